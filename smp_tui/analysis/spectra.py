"""Waits as damped spectra, on which a sequence is a product and a loop has a closed form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from smp_tui.analysis.reduction import repeats_kept
from smp_tui.base.arrays import Complexes, Floats, Ints
from smp_tui.model.model import Model
from smp_tui.model.shapes import Shape

DAMPING = 1e-7
"""What is left of a signal after a whole window. Mass that wraps around shrinks by this much, and
undoing it magnifies rounding errors by its inverse, so neither passes about 10⁻⁷."""

_CELLS_AT_ONCE = 2**17
"""Transitions are binned and transformed in batches that stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """The times 0, step, 2·step, … of one window. `points` is even."""

    step: float
    points: int

    @property
    def frequencies(self) -> int:
        return self.points // 2 + 1

    @cached_property
    def damping(self) -> Floats:
        return np.asarray(DAMPING ** (np.arange(self.points) / self.points))

    def masses(self, spectrum: Complexes) -> Floats:
        """The probability at each point, from a whole spectrum."""
        return np.asarray(fft.irfft(spectrum, self.points) / self.damping)


def transform(
    model: Model, transitions: Ints, grids: Sequence[TimeGrid], block: slice
) -> Complexes:
    """A row for each transition: its probability, then each grid's spectrum in this block.

    Every operation of the algebra treats the probability as one more frequency, so each path
    carries its own weight along. Damping hides that weight from the true zero frequency.
    """
    probability, width = model.routes.probability[transitions], block.stop - block.start
    spectra = np.empty((len(transitions), 1 + len(grids) * width), dtype=complex)
    spectra[:, 0] = probability
    instant = model.waits.means[transitions] == 0
    spectra[instant] = probability[instant, None]

    timed = np.flatnonzero(~instant)
    batch = max(1, _CELLS_AT_ONCE // grids[0].points)
    for first in range(0, len(timed), batch):
        rows = timed[first : first + batch]
        for number, masses in enumerate(_binned(model, transitions[rows], grids)):
            columns = slice(1 + number * width, 1 + (number + 1) * width)
            masses *= grids[number].damping
            spectra[rows, columns] = fft.rfft(masses, overwrite_x=True)[:, block]
    return spectra


def _binned(model: Model, transitions: Ints, grids: Sequence[TimeGrid]) -> Iterator[Floats]:
    """On each grid, the waits shared between their two nearest points, which keeps the mean.

    What lies past the window is dropped, since it cannot affect the curve inside it.
    """
    waits, probability = model.waits, model.routes.probability[transitions]
    plain = ~waits.has_shape[transitions]
    counts = waits.counts[transitions[plain]]
    values = waits.values_of(transitions[plain])
    weight = waits.observed.weights_of(transitions[plain], probability[plain])
    width = grids[0].points + 2
    row_starts = np.repeat(np.flatnonzero(plain) * width, counts)

    # One edit gives many transitions the same shape, which is binned once.
    alike = defaultdict(list)
    for row, e in zip(np.flatnonzero(~plain), transitions[~plain], strict=True):
        alike[id(waits.shapes[e]), waits.scale[e], waits.shift[e]].append(row)

    for grid in grids:
        position = np.minimum(values / grid.step, grid.points)
        lower = position.astype(np.int64)
        upper_weight = weight * (position - lower)
        lower += row_starts
        cells = np.zeros(len(transitions) * width)
        np.add.at(cells, lower, weight - upper_weight)
        np.add.at(cells[1:], lower, upper_weight)
        masses = cells.reshape(-1, width)[:, : grid.points]
        for rows in alike.values():
            masses[rows] = np.outer(
                probability[rows], bin_shape(waits.of(transitions[rows[0]]), grid)
            )
        yield masses


def bin_shape(shape: Shape, grid: TimeGrid) -> Floats:
    """The same sharing between nearest points, exactly, for a wait of any shape."""
    excess = shape.excess(grid.step * np.arange(grid.points + 1.0))
    beyond = -np.diff(excess) / grid.step
    return -np.diff(beyond, prepend=1)


@dataclass(frozen=True)
class SpectralAlgebra:
    loop_threshold: float = 0.0

    def sequence(self, first: Complexes, second: Complexes) -> Complexes:
        return first * second

    def either(self, one: Complexes, other: Complexes) -> Complexes:
        return one + other

    def loop(self, body: Complexes) -> Complexes:
        """1 / (1 − f̂), or the first terms of that series, renormalised, where loops are cut."""
        repeats = 1 / (1 - body)
        if self.loop_threshold:
            probability = body[0].real
            terms = repeats_kept(probability, self.loop_threshold) + 1
            repeats *= (1 - body**terms) / (1 - probability**terms)
        return repeats
