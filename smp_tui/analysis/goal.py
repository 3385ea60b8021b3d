"""Goal seek: for each state, the factor on its wait that brings a case's time to a target."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.discrete import Discrete, points_against_blur
from smp_tui.analysis.express import StateTable, mean_time
from smp_tui.analysis.settings import Goal
from smp_tui.analysis.solver import Solver, choose_strategy
from smp_tui.analysis.spectra import TimeGrid
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.edits import Change, MeanEdit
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

    @property
    def edits(self) -> list[MeanEdit]:
        """The edits that reach the goal, the smallest change first. Rounding never misses it."""
        reaching = [(state, f) for state, f in self.factors.items() if f is not None]
        reaching.sort(key=lambda pair: abs(pair[1] - 1))
        return [MeanEdit(state, Change("scale", int(f * 1e5) / 1e5)) for state, f in reaching]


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
        hopeful = [h for h in ranked if search.could_matter(states.impacts[h], states.visits[h])]
        found = {
            history: search.factor(history, states.impacts[history])
            for history in progress.over(search.enough_alone(hopeful))
        }
        factors = [found.get(history) for history in ranked]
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
        least = _POINTS // 4 if self._strategy.sweeps else _POINTS
        points = max(least, points_against_blur(model, target))
        # The last point's half step ends on the target, so the window's mass is the answer.
        self._grid = TimeGrid(target / (points - 0.5), points)
        self._is_met_exactly = abs(curve.quantile(probability) / target - 1) < 1e-6
        self._known: dict[tuple[tuple[int, ...], float], float] = {}

    def enough_alone(self, histories: list[int]) -> list[int]:
        """Those that would reach the goal with no wait at all.

        If a whole group would not, none of its states would, so one reduction can rule out many.
        """
        if self._is_met_exactly or self._surplus(()) >= 0:
            return histories
        if not histories or self._surplus(tuple(histories), 0.0) < 0:
            return []
        if len(histories) == 1:
            return histories
        # They come by impact, so the hopeful ones are near the front.
        split = max(len(histories) // 3, 1)
        return self.enough_alone(histories[:split]) + self.enough_alone(histories[split:])

    def factor(self, history: int, impact: float) -> float | None:
        from scipy.optimize import brentq

        if self._is_met_exactly:
            return 1.0
        surplus = partial(self._surplus, (history,))
        low, high = (0.0, 1.0) if self._surplus(()) < 0 else (1.0, 4.0)
        while surplus(high) > 0:
            low, high = high, high * 8
            if high > _LARGEST_FACTOR:
                return None
        # A step of this size in the factor moves the mean by a ten-thousandth of the target.
        return float(brentq(surplus, low, high, xtol=min(1e-4 * self._target / impact, 1e-3)))

    def could_matter(self, impact: float, visits: float) -> bool:
        """Rule out, without a reduction, the states that are too rare or too quick.

        Only cases that visit the state can change sides. And a late case comes in on time only if
        it was less than δ late or spent over δ there, whose chance is at most impact / δ.
        """
        if self._is_met_exactly:
            return True
        if not impact or visits < abs(self._surplus(())):
            return False
        lateness = self._target * np.geomspace(1e-3, 1, 40)
        best = self._curve.cdf(self._target + lateness) + impact / lateness
        return bool(best.min() + 1e-3 >= self._probability)

    def _surplus(self, histories: tuple[int, ...], factor: float = 1.0) -> float:
        """P(T ≤ target) − probability, with these histories' waits scaled by the factor."""
        key = (histories if factor != 1 else (), factor)
        if key not in self._known:
            model = self._model
            leaving = np.flatnonzero(np.isin(model.states.history[model.routes.source], histories))
            model = replace(model, waits=model.waits.stretched(leaving, factor, 0))
            (masses,) = Solver(model, self._strategy).masses([self._grid], self._progress)
            self._known[key] = float(masses.sum()) - self._probability
        return self._known[key]
