"""Chooses whole cases: by attribute, by last activity and by date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from smp_tui.base.arrays import Bools, Ints
from smp_tui.base.errors import InputError, suggest
from smp_tui.base.progress import SILENT
from smp_tui.logs.cells.text_columns import TextColumn, tidy
from smp_tui.logs.dates.calendar import DAY_MICROS, NO_TIME, SECOND_MICROS, spelled
from smp_tui.logs.dates.pieces import pieces_of
from smp_tui.logs.dates.zones import offsets_in, zone_named
from smp_tui.logs.event_log import Attribute, EventLog, Note, Origin
from smp_tui.logs.message_parts import listed, option, quoted
from smp_tui.logs.options import CaseFilter


def choose_cases(log: EventLog, case_filter: CaseFilter, timezone: str | None = None) -> EventLog:
    """The cases that pass. Dates apply to a case's start, in `timezone` or as the file has it."""
    tests = dict(_tests(log, case_filter, timezone))
    if not tests:
        return log
    staying = np.flatnonzero(np.logical_and.reduce(list(tests.values())))
    if not len(staying):
        alone = "; ".join(f"{test} keeps {passes.sum():,}" for test, passes in tests.items())
        raise InputError(f"No case passes every filter. On its own, {alone}. Loosen one.")
    note = Note(f"{len(staying):,} of {log.cases:,} cases stay.", f"Chosen by {' '.join(tests)}.")
    origin = log.origin and _origin_of(log.origin, staying)
    return replace(log.take(staying), notes=(*log.notes, note), origin=origin)


def _tests(
    log: EventLog, case_filter: CaseFilter, timezone: str | None
) -> Iterator[tuple[str, Bools]]:
    """Each test as it would be typed, and the cases that pass it."""
    for column in case_filter.columns:
        values = [value for name, value in case_filter.where if name == column]
        typed = " ".join(option("where", f"{column}={value}") for value in values)
        yield typed, _having(_origin(log, "--where"), column, values)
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


def _having(origin: Origin, column: str, values: Sequence[str]) -> Bools:
    """The cases in which any event has one of the values. The empty value means none at all."""
    if column not in origin.attributes:
        raise InputError(
            f"The log was read without a column '{column}'. {suggest(column, origin.columns)}"
        )
    attribute, cases = origin.attributes[column], np.arange(len(origin.starts))
    passes = np.zeros(len(cases), bool)
    for value in map(tidy, values):
        codes = _matches(value, attribute.values)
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
    starts = origin.starts
    if piece.offsets is not None:
        bound -= int(piece.offsets[0])
    elif timezone:
        bound -= int(offsets_in(zone_named(timezone), np.array([bound]), SILENT).before[0])
    elif origin.clocks is not None:
        starts = origin.clocks
    passes = starts >= bound / SECOND_MICROS if flag == "from" else starts <= bound / SECOND_MICROS
    if not passes.any():
        first, last = (spelled(int(time * SECOND_MICROS)) for time in (starts.min(), starts.max()))
        raise InputError(f"No case passes {option(flag, date)}: they start from {first} to {last}.")
    return passes


def _origin_of(origin: Origin, staying: Ints) -> Origin:
    def narrowed(attribute: Attribute) -> Attribute:
        kept = np.isin(attribute.cases, staying)
        cases = np.searchsorted(staying, attribute.cases[kept])
        return Attribute(attribute.values, cases, attribute.codes[kept])

    return Origin(
        origin.starts[staying],
        origin.columns,
        {name: narrowed(attribute) for name, attribute in origin.attributes.items()},
        None if origin.clocks is None else origin.clocks[staying],
    )
