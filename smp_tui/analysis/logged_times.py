"""What the log's own cases took: as they stand, or by Kaplan–Meier where some may be open."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.base.arrays import Floats, Ints, ratio
from smp_tui.base.option_table import ModelSpec
from smp_tui.logs.event_log import EventLog
from smp_tui.model.discovery import chances_open

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class LoggedTimes:
    """A case counts as finished at its duration and, with its chance, as open at its age."""

    durations: Floats
    chances_open: Floats
    ages: Floats
    """Seconds from each case's start to the export."""

    @classmethod
    def of(cls, log: EventLog, spec: ModelSpec = ModelSpec()) -> Self:
        if not spec.open_cases:
            return cls(log.durations, np.zeros(log.cases), log.durations)
        chances = chances_open(log, spec)
        assert log.silences is not None
        return cls(log.durations, chances, log.durations + log.silences)

    @classmethod
    def as_judge(cls, log: EventLog, spec: ModelSpec) -> Self:
        """The same for every order and all bands, so that no model sets its own mark."""
        return cls.of(log, ModelSpec(open_cases=spec.open_cases))

    def take(self, cases: Ints) -> Self:
        return type(self)(self.durations[cases], self.chances_open[cases], self.ages[cases])

    @property
    def finished(self) -> int:
        return max(round(len(self.durations) - self.chances_open.sum()), 1)

    @property
    def oldest_open(self) -> float:
        return float(self.ages[self.chances_open > 0].max(initial=0))

    @cached_property
    def shares(self) -> Floats:
        """The share of all cases that each stands for. The rest outlast what the log shows."""
        count, maybe = len(self.durations), np.flatnonzero(self.chances_open)
        if not len(maybe):
            return np.full(count, 1 / count)
        order = np.argsort(np.append(self.durations, self.ages[maybe]), kind="stable")
        weights = np.append(1 - self.chances_open, self.chances_open[maybe])[order]
        hazards = ratio(weights, np.cumsum(weights[::-1])[::-1]) * (order < count)
        shares = np.empty(len(order))
        shares[order] = hazards * np.append(1, np.cumprod(1 - hazards)[:-1])
        return shares[:count]

    @cached_property
    def curve(self) -> Curve:
        return self.curve_of(self.durations, self.shares if self.chances_open.any() else None)

    def curve_of(self, durations: Floats, weights: Floats | None) -> Curve:
        """Of these cases with other durations or weights. As many as before outlast the log."""
        if weights is None:
            return Curve.of_sample(durations)
        if not weights.any():
            return Curve(np.array([0, self.oldest_open]), np.zeros(2), self.oldest_open)
        curve, seen = (
            Curve.of_sample(durations[weights > 0], weights[weights > 0]),
            self.shares.sum(),
        )
        if seen > 1 - _ROUNDING:
            return curve
        last = max(self.oldest_open, curve.times[-1])
        cumulative = np.append(curve.cumulative, 1) * seen
        return replace(
            curve, times=np.append(curve.times, last), cumulative=cumulative, known_until=last
        )
