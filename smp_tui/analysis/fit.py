"""How far a model's distribution is from the log's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smp_tui.analysis.curve import Curve

KL_BINS = 20
JUDGED = (0.5, 0.9, 0.95)
"""The quantiles by which a fit is called good or poor."""

CLOSE = 0.1
"""A good fit has each of them within this share of the log's."""


def kl_divergence(log: Curve, model: Curve, span: float) -> float:
    """KL(log ‖ model) = Σ p ln(p / q) over equal bins up to `span` seconds, and one more."""
    edges = np.linspace(0, span, KL_BINS + 1)
    observed, modelled = (np.append(*curve.histogram(edges)) for curve in (log, model))
    seen = observed > 1e-12
    # A bin that the model leaves empty counts as all but empty, which keeps the sum finite.
    terms = observed[seen] * np.log(observed[seen] / np.maximum(modelled[seen], 1e-12))
    return max(float(terms.sum()), 0.0)


def ks_distance(log: Curve, model: Curve) -> float:
    """The largest gap between the two cumulative curves, on both sides of the log's jumps."""
    times = np.concatenate([log.times, log.times * (1 - 1e-9)])
    return float(np.abs(log.cdf(times) - model.cdf(times)).max())


def wasserstein_distance(log: Curve, model: Curve, span: float) -> float:
    """The area between the two cumulative curves up to `span`, in seconds."""
    times = np.linspace(0, span, 2000)
    return float(np.trapezoid(np.abs(log.cdf(times) - model.cdf(times)), times))


def quantile_gaps(log: Curve, model: Curve) -> dict[float, float]:
    """How far each judged quantile is above the log's, as a share of it; infinite above a zero."""
    gaps = {}
    for probability in JUDGED:
        observed, modelled = log.quantile(probability), model.quantile(probability)
        if abs(modelled - observed) < 1e-3:
            gaps[probability] = 0.0
        else:
            gaps[probability] = modelled / observed - 1 if observed else np.inf
    return gaps


@dataclass(frozen=True, eq=False)
class Fit:
    """Each measure is worked out when it is first wanted, since an edit needs none of them."""

    log: Curve
    model: Curve
    kl_range: float

    @cached_property
    def kl(self) -> float:
        return kl_divergence(self.log, self.model, self.kl_range)

    @cached_property
    def ks(self) -> float:
        return ks_distance(self.log, self.model)

    @cached_property
    def gaps(self) -> dict[float, float]:
        return quantile_gaps(self.log, self.model)

    @property
    def good(self) -> bool:
        return all(abs(gap) <= CLOSE for gap in self.gaps.values())
