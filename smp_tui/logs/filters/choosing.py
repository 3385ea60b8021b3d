"""Chooses whole cases: by attribute, by last activity and by date."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from smp_tui.base.arrays import Bools
from smp_tui.base.errors import InputError, suggest
from smp_tui.base.option_table import CaseFilter
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.cells.text_columns import TextColumn, tidy
from smp_tui.logs.dates.calendar import DAY_MICROS, NO_TIME, spelled
from smp_tui.logs.dates.pieces import pieces_of
from smp_tui.logs.dates.zones import offsets_in, zone_named
from smp_tui.logs.event_log import EventLog, Note
from smp_tui.logs.message_parts import listed, option, quoted
from smp_tui.logs.origin import Attribute, Origin


def choose_cases(
    log: EventLog, case_filter: CaseFilter, timezone: str | None = None, progress: Progress = SILENT
) -> EventLog:
    """The cases that pass. Dates apply to a case's start, in `timezone` or as the file has it."""
    tests = dict(_tests(log, case_filter, timezone, progress))
    if not tests:
        return log
    staying = np.flatnonzero(np.logical_and.reduce(list(tests.values())))
    if not len(staying):
        alone = "; ".join(f"{test} keeps {passes.sum():,}" for test, passes in tests.items())
        raise InputError(f"No case passes every filter. On its own, {alone}. Loosen one.")
    note = Note(f"{len(staying):,} of {log.cases:,} cases stay.", f"Chosen by {' '.join(tests)}.")
    return replace(log.take(staying), notes=(*log.notes, note))


def _tests(
    log: EventLog, case_filter: CaseFilter, timezone: str | None, progress: Progress
) -> Iterator[tuple[str, Bools]]:
    """Each test as it would be typed, and the cases that pass it."""
    columns = case_filter.columns
    attributes = _origin(log, "--where").attributes(columns, progress) if columns else {}
    for column, attribute in attributes.items():
        values = [value for name, value in case_filter.where if name == column]
        typed = " ".join(option("where", f"{column}={value}") for value in values)
        yield typed, _having(log.cases, attribute, column, values)
    if case_filter.ends_with:
        typed = " ".join(option("ends-with", name) for name in case_filter.ends_with)
        yield typed, _ending_with(log, case_filter.ends_with)
    for flag, date in (("from", case_filter.since), ("to", case_filter.until)):
        if date is not None:
            yield option(flag, date), _starting(_origin(log, f"--{flag}"), flag, date, timezone)


def _origin(log: EventLog, flag: str) -> Origin:
    if log.origin is None:
        raise InputError(
            f"{flag} needs the log itself: a saved model holds no dates or other columns. "
            "Open the log."
        )
    return log.origin


def _having(count: int, attribute: Attribute, column: str, values: Sequence[str]) -> Bools:
    """The cases in which any event has one of the values. The empty value means none at all."""
    cases, passes = np.arange(count), np.zeros(count, bool)
    for value in map(tidy, values):
        codes = _matches(value, attribute.values) or _equal_numbers(value, attribute.values)
        if value and not codes:
            hint = suggest(value, attribute.values) if attribute.values else "The column is empty."
            raise InputError(f"No case has {quoted(value)} under '{column}'. {hint}")
        passes[attribute.cases[np.isin(attribute.codes, codes)]] = True
        if not value:
            passes |= ~np.isin(cases, attribute.cases)
    return passes


def _ending_with(log: EventLog, names: Sequence[str]) -> Bools:
    last = log.codes[log.offsets[1:] - 1]
    activities = [step.activity for step in log.steps]
    passes = np.zeros(log.cases, bool)
    for name in map(tidy, names):
        codes = _matches(name, activities) or _matches(name, list(map(str, log.steps)))
        if not codes:
            raise InputError(f"No activity is called {quoted(name)}. {suggest(name, activities)}")
        passes |= np.isin(last, codes)
    if not passes.any():
        endings = listed(dict.fromkeys(activities[code] for code in np.unique(last)))
        raise InputError(f"No case ends with {listed(names)}. The cases end with {endings}.")
    return passes


def _matches(name: str, known: Sequence[str]) -> list[int]:
    """Where the name stands exactly, or failing that, in other capitals."""
    exact = [position for position, other in enumerate(known) if other == name]
    return exact or [at for at, other in enumerate(known) if other.casefold() == name.casefold()]


def _equal_numbers(value: str, known: Sequence[str]) -> list[int]:
    """Where a whole number stands with zeros after the point, as in a column of floats."""
    if not re.fullmatch(r"-?[0-9]+", value):
        return []
    return [at for at, other in enumerate(known) if re.fullmatch(rf"{value}\.0+", other)]


def _starting(origin: Origin, flag: str, date: str, timezone: str | None) -> Bools:
    piece = next(pieces_of(TextColumn([date]), None, SILENT), None)
    readings = {int(times[0]) for times in piece.readings.values()} - {NO_TIME} if piece else set()
    if piece is None or len(readings) != 1:
        raise InputError(
            f"--{flag} needs a date that reads only one way, not {quoted(date)}. "
            "Write it like 2024-03-31 or '2024-03-31 14:00'."
        )
    bound = readings.pop()
    if flag == "to" and not piece.has_clock:
        bound += DAY_MICROS - 1
    starts = origin.starts()
    if piece.offsets is not None:
        bound -= int(piece.offsets[0])
    elif timezone:
        bound -= int(offsets_in(zone_named(timezone), np.array([bound]), SILENT).before[0])
    else:
        starts = origin.starts(local=True)
    passes = starts >= bound if flag == "from" else starts <= bound
    if not passes.any():
        first, last = (spelled(time) for time in (starts.min(), starts.max()))
        raise InputError(f"No case passes {option(flag, date)}: they start from {first} to {last}.")
    return passes
