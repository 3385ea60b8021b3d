"""Records → an EventLog: reads the times, leaves out what cannot be used, and sorts."""

import numpy as np

from smp_tui.base.arrays import Bools, Ints
from smp_tui.base.errors import AmbiguousInputError, InputError
from smp_tui.base.progress import Progress
from smp_tui.logs.cells import BLANK, Labels
from smp_tui.logs.doubts import doubtful_times, lookalikes
from smp_tui.logs.event_log import Attribute, EventLog, Note, Origin
from smp_tui.logs.lifecycle import Points, event_points, interval_points, steps_of
from smp_tui.logs.options import ReadOptions
from smp_tui.logs.records import Records
from smp_tui.logs.times.calendar import SECOND
from smp_tui.logs.times.column import Fault, Times, read_times
from smp_tui.logs.wording import counted, quoted

_FAULTS = {
    Fault.MISSING: "without a timestamp",
    Fault.UNREADABLE: "with a timestamp that cannot be read",
    Fault.PLACEHOLDER: "with a placeholder for a date",
}


def assemble(records: Records, options: ReadOptions, progress: Progress) -> EventLog:
    stamps = read_times(records.stamps, options, progress.part(0, 0.6))
    ends = stamps.take(records.time_cells)
    notes = [*records.notes, *stamps.notes]
    starts = None
    if records.start_cells is not None and options.lifecycle in ("auto", "split"):
        starts = stamps.take(records.start_cells)
    elif records.start_cells is not None:
        notes.append(Note(f"--lifecycle {options.lifecycle} left the start times out."))
    del stamps
    usable, left_out = _usable(records, ends, starts)
    progress(0.7)
    if starts is None:
        points = event_points(records, usable, ends.utc, options.lifecycle)
    else:
        points = interval_points(records, usable, starts.utc, ends.utc)
    progress(0.8)
    points = _in_order(points, records.cases)
    progress(0.9)
    cases = records.cases[points.records]
    firsts = np.flatnonzero(np.diff(cases, prepend=BLANK))
    gaps = np.diff(points.times, prepend=0) / SECOND
    gaps[firsts] = 0
    steps, codes = steps_of(records.activities, points)
    case_of = np.full(len(records.cases), BLANK)
    case_of[points.records] = np.cumsum(np.diff(cases, prepend=cases[0]) != 0)
    notes += [*left_out, *points.notes, *doubtful_times(records, points, gaps)]
    notes += lookalikes(records.activities, "activities")
    progress(1)
    return EventLog(
        steps,
        codes,
        gaps,
        np.append(firsts, len(codes)),
        np.bincount(case_of[case_of != BLANK]),
        tuple(notes),
        Origin(
            points.times[firsts] / SECOND,
            records.columns,
            {name: _attribute(labels, case_of) for name, labels in records.attributes.items()},
            _clocks(points.records[firsts], points.times[firsts], ends, starts) / SECOND,
        ),
    )


def _usable(records: Records, ends: Times, starts: Times | None) -> tuple[Ints, list[Note]]:
    """The records that have a case, an activity and a time, and notes that count the others."""
    faults = ends.faults if starts is None else ends.faults * (starts.faults != Fault.NONE)
    no_case, no_activity = records.cases == BLANK, records.activities.codes == BLANK
    left = ~(no_case & no_activity & (faults == Fault.MISSING))
    filled = np.count_nonzero(left)
    if not filled:
        raise InputError("The file has no events. Export the log again.")
    notes = []
    if filled < len(left):
        notes.append(Note(f"Skipped {counted(len(left) - filled, f'empty {records.noun}')}."))
    lacks: list[tuple[Bools, str, str]] = [
        (no_case, "without a case", "--case"),
        (no_activity, "without an activity", "--activity"),
        *((faults == fault, reason, "--time") for fault, reason in _FAULTS.items()),
    ]
    for lacking, reason, flag in lacks:
        lacking &= left
        if not lacking.any():
            continue
        left &= ~lacking
        count, first = counted(lacking.sum(), records.noun), int(np.argmax(lacking))
        example = _example(records, first)
        # Most rows without a case are cells merged in a spreadsheet, or the wrong column.
        if not left.any() or (lacking is no_case and lacking.sum() > filled / 2):
            raise AmbiguousInputError(
                f"Too little can be used: the log has {count} {reason}. {example} "
                f"Fill the gaps, or name another column with {flag}."
            )
        notes.append(Note(f"Left out {count} {reason}.", example, warning=True))
    return np.flatnonzero(left), notes


def _example(records: Records, record: int) -> str:
    cell = int(records.time_cells[record])
    stamp = "" if cell == BLANK else records.stamps[cell]
    return f"First: {records.locate(record)}{f', dated {quoted(stamp)}' if stamp else ''}."


def _in_order(points: Points, case_of_record: Ints) -> Points:
    """By case, then by time, with ties as they stand."""
    cases, times = case_of_record[points.records], points.times
    order = np.argsort(cases, kind="stable")
    # Most files are in order of time within each case, which saves the slower sort.
    if ((np.diff(times[order]) < 0) & (np.diff(cases[order]) == 0)).any():
        order = np.lexsort((times, cases))
    return Points(points.records[order], times[order], points.phases[order], points.notes)


def _clocks(records: Ints, times: Ints, ends: Times, starts: Times | None) -> Ints:
    """What the clock showed at these times of these records."""
    if starts is None:
        return ends.clocks[records]
    return np.where(starts.utc[records] == times, starts.clocks[records], ends.clocks[records])


def _attribute(labels: Labels, case_of: Ints) -> Attribute:
    known = (case_of != BLANK) & (labels.codes != BLANK)
    width = max(1, len(labels.values))
    cases, codes = np.divmod(np.unique(case_of[known] * width + labels.codes[known]), width)
    return Attribute(labels.values, cases, codes)
