"""Where the clock starts, stops and pauses: the steps that the user's names stand for."""

from collections.abc import Callable, Sequence

import numpy as np

from smp_tui.base.arrays import Bools, Ints
from smp_tui.base.errors import InputError, suggest
from smp_tui.base.option_table import ClockSpec
from smp_tui.logs.cells.text_columns import tidy
from smp_tui.logs.event_log import EventLog, Step
from smp_tui.logs.message_parts import quoted

NEVER = -1


def steps_named(steps: Sequence[Step], names: Sequence[str], phase: str = "") -> Bools:
    """An activity stands for all its steps, or for the one in `phase` where it has that."""
    named = np.zeros(len(steps), bool)
    for name in map(tidy, names):
        found = _matches(steps, name, str) or _matches(steps, name, str.casefold)
        named[[at for at in found if steps[at].phase == phase] or found] = True
    return named


def check_marks(whole: EventLog, names: Sequence[str]) -> None:
    """Refuses a mistyped name. `whole` has all the cases of the file."""
    for name in names:
        if not steps_named(whole.steps, [name]).any():
            hint = suggest(name, whole.activities)
            raise InputError(
                f"No activity is called {quoted(name)}, so the clock cannot use it. {hint}"
            )


def starts_and_stops(log: EventLog, spec: ClockSpec) -> tuple[Ints, Ints]:
    """The points at which each case's clock starts and stops, or NEVER."""
    starts, stops = log.offsets[:-1], log.lasts
    if spec.clock_from:
        is_start = steps_named(log.steps, spec.clock_from, phase="start")
        starts = _first(np.flatnonzero(is_start[log.codes]), starts, stops)
    if spec.stops:
        is_stop = steps_named(log.steps, spec.stops, phase="complete")
        find = _last if spec.clock_to_last else _first
        # One activity may do both, and the clock then runs from one occurrence to another.
        earliest = starts + 1 if spec.clock_from else starts
        stops = find(np.flatnonzero(is_stop[log.codes]), earliest, stops)
    return starts, np.where(starts == NEVER, NEVER, stops)


def _matches(steps: Sequence[Step], name: str, fold: Callable[[str], str]) -> list[int]:
    return [at for at, s in enumerate(steps) if fold(name) in (fold(s.activity), fold(str(s)))]


def _first(points: Ints, lows: Ints, highs: Ints) -> Ints:
    found = np.append(points, NEVER)[np.searchsorted(points, lows)]
    return np.where(found <= highs, found, NEVER)


def _last(points: Ints, lows: Ints, highs: Ints) -> Ints:
    found = np.append(NEVER, points)[np.searchsorted(points, highs, side="right")]
    return np.where(found >= lows, found, NEVER)
