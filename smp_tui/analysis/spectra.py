"""Waits as damped spectra, on which a sequence is a product and a loop has a closed form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from smp_tui.analysis.reduction import repeats_kept
from smp_tui.base.arrays import Complexes, Floats, Ints, gather_runs
from smp_tui.model.model import Model
from smp_tui.model.shapes import Shape

DAMPING = 1e-7
"""What is left of a signal after a whole window. Mass that wraps around shrinks by this much, and
undoing it magnifies rounding errors by its inverse, so neither passes about 10⁻⁷."""

_CELLS_AT_ONCE = 2**17
"""Transitions are binned and transformed in batches that stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The times 0, step, 2·step, … of one window. `points` is even."""

    step: float
    points: int

    @property
    def window(self) -> float:
        return self.step * self.points

    @property
    def frequencies(self) -> int:
        return self.points // 2 + 1

    @cached_property
    def damping(self) -> Floats:
        return np.asarray(DAMPING ** (np.arange(self.points) / self.points))

    def masses(self, spectrum: Complexes) -> Floats:
        """The probability at each point, from a whole spectrum."""
        return np.asarray(fft.irfft(spectrum, self.points) / self.damping)


def transform(model: Model, transitions: Ints, grid: Grid, block: slice) -> Complexes:
    """A row for each transition: its probability, then its spectrum at this block of frequencies.

    Every operation of the algebra treats the probability as one more frequency, so each path
    carries its own weight along. Damping hides that weight from the true zero frequency.
    """
    probability = model.routes.probability[transitions]
    spectra = np.empty((len(transitions), 1 + block.stop - block.start), dtype=complex)
    spectra[:, 0] = probability
    instant = model.waits.means[transitions] == 0
    spectra[instant] = probability[instant, None]

    timed = np.flatnonzero(~instant)
    batch = max(1, _CELLS_AT_ONCE // grid.points)
    known: dict[tuple[int, float, float], Floats] = {}
    for first in range(0, len(timed), batch):
        rows = timed[first : first + batch]
        masses = _bin_observed(model, transitions[rows], grid)
        for row in np.flatnonzero(model.waits.has_shape[transitions[rows]]):
            masses[row] = probability[rows[row]] * _shared(
                model, transitions[rows[row]], grid, known
            )
        masses *= grid.damping
        spectra[rows, 1:] = fft.rfft(masses, overwrite_x=True)[:, block]
    return spectra


def _bin_observed(model: Model, transitions: Ints, grid: Grid) -> Floats:
    """Share each wait between the two nearest points, which keeps the mean.

    What lies past the window is dropped, since it cannot affect the curve inside it.
    """
    waits = model.waits
    rows = np.flatnonzero(~waits.has_shape[transitions])
    plain = transitions[rows]
    counts = waits.counts[plain]
    seen, _ = gather_runs(waits.observed.offsets, plain)
    position = np.minimum(waits.values[seen] / grid.step, grid.points)
    lower = position.astype(np.int64)
    weight = np.repeat(model.routes.probability[plain] / counts, counts)
    upper_weight = weight * (position - lower)

    width = grid.points + 2
    lower += np.repeat(rows * width, counts)
    masses = np.zeros(len(transitions) * width)
    np.add.at(masses, lower, weight - upper_weight)
    np.add.at(masses[1:], lower, upper_weight)
    return masses.reshape(-1, width)[:, : grid.points]


def _shared(
    model: Model, transition: int, grid: Grid, known: dict[tuple[int, float, float], Floats]
) -> Floats:
    """One edit gives many transitions the same shape, which is binned once."""
    waits = model.waits
    key = id(waits.shapes[transition]), waits.scale[transition], waits.shift[transition]
    if key not in known:
        known[key] = bin_shape(waits.of(transition), grid)
    return known[key]


def bin_shape(shape: Shape, grid: Grid) -> Floats:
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
