"""Forecasts for many cases at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.forecast.next_moves import NextMoves
from smp_tui.analysis.forecast.onward import Onward
from smp_tui.analysis.forecast.pools import Pool, Pools, Positions
from smp_tui.analysis.forecast.stalling import Stalling
from smp_tui.analysis.forecast.time_left import TimeLeft
from smp_tui.base.arrays import Bools, Floats, Ints
from smp_tui.base.option_table import ModelSpec
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.event_log import EventLog
from smp_tui.model.bands import band_finder
from smp_tui.model.discovery import discover
from smp_tui.model.model import Model
from smp_tui.model.shapes import Sample

RANGE = (0.1, 0.5, 0.9)
"""The quantiles of every forecast: an 80% range and its median."""

LEAST_CHANCE = 0.01
"""A case of the log itself is counted and listed from this chance of being open."""

_CELLS = 2**21
"""Shared out among the pools' tables."""
_CURVE_POINTS = 600


@dataclass(frozen=True, eq=False)
class Standing:
    """What the log says of each case today. Edits change none of it."""

    silences: Floats
    chance_open: Floats
    stalled: Bools
    """Silent for longer than any case that went on, after a step at which few end."""
    is_over: Bools
    """Silent for longer than any case that went on, after a step at which many end."""
    has_unseen: Bools
    """With a step that the model never saw."""
    pools: Pools

    @property
    def is_going(self) -> Bools:
        return ~(self.stalled | self.is_over)

    @property
    def weights(self) -> Floats:
        """How much each case counts as open, in every count that a user sees."""
        return np.where(self.is_going & (self.chance_open >= LEAST_CHANCE), self.chance_open, 0)


@dataclass(frozen=True, eq=False)
class Prospects:
    """If each case is open. One that has outlasted every wait is taken to move at once."""

    remaining: Floats
    """A row for each case, and a column for each of `RANGE`."""
    in_time: Floats
    """A row for each case, and for each deadline the chance that its whole time stays within."""
    is_pooled: Bools
    """Whether the case's own state was too thin, so that others stood in."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    before: Model
    model: Model
    """With the edits."""
    band_of: Callable[[Floats], Ints]
    """The model's age band for a case that was so old at its last event."""
    stalling: Stalling
    _onward: list[Onward] = field(default_factory=list)

    @classmethod
    def of(cls, log: EventLog, spec: ModelSpec, model: Model) -> Self:
        """`model` was discovered from the log by the spec."""
        return cls(model, model, band_finder(log, spec), Stalling.of(log, model))

    @classmethod
    def plain(cls, log: EventLog) -> Self:
        """By the model without histories or bands, which allows for open cases."""
        spec = ModelSpec(open_cases=True)
        return cls.of(log, spec, discover(log, spec))

    def after_edits(self, model: Model) -> Self:
        return self if model is self.model else replace(self, model=model, _onward=[])

    def standing(self, cases: EventLog, silences: Floats) -> Standing:
        positions = Positions.of(cases, self.before.states, self.band_of(cases.durations))
        pools, chance_open = Pools(self.before, positions), np.empty(cases.cases)
        for pool, members in pools.settle(np.arange(cases.cases), silences, counting_ends=True):
            chance_open[members] = pool.logged.chance_open(silences[members])
        stalled, is_over = self.stalling.judge(positions.paths[:, -1], silences)
        chance_open[np.isinf(silences)] = 0
        return Standing(silences, chance_open, stalled, is_over, positions.has_unseen, pools)

    def prospects(
        self,
        standing: Standing,
        chosen: Ints,
        time_allowed: Sequence[Floats] = (),
        progress: Progress = SILENT,
    ) -> Prospects:
        """For the chosen cases. `time_allowed` has, for each deadline, what is left of it."""
        rows = np.empty(len(standing.silences), dtype=np.int64)
        rows[chosen] = np.arange(len(chosen))
        allowed = np.reshape(time_allowed, (len(time_allowed), len(chosen)))
        remaining, in_time = np.zeros((len(chosen), len(RANGE))), (allowed.T >= 0).astype(float)
        is_pooled = np.zeros(len(chosen), dtype=bool)
        for pool, members, left in self._times_left(standing, chosen, progress):
            own = rows[members]
            remaining[own] = left.quantiles(RANGE).T
            in_time[own], is_pooled[own] = left.cdf(allowed[:, own]).T, not pool.is_own
        return Prospects(remaining, in_time, is_pooled)

    def curve(self, standing: Standing, case: int, progress: Progress = SILENT) -> Curve:
        """The whole distribution of one case's time left."""
        for _, _, left in self._times_left(standing, np.array([case]), progress):
            most, far = np.minimum(left.quantiles((0.9, 0.999))[:, 0], self.onward().times[-1])
            near = min(2 * most, far)
            if far > 0:
                times = np.union1d(
                    np.linspace(0, near, _CURVE_POINTS), np.geomspace(far / 1e5, far, _CURVE_POINTS)
                )
                return Curve(times, np.maximum.accumulate(left.cdf(times[:, None])[:, 0]))
        return Curve.of_sample(np.zeros(1))

    def onward(self, progress: Progress = SILENT) -> Onward:
        if not self._onward:
            self._onward.append(Onward.of(self.model, progress))
        return self._onward[0]

    def _times_left(
        self, standing: Standing, chosen: Ints, progress: Progress
    ) -> Iterator[tuple[Pool, Ints, "TimeLeft | _Bounded"]]:
        """The cases that have any time left, in groups."""
        silences, running = standing.silences, chosen[~standing.is_over[chosen]]
        if not len(running):
            return
        onward = self.onward(progress.part(0, 0.5))
        groups = list(standing.pools.settle(running, silences, counting_ends=False))
        cells = _CELLS // len(groups)

        def time_left(moves: NextMoves, waited: Floats) -> TimeLeft:
            return TimeLeft.of(moves, onward, waited, self._unit, cells)

        for pool, members in progress.part(0.5, 1).over(groups):
            moves, bound, is_shorter = self._edited_moves(pool)
            waited = silences[members]
            is_due = (moves.count_longer(waited) == 0) | standing.stalled[members]
            if is_due.any():
                at_once = TimeLeft.of(moves.at_once(), onward, 0 * waited[is_due], 0, cells)
                yield pool, members[is_due], at_once
            if len(waited := waited[~is_due]):
                left = time_left(moves, waited)
                if bound and bound.count_longer(waited).all() and waited.any():
                    yield (
                        pool,
                        members[~is_due],
                        _Bounded(left, time_left(bound, waited), is_shorter),
                    )
                else:
                    yield pool, members[~is_due], left

    def _edited_moves(self, pool: Pool) -> tuple[NextMoves, NextMoves | None, bool]:
        """The pool's moves; those with the log's waits, if edits moved these only one way; and
        whether that was down."""
        before, model = self.before, self.model
        if model is before:
            return pool.logged, None, False
        logged, known = pool.transitions, len(before.routes.source)
        added = known + np.flatnonzero(np.isin(model.routes.source[known:], pool.states))
        moves = NextMoves.of(model, np.append(logged, added), before.departures)
        change = model.waits.means[logged] - before.waits.means[logged]
        is_shorter = bool((change < 0).any())
        if len(added) or is_shorter == (change > 0).any():
            return moves, None, False
        bound = NextMoves.of(replace(model, waits=before.waits), logged, before.departures)
        return moves, bound, is_shorter

    @cached_property
    def _unit(self) -> float:
        """The whole minutes that divide every wait, in seconds; or 0."""
        waits = self.model.waits
        shapes = [waits.of(transition) for transition in waits.shapes]
        samples = [shape.values for shape in shapes if isinstance(shape, Sample)]
        minutes = np.concatenate([waits.values_of(np.flatnonzero(~waits.has_shape)), *samples]) / 60
        whole = np.rint(minutes)
        if len(samples) < len(shapes) or np.abs(minutes - whole).max() > 1e-6:
            return 0.0
        return 60.0 * int(np.gcd.reduce(whole.astype(np.int64)))


@dataclass(frozen=True, eq=False)
class _Bounded:
    """A shortened wait never makes a case later, nor a lengthened one earlier.

    Among shortened waits, a long silence leaves only the rare longest ones, whose rest can be more
    than that of the log's waits.
    """

    edited: TimeLeft
    logged: TimeLeft
    is_shorter: bool

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        both = self.edited.quantiles(probabilities), self.logged.quantiles(probabilities)
        return np.minimum(*both) if self.is_shorter else np.maximum(*both)

    def cdf(self, seconds: Floats) -> Floats:
        both = self.edited.cdf(seconds), self.logged.cdf(seconds)
        return np.maximum(*both) if self.is_shorter else np.minimum(*both)
