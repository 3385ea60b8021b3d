"""Where cases of each total length spend their time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from smp_tui.analysis.binning import TimeGrid
from smp_tui.analysis.solver import MEMORY, Strategy, frequency_blocks
from smp_tui.analysis.spectra import ArcSpectra, transform
from smp_tui.analysis.substitution import arrival_spectra, remaining_spectra, rows_held
from smp_tui.base.arrays import Complexes, Floats, Ints
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.model import Model
from smp_tui.model.states import START_STATE

_CELLS_AT_ONCE = 2**19


@dataclass(frozen=True, eq=False)
class Passages:
    """The time before and after each state: Fᵢ and Gᵢ, a row of whole spectra for each."""

    model: Model
    grid: TimeGrid
    arrivals: Complexes
    remaining: Complexes

    @classmethod
    def of(
        cls,
        model: Model,
        strategy: Strategy,
        grid: TimeGrid,
        progress: Progress = SILENT,
        memory: int = MEMORY,
    ) -> Self:
        arrivals, remaining = np.empty((2, model.routes.size, grid.frequencies), dtype=complex)
        for block, part in frequency_blocks(grid, rows_held(model, strategy), progress, memory):
            given = model, strategy, ArcSpectra.of(model, [grid], block)
            arrivals[:, block] = arrival_spectra(*given, part.part(0, 0.5))[:, 1:]
            remaining[:, block] = remaining_spectra(*given, part.part(0.5, 1))[:, 1:]
        return cls(model, grid, arrivals, remaining)

    @property
    def masses(self) -> Floats:
        """The probability that a case's total time is at each point."""
        return self.grid.masses(self.remaining[START_STATE])

    def time_spent(self, counted: Floats) -> Floats:
        """For each history, the seconds that the average case spends there.

        A case whose total time is at a point counts as much as `counted` says for that point.
        """
        (timed,) = self.leaving(self.model, replace(self.grid, rounding="timed"), self.remaining)
        return self.by_history(self.arrivals * timed, counted)

    def leaving(self, model: Model, grid: TimeGrid, *onward: Complexes) -> list[Complexes]:
        """Σⱼ f̂ᵢⱼ · onwardⱼ for each state i, with the waits of a model that has the same routes."""
        routes, whole = model.routes, slice(0, grid.frequencies)
        sums = [np.zeros_like(self.remaining) for _ in onward]
        count = len(routes.live) * grid.points // _CELLS_AT_ONCE + 1
        for batch in np.array_split(routes.live, min(count, len(routes.live))):
            spectra = transform(model, batch, [grid], whole)[:, 1:]
            sources, groups = np.unique(routes.source[batch], return_inverse=True)
            adding = _adding(groups, len(sources))
            for total, after in zip(sums, onward, strict=True):
                total[sources] += adding @ (spectra * after[routes.target[batch]])
        return sums

    def by_history(self, spectra: Complexes, counted: Floats) -> Floats:
        """From a spectrum for each state, each history's masses, weighted and added up."""
        states = self.model.states
        pooled = _adding(states.history, len(states.paths)) @ spectra
        return np.asarray(self.grid.masses(pooled) @ counted)


def _adding(groups: Ints, size: int) -> csr_array:
    """The matrix that adds up the rows of each group."""
    count = len(groups)
    return csr_array((np.ones(count), (groups, np.arange(count))), shape=(size, count))
