"""The `discrete` method: the exact curve, computed in whichever windows the questions fall.

The windows form a ladder, each `RATIO` times narrower than the one above, and each answers for
the times that it resolves best. So a time's answer does not depend on what else was asked.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.express import chance_of_zero, deviation, mean_time
from smp_tui.analysis.solver import Solver, choose_strategy
from smp_tui.analysis.spectra import DAMPING, TimeGrid
from smp_tui.analysis.sweeps import TOLERANCE
from smp_tui.base.arrays import Floats
from smp_tui.base.durations import format_duration
from smp_tui.base.errors import LimitError
from smp_tui.base.option_table import Method
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.model import Model
from smp_tui.model.shapes import Sample

POINTS = 1024
RATIO = 8
DEVIATIONS = 6
"""The first window reaches this far past the mean, and at least a tenth past it."""

MOST_POINTS = 2**20
_SMALL_WORK = 150
"""Models that need fewer products than this get a finer grid, which then costs next to nothing."""
_DEEPEST = 14


class Discrete:
    """Computes windows as they are needed, and keeps them for the next question."""

    def __init__(self, model: Model, method: Method = Method(), progress: Progress = SILENT):
        self._model, self._step = model, method.step
        self._solver = Solver(model, choose_strategy(model, progress), method.loop_threshold)
        self._mean, self._deviation = mean_time(model), deviation(model)
        self._top = self._mean + max(DEVIATIONS * self._deviation, 0.1 * self._mean)
        self._windows: dict[int, Curve] = {}

    def curve(
        self, quantiles: Sequence[float], times: Sequence[float], progress: Progress = SILENT
    ) -> Curve:
        """A curve that is accurate at these probabilities and these times in seconds."""
        if self._deviation == 0:
            return Curve.of_sample(np.array([self._mean]))
        rungs = {0}
        if self._step is None and min(quantiles, default=1) <= 0.5:
            # The median is usually a little under the mean. Guessing its window saves a pass.
            rungs.add(self._rung_of(self._mean / 1.5))
        while True:
            self._compute(rungs - set(self._windows), progress)
            curve = self._joined(sorted(rungs))
            wanted = self._rungs_wanted(curve, quantiles, times, min(rungs))
            if wanted <= rungs:
                return curve
            rungs |= wanted

    def _rungs_wanted(
        self, curve: Curve, quantiles: Sequence[float], times: Sequence[float], widest: int
    ) -> set[int]:
        reached, reach = curve.cumulative[-1], curve.times[-1]
        unanswered = max(quantiles, default=0) > reached or max(times, default=0) > reach
        wanted = {widest - 1} if unanswered and 1 - reached > self._negligible else set()
        if self._step is None:
            asked = [curve.quantile(p) for p in quantiles if self._zero < p <= reached]
            wanted |= {self._rung_of(time) for time in (*asked, *times) if 0 < time <= reach}
        return wanted

    @property
    def _negligible(self) -> float:
        return 2 * (TOLERANCE if self._solver.strategy.sweeps else DAMPING)

    def _rung_of(self, time: float) -> int:
        return min(math.floor(math.log(self._top / time, RATIO)), _DEEPEST)

    def _reach(self, rung: int) -> float:
        # A fixed step cannot afford windows that are much wider than needed.
        return float(self._top / (2 if self._step else RATIO) ** rung)

    @cached_property
    def _zero(self) -> float:
        return chance_of_zero(self._model)

    def _compute(self, rungs: set[int], progress: Progress) -> None:
        grids = {rung: self._grid(self._reach(rung)) for rung in rungs}
        for points in {grid.points for grid in grids.values()}:
            together = {rung: grid for rung, grid in grids.items() if grid.points == points}
            # How many passes it will take is not known, so each takes most of what is left.
            left = 0.3 ** len(self._windows)
            solved = self._solver.masses(
                [*together.values()], progress.part(1 - left, 1 - left / 5)
            )
            for (rung, grid), masses in zip(together.items(), solved, strict=True):
                self._windows[rung] = self._window(grid, masses)

    def _window(self, grid: TimeGrid, masses: Floats) -> Curve:
        cumulative = np.clip(np.maximum.accumulate(np.cumsum(masses)), 0, 1)
        points = np.arange(grid.points, dtype=np.float64)
        if self._unit and self._unit % grid.step == 0:
            return Curve.of_atoms(grid.step * points, cumulative)
        # A point's mass stands for the half step on either side of it.
        times = np.append(0, grid.step * (points + 0.5))
        return Curve(times, np.append(min(self._zero, cumulative[0]), cumulative))

    @cached_property
    def _points(self) -> int:
        strategy = self._solver.strategy
        small = strategy.plan.products < _SMALL_WORK and not strategy.sweeps
        return max(POINTS * (2 if small else 1), points_against_blur(self._model, self._top))

    def _grid(self, reach: float) -> TimeGrid:
        points = self._points
        step, unit = self._step, self._unit
        if step is None and unit and reach / unit < 4 * points:
            step = unit
        if step is None:
            return TimeGrid(reach / (points - 1), points)
        if reach / step > MOST_POINTS:
            raise LimitError(
                f"A step of {format_duration(step)} needs over {MOST_POINTS:,} points to reach "
                f"{format_duration(reach)}. Use a step of at least "
                f"{format_duration(2 * reach / MOST_POINTS)}, or none."
            )
        points = 2 * fft.next_fast_len(math.ceil(reach / step / 2) + 8, real=True)
        return TimeGrid(step, points)

    @cached_property
    def _unit(self) -> float:
        """The longest whole number of seconds that divides every wait, or 0 if there is none.

        Logs with dates but no times have one. On its multiples the curve has true jumps, and a
        deadline that falls on one must count the cases that finish just then.
        """
        waits, live = self._model.waits, self._model.routes.live
        shapes = [waits.of(transition) for transition in live[waits.has_shape[live]]]
        samples = [shape.values for shape in shapes if isinstance(shape, Sample)]
        if len(samples) < len(shapes):
            return 0.0
        plain = live[~waits.has_shape[live]]
        # A few waits are enough to rule out most logs.
        firsts = waits.observed.values[waits.observed.offsets[plain]]
        if _divisor(waits.scale[plain] * firsts + waits.shift[plain], self._top) < 0:
            return 0.0
        values = waits.values_of(plain)
        return max(_divisor(np.concatenate([values, *samples]), self._top), 0)

    def _joined(self, rungs: list[int]) -> Curve:
        """Each window's knots, from where the next narrower one stops."""
        times, cumulative = [], []
        begins = -1.0
        for rung in reversed(rungs):
            window, reach = self._windows[rung], self._reach(rung)
            own = (window.times > begins) & (window.times < reach)
            times += [window.times[own], np.array([reach])]
            cumulative += [window.cumulative[own], window.cdf([reach])]
            begins = reach
        return Curve(np.concatenate(times), np.maximum.accumulate(np.concatenate(cumulative)))


def points_against_blur(model: Model, window: float) -> int:
    """How many points keep the blur of binning under a tenth of the curve's own deviation.

    Each wait gains a variance of about step² / 6. That matters only to long cases of steady steps.
    """
    tolerated = max(0.1 * deviation(model), 0.002 * mean_time(model))
    if not tolerated:
        return 2
    points = window * math.sqrt(model.routes.visits.sum() / 6) / tolerated
    return 1 << math.ceil(math.log2(min(max(points, 2), 16 * POINTS)))


def _divisor(values: Floats, span: float) -> float:
    """The greatest common divisor of whole seconds; −1 if there is none that a grid could use."""
    whole = np.rint(values)
    if values.max(initial=0) > 2**53 or np.abs(values - whole).max(initial=0) > 1e-6:
        return -1
    divisor = float(np.gcd.reduce(whole.astype(np.int64)))
    return -1 if divisor == 1 and span > 16 * POINTS else divisor
