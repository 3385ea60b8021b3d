"""The clock that a log's seconds are on."""

from dataclasses import dataclass

import numpy as np

from smp_tui.base.arrays import Floats, Ints
from smp_tui.base.option_table import ClockSpec
from smp_tui.logs.dates.calendar import LATEST, SECOND_MICROS
from smp_tui.logs.timing.calendar import Calendar


@dataclass(frozen=True)
class Clock:
    """Its conversions take instants as `Calendar` does. They know the hours, but not the pauses."""

    spec: ClockSpec
    calendar: Calendar | None = None
    """None where every hour counts."""
    events_outside: float | None = None
    """The share of the events that fall outside the hours."""
    time_outside: float | None = None
    """The share of the cases' wall-clock time that does, pauses apart."""

    def between(self, starts: Ints, ends: Ints, ahead: Ints | int = 0) -> Floats:
        """The clock's seconds from each start to its end."""
        if self.calendar:
            return self.calendar.between(starts, ends, ahead)
        return (ends - starts) / SECOND_MICROS

    def after(self, starts: Ints, seconds: Floats, ahead: Ints | int = 0) -> Ints:
        """The real instant at which so many of the clock's seconds have passed since each start."""
        if self.calendar:
            return self.calendar.after(starts, seconds, ahead)
        micros = np.rint(np.minimum(seconds * SECOND_MICROS, LATEST)).astype(np.int64)
        instants: Ints = np.minimum(starts + micros, LATEST)
        return instants


WALL_CLOCK = Clock(ClockSpec())
"""For converting the seconds of a log that has no clock: `(log.clock or WALL_CLOCK).after(…)`."""
