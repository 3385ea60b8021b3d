"""Where the slowest tenth of the cases spend their time."""

import numpy as np

from smp_tui.analysis.binning import TimeGrid
from smp_tui.analysis.express import StateTable, chance_of_zero, deviation, mean_time
from smp_tui.analysis.solver import Solver, choose_strategy
from smp_tui.analysis.time_spent import Passages
from smp_tui.analysis.windows import POINTS, Windows, points_against_blur
from smp_tui.base.arrays import Floats
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.model import Model

TAIL = 0.1

_COARSE = 128
_LARGE_WORK = 1500
"""A model that takes more products than this gets a coarser grid."""
_MOST_NARROWINGS = 20


def tail_times(model: Model, progress: Progress = SILENT) -> Floats:
    """For each history, the seconds that a case of the slowest tenth spends there, on average.

    Cases that tie at P90 all count in part, so that the slow ones make up exactly a tenth. It is
    the impact less the time of the other cases, so no window has to hold the tail itself.
    """
    impacts = StateTable.of(model).impacts
    if not deviation(model):
        return impacts
    if chance_of_zero(model) >= 1 - TAIL:
        return impacts / TAIL
    solver = Solver(model, choose_strategy(model, progress))
    reach = _just_past_p90(solver, progress.part(0, 0.25))
    least = _COARSE if solver.strategy.sweeps else POINTS // (4 if solver.work > _LARGE_WORK else 1)
    # On a grid that holds the common waits, cases of equal length stay together.
    grid = Windows(solver, max(least, points_against_blur(model, reach))).aligned(reach)
    passages = Passages.of(model, solver.strategy, grid, progress.part(0.25, 1))
    masses = np.maximum(passages.masses, 1e-300)
    room = 1 - TAIL - (np.cumsum(masses) - masses)
    quick = passages.time_spent(np.clip(room, 0, masses) / masses)
    return np.asarray(np.clip(impacts - quick, 0, impacts) / TAIL)


def _just_past_p90(solver: Solver, progress: Progress) -> float:
    model = solver.model
    # By Cantelli's and Markov's inequalities, P90 is under both of these.
    reach = 1.1 * min(mean_time(model) + 3 * deviation(model), mean_time(model) / TAIL)
    for _ in range(_MOST_NARROWINGS):
        points = max(_COARSE, points_against_blur(model, reach))
        grid = TimeGrid(reach / (points - 1), points)
        (masses,) = solver.masses([grid], progress)
        point = int(np.searchsorted(np.cumsum(masses), 1 - TAIL + 0.002))
        reach = min(reach, grid.step * (1.05 * point + 3))
        if point > points / 8:
            break
        progress = progress.quietly()
    return reach
