"""Whether a what-if and the log replayed differ by more than noise, and enough to matter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.second_opinion.replay import Replay

ERRORS = 3
"""A gap within so many of the replay's standard errors is noise."""

QUANTILES = (0.5, 0.9, 0.95)
OF_QUANTILE = 0.1
"""A gap matters from this share of a quantile."""
OF_SAVING, OF_MEAN = 0.25, 0.01
"""A gap in the mean must pass both these shares: of the larger saving, and of the mean."""
OF_CASES = 0.05
"""A gap matters from this difference in the chance of meeting a deadline."""


@dataclass(frozen=True)
class Disagreement:
    figure: Literal["mean", "quantile", "deadline"]
    at: float | None
    """The quantile's probability, or the deadline in seconds."""
    modelled: float
    replayed: float
    """Both are seconds, or for a deadline the chance of meeting it."""
    excess: float
    """The gap as a multiple of what is allowed."""


def disagreement(
    replayed: Replay,
    mean: float,
    curve: Curve | None = None,
    deadlines: Sequence[float] = (),
    baseline: float | None = None,
) -> Disagreement | None:
    """The figure on which a what-if with this mean and curve is furthest off; None if all agree.

    `baseline` is the model's mean before the edits. It is the log's, unless cases are open.
    """
    gaps = [_on_mean(replayed, mean, baseline)]
    if curve is not None:
        known = replayed.curve
        # Close to the cases that outlast the log, it is not known how many the edits would move.
        reach = 1 - 2 * (1 - known.cumulative[-1])
        gaps += [_on_quantile(replayed, curve, p) for p in QUANTILES if p < reach]
        gaps += [_on_deadline(replayed, curve, t) for t in deadlines if t < known.known_until]
    worst = max(gaps, key=lambda gap: gap.excess)
    return worst if worst.excess > 1 else None


def _on_mean(replayed: Replay, mean: float, baseline: float | None) -> Disagreement:
    logged = replayed.mean + replayed.saving
    alike = mean * logged / baseline if baseline else mean
    saving = max(abs(replayed.saving), abs(logged - alike))
    allowed = max(ERRORS * replayed.saving_error, OF_SAVING * saving, OF_MEAN * logged, 1e-3)
    return Disagreement("mean", None, mean, replayed.mean, abs(alike - replayed.mean) / allowed)


def _on_quantile(replayed: Replay, curve: Curve, probability: float) -> Disagreement:
    modelled, found = curve.quantile(probability), replayed.curve.quantile(probability)
    margin = math.copysign(_margin(replayed, probability), modelled - found)
    # With few cases, the true quantile may lie beyond the longest or the shortest of them.
    noise = math.inf
    if 0 < probability + margin < 1:
        noise = abs(replayed.curve.quantile(probability + margin) - found)
    allowed = max(noise, OF_QUANTILE * max(found, modelled), OF_MEAN * replayed.mean, 1e-3)
    return Disagreement("quantile", probability, modelled, found, abs(modelled - found) / allowed)


def _on_deadline(replayed: Replay, curve: Curve, deadline: float) -> Disagreement:
    modelled, found = float(curve.cdf(deadline)), float(replayed.curve.cdf(deadline))
    allowed = max(_margin(replayed, modelled), _margin(replayed, found), OF_CASES)
    return Disagreement("deadline", deadline, modelled, found, abs(modelled - found) / allowed)


def _margin(replayed: Replay, share: float) -> float:
    """The noise in a share of the replay's cases."""
    return ERRORS * math.sqrt(max(share * (1 - share), 0) / replayed.effective_cases)
