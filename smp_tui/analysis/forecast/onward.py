"""The time from entering each state to the end, for all the states at once."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_tui.analysis.binning import TimeGrid
from smp_tui.analysis.solver import Solver, choose_strategy, frequency_blocks
from smp_tui.analysis.spectra import ArcSpectra
from smp_tui.analysis.substitution import remaining_spectra, rows_held
from smp_tui.base.arrays import Floats
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.model import Model
from smp_tui.model.shapes import fixed
from smp_tui.model.states import END_STATE, START_STATE

_RATIO = 16
"""Each window is so many times narrower than the one before."""
_MOST_WINDOWS = 6
_WORK = 2**20
"""Points times products for one window. Small models get finer grids for it."""
_FEWEST_POINTS, _MOST_POINTS = 256, 4096


@dataclass(frozen=True, eq=False)
class Onward:
    """A cumulative distribution for each state, straight between knots that all of them share."""

    times: Floats
    cumulative: Floats
    means: Floats

    @classmethod
    def of(cls, model: Model, progress: Progress = SILENT) -> Self:
        model = _entered_everywhere(model)
        routes, strategy = model.routes, choose_strategy(model, progress)
        means = np.maximum(routes.solve(model.state_means), 0)
        affordable = 2 ** int(math.log2(max(_WORK // Solver(model, strategy).work, 1)))
        grids = _grids(means, min(max(affordable, _FEWEST_POINTS), _MOST_POINTS))

        spectra = np.empty((routes.size, len(grids), grids[0].frequencies), dtype=complex)
        rows = rows_held(model, strategy) * len(grids)
        for block, part in frequency_blocks(grids[0], rows, progress):
            found = remaining_spectra(model, strategy, ArcSpectra.of(model, grids, block), part)
            spectra[:, :, block] = found[:, 1:].reshape(routes.size, len(grids), -1)

        times, columns = [np.zeros(1)], []
        for number, grid in enumerate(grids):
            # A point's mass stands for the half step on either side of it.
            knots = grid.times + grid.step / 2
            own = knots > times[-1][-1]
            times.append(knots[own])
            columns.append(np.cumsum(grid.masses(spectra[:, number]), axis=1)[:, own])
        cumulative = np.clip(np.hstack([columns[0][:, :1], *columns]), 0, 1)
        cumulative[END_STATE] = 1
        return cls(np.concatenate(times), np.maximum.accumulate(cumulative, axis=1), means)

    def cdf(self, state: int, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.times, self.cumulative[state], left=0))


def _grids(means: Floats, points: int) -> list[TimeGrid]:
    """From the narrowest to the widest, which by Markov's inequality holds 97% from any state."""
    widest = 32 * max(float(means.max()), 1.0)
    narrowest = max(float(means[START_STATE]) / 100, 1.0)
    count = min(math.ceil(math.log(widest / narrowest, _RATIO)) + 1, _MOST_WINDOWS)
    return [TimeGrid(widest / _RATIO**rung / points, points) for rung in reversed(range(count))]


def _entered_everywhere(model: Model) -> Model:
    """An edit may have closed the way into a state, though cases that are there must go on."""
    cut_off = np.flatnonzero(~model.routes.reachable & model.routes.can_finish)
    return model.with_branches([(START_STATE, s, 1e-12, fixed(0)) for s in cut_off.tolist()])
