"""Fitting a few Gaussians to a distribution that is known on a fine grid."""

import numpy as np
from scipy.optimize import least_squares

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.mixture import Mixture
from smp_tui.base.arrays import Floats, Ints, ratio
from smp_tui.model.shapes import normal_cdf

_LEVELS = np.concatenate([np.linspace(0, 0.95, 20)[1:], 1 - np.geomspace(0.04, 1e-4, 9)])
"""The quantiles at which a distribution is cut into first components, besides its valleys."""

_GOOD_ENOUGH = 0.002
"""A largest gap between the cumulative curves that needs no refining."""


def fit_mixture(curve: Curve, mean: float, most: int) -> Mixture:
    """At most so many components that follow the curve, with exactly this mean in seconds."""
    masses = np.diff(curve.cumulative, prepend=0)
    widths = np.diff(curve.times, prepend=curve.times[0])
    slices = Mixture(masses, curve.times - widths / 2, widths**2 / 12)
    start = _fewer(slices.merged(_cells(masses, widths, curve.cumulative, most)), most)
    fitted = _refined(start.weighted(1 / start.weight), curve)
    if fitted.mean > 0 and abs(mean / fitted.mean - 1) < 0.2:
        return fitted.stretched(mean / fitted.mean, 0)
    return fitted.stretched(1, mean - fitted.mean)


def _cells(masses: Floats, widths: Floats, cumulative: Floats, most: int) -> Ints:
    """Group the grid into cells: cut in the valleys between the main peaks, and at quantiles."""
    rising = np.diff(ratio(masses, widths)) > 0
    valleys = np.flatnonzero(~rising[:-1] & rising[1:]) + 1
    hills = np.diff(cumulative[valleys], prepend=0, append=1)
    main = valleys[np.argsort(-np.maximum(hills[:-1], hills[1:]))[: 3 * most]]
    cuts = np.zeros(len(masses) + 1, dtype=np.int64)
    cuts[main] = cuts[np.searchsorted(cumulative, _LEVELS * cumulative[-1])] = 1
    return np.cumsum(cuts[:-1])


def _fewer(mixture: Mixture, most: int) -> Mixture:
    """Merge neighbours, always the pair whose merging moves the cumulative curve least.

    That is about the lighter one's weight times their distance. Distance counts relative to the
    time itself, so that minutes keep their detail beside months.
    """
    parts = np.column_stack([mixture.weights, mixture.means, mixture.variances]).tolist()
    floor = 0.05 * abs(mixture.mean) + 1e-300

    def joined(one: list[float], two: list[float]) -> tuple[float, list[float]]:
        weight = one[0] + two[0]
        share, gap = two[0] / weight, two[1] - one[1]
        mean = one[1] + share * gap
        variance = (1 - share) * (one[2] + share * gap * gap) + share * two[2]
        widening = variance**0.5 - (1 - share) * one[2] ** 0.5 - share * two[2] ** 0.5
        return weight * widening / (abs(mean) + floor) ** 0.7, [weight, mean, variance]

    pairs = [joined(*parts[i : i + 2]) for i in range(len(parts) - 1)]
    while pairs:
        best = min(range(len(pairs)), key=lambda i: pairs[i][0])
        if len(parts) <= most and pairs[best][0] > 1e-5 * floor**0.3:
            break
        parts[best : best + 2] = [pairs.pop(best)[1]]
        for i in {max(best - 1, 0), min(best, len(pairs) - 1)} if pairs else ():
            pairs[i] = joined(*parts[i : i + 2])
    return Mixture(*np.array(parts).T)


def _refined(start: Mixture, curve: Curve) -> Mixture:
    """Least squares on the cumulative curve, over the means and deviations and the weights' logs.

    Each parameter is measured from its start, in units of its own component, and is held near it,
    so that the faint components of the tail, which carry much of the mean, do not wander.
    """
    deviations = start.deviations
    spread = deviations > 1e-9 * np.abs(start.means)
    if not spread.any():
        return start
    times = (start.means[spread, None] + deviations[spread, None] * np.linspace(-2, 2, 7)).ravel()
    wanted = curve.cdf(times)
    deviations = np.where(spread, deviations, 1e-9 * np.abs(start.means) + 1e-30)
    count = len(start)
    tether = 0.002 * np.eye(3 * count)

    def unpack(x: Floats) -> tuple[Floats, Floats, Floats]:
        growth, moves, widening = np.clip(x, -5, 5).reshape(3, count)
        weights = start.weights * np.exp(growth)
        return (
            weights / weights.sum(),
            start.means + moves * deviations,
            deviations * np.exp(widening),
        )

    def residuals(x: Floats) -> Floats:
        weights, means, sigmas = unpack(x)
        gaps = normal_cdf((times[:, None] - means) / sigmas) @ weights - wanted
        drift = weights @ means / start.mean - 1
        return np.concatenate([gaps, [drift], tether @ x])

    def jacobian(x: Floats) -> Floats:
        weights, means, sigmas = unpack(x)
        z = np.clip((times[:, None] - means) / sigmas, -30, 30)
        below, density = normal_cdf(z), weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        by_weight = weights * (below - (below @ weights)[:, None])
        gaps = np.hstack([by_weight, -density * deviations / sigmas, -density * z])
        drift = [weights * (means - weights @ means), weights * deviations, np.zeros(count)]
        return np.vstack([gaps, np.concatenate(drift) / start.mean, tether])

    origin = np.zeros(3 * count)
    if start.mean <= 0 or np.abs(residuals(origin)).max() < _GOOD_ENOUGH:
        return start
    best = least_squares(residuals, origin, jacobian, method="lm", x_scale=1.0, max_nfev=12)
    weights, means, sigmas = unpack(best.x)
    return Mixture(weights, means, np.where(spread, sigmas**2, 0))
