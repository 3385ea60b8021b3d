"""A log's events by weekday and hour, and the working hours that they suggest."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_tui.base.arrays import Ints
from smp_tui.base.hours import Hours
from smp_tui.logs.dates.calendar import DAY_MICROS, HOUR_MICROS
from smp_tui.logs.dates.zones import zone_named
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.timing.applying import has_dates_only
from smp_tui.logs.timing.shifts import local_times, weekdays_of

_QUIET = 0.6
"""An hour is worth counting if it has this many times the events of an average hour."""
_MOST_OF_WEEK = 0.75
"""Longer hours than this share of the week are as good as none."""


@dataclass(frozen=True, eq=False)
class Rhythm:
    counts: Ints
    """A row for each weekday from Monday, and a column for each hour."""
    has_times: bool

    @classmethod
    def of(cls, log: EventLog) -> Self | None:
        """In local time. A saved model has none."""
        if (origin := log.origin) is None:
            return None
        has_times = not has_dates_only(origin)
        times = origin.times(local=True)
        if log.zone and has_times:
            times = local_times(zone_named(log.zone), origin.times())
        hours = weekdays_of(times // DAY_MICROS) * 24 + times % DAY_MICROS // HOUR_MICROS
        return cls(np.bincount(hours, minlength=7 * 24).reshape(7, 24), has_times)

    def suggestion(self) -> tuple[Hours, float] | None:
        """One span on some weekdays, and its share of the events; None if they never rest."""
        counts = self.counts.ravel()
        spans = [(start, n) for n in range(1, 25) for start in range(24) if n < 24 or not start]
        best, found = 0.0, None
        for start, length in spans if self.has_times else [(0, 24)]:
            cells = (24 * np.arange(7)[:, None] + start + np.arange(length)) % counts.size
            gains = (counts[cells] - _QUIET * counts.mean()).sum(axis=1)
            if (gain := gains[gains > 0].sum()) > best:
                shift = ((60 * start, 60 * (start + length)),)
                hours = Hours(tuple(shift if own > 0 else () for own in gains))
                best, found = gain, (hours, cells[gains > 0])
        most = _MOST_OF_WEEK * counts.size if self.has_times else counts.size - 1
        if found is None or found[1].size > most:
            return None
        return found[0], float(counts[found[1]].sum() / counts.sum())
