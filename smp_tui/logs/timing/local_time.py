"""The local time that a file's working hours go by."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_tui.base.arrays import Ints
from smp_tui.logs.dates.calendar import DAY_MICROS, MINUTE_MICROS, SECOND_MICROS
from smp_tui.logs.dates.zones import zone_named
from smp_tui.logs.origin import Origin
from smp_tui.logs.timing.shifts import local_times


@dataclass(frozen=True)
class LocalTime:
    zone: str | None
    """None for the file's own clock."""
    has_times: bool
    """False where every timestamp of the file is a midnight."""

    @classmethod
    def of(cls, origin: Origin, zone: str | None) -> Self:
        """A date is the same date in any zone. A midnight may also be written in UTC."""
        file = origin.file
        if (file.times % (15 * MINUTE_MICROS)).any():
            return cls(zone, has_times=True)
        ahead = 0 if file.utc_offsets is None else file.utc_offsets.astype(np.int64) * SECOND_MICROS
        if not ((file.times + ahead) % DAY_MICROS).any():
            return cls(None, has_times=False)
        is_dated = zone and not (local_times(zone_named(zone), file.times) % DAY_MICROS).any()
        return cls(zone, has_times=not is_dated)

    def times(self, origin: Origin) -> Ints:
        if self.zone:
            return local_times(zone_named(self.zone), origin.times())
        return origin.times(local=True)
