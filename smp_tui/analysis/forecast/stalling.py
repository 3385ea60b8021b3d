"""Cases that have been silent for longer than any that went on: stalled, or simply finished."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_tui.base.arrays import Bools, Floats, Ints, sum_by
from smp_tui.logs.event_log import EventLog
from smp_tui.model.model import Model
from smp_tui.model.states import END_STATE

_FEW, _MOST = 0.1, 1 / 3
"""Few end at a step if the first share of the cases that reach it do; or up to the second, where
the step is so rare that noise may explain the excess."""


@dataclass(frozen=True, eq=False)
class Stalling:
    """An entry for each step, and a last one for the cases without any known step."""

    longest: Floats
    """The longest wait that led on, or −1."""
    few_end: Bools

    @classmethod
    def of(cls, log: EventLog, model: Model) -> Self:
        routes, observed, count = model.routes, model.waits.observed, len(log.steps)
        step, ends = model.states.last_step[routes.source], routes.target == END_STATE
        longest, goes_on = np.full(count, -1.0), (step >= 0) & ~ends
        waits = np.maximum.reduceat(observed.values, observed.offsets[:-1])
        np.maximum.at(longest, step[goes_on], waits[goes_on])

        # By cases, not visits: a usual ending may be a step that each case repeats many times.
        pairs = np.sort(log.case_of_points() * count + log.codes)
        reaching = np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] % count, minlength=count)
        flows = routes.probability * model.departures[routes.source]
        shares = sum_by(step[ends], flows[ends], count) / reaching
        few = np.minimum(_FEW + 2 * np.sqrt(_FEW * (1 - _FEW) / reaching), _MOST)
        return cls(np.append(longest, np.inf), np.append(shares <= few, False))

    def judge(self, last_steps: Ints, silences: Floats) -> tuple[Bools, Bools]:
        """Which cases have stalled, and which are over."""
        longest, has_ended = self.longest[last_steps], np.isinf(silences)
        has_outlasted = np.where(silences > 0, silences >= longest, longest < 0)
        stalled = has_outlasted & self.few_end[last_steps] & ~has_ended
        return stalled, has_outlasted & ~stalled
