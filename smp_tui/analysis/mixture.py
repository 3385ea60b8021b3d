"""Gaussian mixtures, and the algebra that reduces a model over them."""

from dataclasses import dataclass

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.reduction import repeats_kept
from smp_tui.base.arrays import Floats, Ints, sum_by
from smp_tui.model.shapes import normal_cdf

_CELLS_PER_E_FOLD = 12
"""Light components merge with those whose means are within about 8% of theirs."""

_RARE = 0.05
"""A path less likely than this gets cells three times as wide: it hardly shapes the total."""

_MOST_HEAVY = 100
"""However low the threshold, no more components than this escape merging."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Components in seconds. The weights add up to the probability of the path."""

    weights: Floats
    means: Floats
    variances: Floats

    @classmethod
    def point(cls, seconds: float, weight: float = 1.0) -> "Mixture":
        return cls(np.array([weight]), np.array([seconds]), np.zeros(1))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def weight(self) -> float:
        return float(self.weights.sum())

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means) / self.weight

    @property
    def deviations(self) -> Floats:
        return np.sqrt(self.variances)

    def weighted(self, factor: float) -> "Mixture":
        return Mixture(factor * self.weights, self.means, self.variances)

    def stretched(self, scale: float, shift: float) -> "Mixture":
        return Mixture(self.weights, scale * self.means + shift, scale**2 * self.variances)

    def beside(self, other: "Mixture") -> "Mixture":
        return Mixture(
            np.append(self.weights, other.weights),
            np.append(self.means, other.means),
            np.append(self.variances, other.variances),
        )

    def merged(self, groups: Ints) -> "Mixture":
        """One component for each group, with the group's weight, mean and variance."""
        size = int(groups.max()) + 1
        weights = sum_by(groups, self.weights, size)
        safe = np.maximum(weights, 1e-300)
        means = sum_by(groups, self.weights * self.means, size) / safe
        spread = self.variances + (self.means - means[groups]) ** 2
        variances = sum_by(groups, self.weights * spread, size) / safe
        kept = weights > 1e-290
        return Mixture(weights[kept], means[kept], variances[kept])

    def curve(self) -> Curve:
        """The distribution, each component truncated at zero."""
        deviations = np.maximum(self.deviations, 1e-14 * np.abs(self.means) + 1e-30)
        far = max(float((self.means + 6 * deviations)[self.weights > 1e-9].max()), 1e-9)
        heavy = np.argsort(-self.weights)[:100]
        around = self.means[heavy, None] + deviations[heavy, None] * np.linspace(-6, 6, 25)
        spread = np.geomspace(far * 1e-8, far, 2000)
        times = np.unique(np.concatenate([[0], spread, np.maximum(around.ravel(), 0)]))

        below = normal_cdf((times[:, None] - self.means) / deviations)
        negative = np.where(self.variances > 0, np.minimum(below[0], 1 - 1e-9), 0)
        below[:, (self.variances == 0) & (self.means == 0)] = 1
        cumulative = np.maximum(below - negative, 0) @ (self.weights / (1 - negative)) / self.weight
        return Curve(times, np.minimum(np.maximum.accumulate(cumulative), 1))


@dataclass(frozen=True)
class MixtureAlgebra:
    weight_threshold: float
    loop_threshold: float
    finest: float
    """Means closer to zero than this many seconds are not told apart."""

    def sequence(self, first: Mixture, second: Mixture) -> Mixture:
        product = Mixture(
            np.multiply.outer(first.weights, second.weights).ravel(),
            np.add.outer(first.means, second.means).ravel(),
            np.add.outer(first.variances, second.variances).ravel(),
        )
        return product if 1 in (len(first), len(second)) else self._pruned(product)

    def either(self, one: Mixture, other: Mixture) -> Mixture:
        return self._pruned(one.beside(other))

    def loop(self, body: Mixture) -> Mixture:
        """1 + f + … + fⁿ⁻¹ by doubling, in log n steps, renormalised for the terms left out."""
        probability = body.weight
        terms = repeats_kept(probability, self.loop_threshold or 1e-9) + 1
        total, power = Mixture.point(0), body
        for digit in f"{terms:b}"[1:]:
            total = self.either(total, self.sequence(power, total))
            power = self.sequence(power, power)
            if digit == "1":
                total = self.either(total, power)
                power = self.sequence(power, body)
        return total.weighted(1 / (1 - probability) / total.weight)

    def _pruned(self, mixture: Mixture) -> Mixture:
        """Merge each light component with its neighbours, in cells that widen with the mean."""
        weights = mixture.weights
        heavy = np.flatnonzero(weights >= self.weight_threshold)
        if len(heavy) > _MOST_HEAVY:
            heavy = heavy[np.argpartition(-weights[heavy], _MOST_HEAVY)[:_MOST_HEAVY]]
        if len(heavy) == len(weights):
            return mixture
        means = np.maximum(mixture.means, 0) / self.finest
        detail = _CELLS_PER_E_FOLD / (3 if weights.sum() < _RARE else 1)
        cells = (np.log1p(means.astype(np.float32)) * detail).astype(np.int64)
        # A narrow component would lose its peak to a wide one, so each cell keeps them apart.
        groups = 2 * cells + (mixture.variances > (mixture.means / 6) ** 2) + len(heavy)
        groups[heavy] = np.arange(len(heavy))
        return mixture.merged(groups)
