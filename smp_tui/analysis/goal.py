"""Goal seek: for each state, the factor on its wait that brings a case's time to a target."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.discrete import Discrete
from smp_tui.analysis.express import StateTable, mean_time
from smp_tui.analysis.settings import Goal
from smp_tui.analysis.solver import Solver, choose_strategy
from smp_tui.analysis.spectra import Grid
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.model import Model

_LARGEST_FACTOR = 1e6
_POINTS = 1024


@dataclass(frozen=True)
class GoalAnswer:
    goal: Goal
    now: float
    """The measure's present value in seconds."""
    factors: dict[str, float | None]
    """For each state, by impact; None where no factor reaches the goal.

    Above 1 where the goal is met already: the wait could grow by that much.
    """


def seek_goal(model: Model, goal: Goal, progress: Progress = SILENT) -> GoalAnswer:
    states, names = StateTable.of(model), model.states.names
    ranked = states.ranked[:-2].tolist()
    if goal.probability is None:
        now = mean_time(model)
        factors = [_mean_factor(states.impacts[history], goal.seconds - now) for history in ranked]
    else:
        times = goal.seconds, 2 * goal.seconds
        curve = Discrete(model).curve([goal.probability], times, progress.quietly())
        now = curve.quantile(goal.probability)
        search = _QuantileSearch(model, curve, goal.probability, goal.seconds, progress.quietly())
        factors = [
            search.factor(history, states.impacts[history], states.visits[history])
            for history in progress.over(ranked)
        ]
    return GoalAnswer(goal, now, {names[h]: f for h, f in zip(ranked, factors, strict=True)})


def _mean_factor(impact: float, change: float) -> float | None:
    """The mean is linear in the factor f: it moves by (f − 1) · impact."""
    if not impact:
        return None if change else 1.0
    return float(1 + change / impact) if change >= -impact else None


class _QuantileSearch:
    """Solves P(T ≤ target) = probability, in one window that just holds the target."""

    def __init__(
        self, model: Model, curve: Curve, probability: float, target: float, progress: Progress
    ) -> None:
        self._model, self._curve, self._progress = model, curve, progress
        self._probability, self._target = probability, target
        self._strategy = choose_strategy(model, progress)
        # The last point's half step ends on the target, so the window's mass is the answer.
        self._grid = Grid(target / (_POINTS - 0.5), _POINTS)
        self._surplus = self._surplus_of(model)

    def factor(self, history: int, impact: float, visits: float) -> float | None:
        from scipy.optimize import brentq

        if abs(self._curve.quantile(self._probability) / self._target - 1) < 1e-6:
            return 1.0
        if not impact or not self._could_matter(impact, visits):
            return None
        surplus = self._surplus_by_factor(history)
        if self._surplus < 0:
            low, high = 0.0, 1.0
            if surplus(0.0) < 0:
                return None
        else:
            low, high = 1.0, 4.0
            while surplus(high) > 0:
                low, high = high, high * 8
                if high > _LARGEST_FACTOR:
                    return None
        # A step of this size in the factor moves the mean by a ten-thousandth of the target.
        return float(brentq(surplus, low, high, xtol=min(1e-4 * self._target / impact, 1e-3)))

    def _could_matter(self, impact: float, visits: float) -> bool:
        """Rule out, without a reduction, the states that are too rare or too quick.

        Only cases that visit the state can change sides. And a late case comes in on time only if
        it was less than δ late or spent over δ there, whose chance is at most impact / δ.
        """
        if visits < abs(self._surplus):
            return False
        lateness = self._target * np.geomspace(1e-3, 1, 40)
        best = self._curve.cdf(self._target + lateness) + impact / lateness
        return bool(best.min() + 1e-3 >= self._probability)

    def _surplus_by_factor(self, history: int) -> Callable[[float], float]:
        model = self._model
        leaving = np.flatnonzero(model.states.history[model.routes.source] == history)

        @cache
        def surplus(factor: float) -> float:
            if factor == 1:
                return self._surplus
            return self._surplus_of(replace(model, waits=model.waits.stretched(leaving, factor, 0)))

        return surplus

    def _surplus_of(self, model: Model) -> float:
        (masses,) = Solver(model, self._strategy).masses([self._grid], self._progress)
        return float(masses.sum()) - self._probability
