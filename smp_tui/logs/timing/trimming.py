"""Cuts each case down to the points between the start of its clock and the stop."""

from dataclasses import replace

import numpy as np

from smp_tui.base.arrays import Ints, runs_from
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.origin import Attribute, FileCases


def trimmed(log: EventLog, cases: Ints, firsts: Ints, lasts: Ints) -> EventLog:
    """These cases, each from its point in `firsts` to that in `lasts`."""
    skipped, lengths = firsts - log.offsets[cases], lasts - firsts + 1
    points, offsets = runs_from(firsts, lengths)
    gaps = log.gaps[points]
    gaps[offsets[:-1]] = 0
    # Where a row has a start and an end, it is one event and two points.
    events = -(-log.case_events[cases] * lengths // log.lengths[cases])
    origin = log.origin and log.origin.take(cases)
    if origin:
        skipped_in_file = np.zeros(len(origin.file.offsets) - 1, np.int64)
        lengths_in_file = np.diff(origin.file.offsets)
        skipped_in_file[origin.cases], lengths_in_file[origin.cases] = skipped, lengths
        origin = replace(origin, file=_trimmed_file(origin.file, skipped_in_file, lengths_in_file))
    cut = replace(
        log,
        codes=log.codes[points],
        gaps=gaps,
        offsets=offsets,
        case_events=events,
        origin=origin,
        silences=None if log.silences is None else log.silences[cases],
    )
    return replace(cut.take(np.arange(len(cases))), outlook=log.outlook)


def _trimmed_file(file: FileCases, skipped: Ints, lengths: Ints) -> FileCases:
    """A case keeps the values of its other columns, wherever in the case they stand."""

    def moved(attribute: Attribute) -> Attribute:
        cases = attribute.cases
        positions = np.clip(attribute.positions - skipped[cases], 0, lengths[cases] - 1)
        return replace(attribute, positions=positions)

    return file.cut(file.offsets[:-1] + skipped, lengths, moved)
