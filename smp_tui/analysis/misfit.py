"""What a mixture of Gaussians misses of the exact curve, in words."""

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.base.durations import format_duration

_MISSED_AT_JUMP = 0.01
_MISSED_ELSEWHERE = 0.03
_SLACK = 1.02
"""A smooth curve that is early or late by this factor counts as following the exact one."""


def misfit_notes(exact: Curve, fitted: Curve) -> tuple[str, ...]:
    """A note where a deadline's chance would be noticeably wrong, for the worst such deadline."""
    jumps = np.flatnonzero((np.diff(exact.times) == 0) & (exact.times[1:] > 0))
    times, sizes = exact.times[jumps], np.diff(exact.cumulative)[jumps]
    missed = np.minimum(np.abs(exact.cdf(times) - fitted.cdf(times)), sizes)
    if missed.max(initial=0) > _MISSED_AT_JUMP:
        worst = missed.argmax()
        return (
            f"{sizes[worst]:.0%} of the cases finish at exactly {format_duration(times[worst])}. "
            "A mixture smooths such jumps, so the chance of a deadline near one is off. "
            "Use --method discrete for those.",
        )
    times = np.array([exact.quantile(level) for level in np.linspace(0.25, 0.99, 38)])
    times = times[times > 0]
    reached = fitted.cdf(times)
    missed = np.maximum(reached - exact.cdf(times * _SLACK), exact.cdf(times / _SLACK) - reached)
    if missed.max(initial=0) > _MISSED_ELSEWHERE:
        time = times[missed.argmax()]
        return (
            "The mixture did not converge to the model's exact curve: it has "
            f"{fitted.cdf(time):.0%} of the cases finish within {format_duration(time)}, against "
            f"{exact.cdf(time):.0%}. Use --method discrete for exact figures.",
        )
    return ()
