"""Which columns hold an event's time and its start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from smp_tui.logs.cells import JOINER
from smp_tui.logs.tables.values import Column, date_with_clock
from smp_tui.logs.tables.vocabulary import (
    CLEAR,
    END,
    FAINT,
    LIKELY,
    START,
    names_a_time,
    qualifiers,
    time_score,
    words_of,
)


@dataclass(frozen=True, eq=False)
class TimeSource:
    """A column of timestamps, or a column of dates joined to one of times of day."""

    column: Column
    parts: tuple[str, ...]
    score: int

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def is_start(self) -> bool:
        return bool(words_of(self.name) & START)


def time_sources(columns: Sequence[Column]) -> list[TimeSource]:
    """Everything that could be a time. Bare numbers count only by their name, or as a last hope."""
    dated = (
        [c for c in columns if c.holds_dates or (c.could_hold_times and names_a_time(c.name))]
        or [c for c in columns if time_score(c.name) >= LIKELY and not c.holds_clocks]
        or [c for c in columns if c.could_hold_times and len(c.filled[0]) >= 10]
    )
    # These may be in a format of their own, or empty in the first rows.
    dated += [
        column
        for column in columns
        if column not in dated
        and not column.holds_clocks
        and not qualifiers(column.name)
        and (time_score(column.name) >= CLEAR or words_of(column.name) & START)
        and not (column.holds_numbers and any(other.holds_dates for other in dated))
    ]
    clocks = [
        column
        for column in columns
        if column.holds_clocks and (names_a_time(column.name) or not column.holds_numbers)
    ]
    return [source for date in dated for source in _sources(date, dated, clocks)]


def _sources(
    date: Column, dated: Sequence[Column], clocks: Sequence[Column]
) -> Iterator[TimeSource]:
    alone = TimeSource(date, (date.name,), time_score(date.name))
    free = [clock for clock in clocks if not any(_are_twins(other, clock) for other in dated)]
    if not date.lacks_clocks:
        yield alone
    elif own := [clock for clock in clocks if _are_twins(date, clock)] or [
        # "Date" serves both "Start time" and "End time".
        clock
        for clock in free
        if not qualifiers(clock.name) and not _side(date.name)
    ]:
        for clock in own:
            yield _joined(date, clock, max(alone.score, time_score(clock.name)))
    else:
        # These may be durations. Equal scores make it a question.
        yield alone
        yield from (_joined(date, clock, alone.score) for clock in free if not _is_span(clock))


def _side(name: str) -> tuple[bool, ...]:
    sides = bool(words_of(name) & START), bool(words_of(name) & END)
    return sides if any(sides) else ()


def _are_twins(date: Column, clock: Column) -> bool:
    return _side(date.name) == _side(clock.name) and qualifiers(date.name) == qualifiers(clock.name)


def _is_span(clock: Column) -> bool:
    return bool(words_of(clock.name) & {"duration", "span", "dauer", "duree", "duracion"})


def _joined(date: Column, clock: Column, score: int) -> TimeSource:
    cells = list(map(date_with_clock, date.cells, clock.cells))
    return TimeSource(
        Column(date.name + JOINER + clock.name, cells), (date.name, clock.name), score
    )


def best_times(sources: Sequence[TimeSource], cases: Column | None) -> list[TimeSource]:
    """The equally good choices for the time of an event, or of its end."""
    changing = [s for s in sources if s.score >= CLEAR or not _is_fixed(s, cases)] or sources

    def score(source: TimeSource) -> int:
        if source.is_start:
            return 0 if qualifiers(source.name) else FAINT
        is_end = words_of(source.name) & END and best_starts(changing, source.name, cases)
        # Names that say little, such as "created" and "resolved", do not outrank each other.
        return max(source.score if source.score >= LIKELY else FAINT, LIKELY if is_end else 0)

    top = max(map(score, changing), default=0)
    best = [source for source in changing if score(source) == top]
    return [s for s in best if s is best[0] or s.column.cells != best[0].column.cells]


def best_starts(sources: Sequence[TimeSource], time: str, cases: Column | None) -> list[TimeSource]:
    """The choices for the start that belongs to this time."""
    return [
        source
        for source in sources
        if source.is_start
        and not words_of(time) & START
        and qualifiers(source.name) <= qualifiers(time)
        and (words_of(time) & END or not _is_fixed(source, cases))
    ]


def _is_fixed(source: TimeSource, cases: Column | None) -> bool:
    return cases is not None and source.column.is_fixed_within(cases)
