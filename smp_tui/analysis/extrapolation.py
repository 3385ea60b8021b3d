"""The sum of a series that shrinks about geometrically, from its first terms."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from smp_tui.base.arrays import Complexes

_TERMS = 8
"""The latest terms that an estimate rests on. They determine four geometric series."""


def extrapolated_sum(
    terms: Iterable[Complexes], agree: Callable[[Complexes, Complexes], bool]
) -> Complexes:
    """The sum of each column, once three estimates in a row agree, or else of all the terms."""
    latest: deque[Complexes] = deque(maxlen=_TERMS)
    total = estimate = np.zeros(1, dtype=complex)
    agreed = 0
    for term in terms:
        total = total + term
        latest.append(term)
        if len(latest) == _TERMS:
            former, estimate = estimate, total + _still_to_come(np.array(latest))
            agreed = agreed + 1 if agree(former, estimate) else 0
            if agreed == 2:
                return estimate
    return total


def _still_to_come(terms: Complexes) -> Complexes:
    """Wynn's epsilon algorithm. A column that it cannot improve keeps its simpler estimate."""
    rest: Complexes = np.zeros_like(terms[0])
    # Sums are counted back from the last, so that the small terms keep all their digits.
    sums = np.vstack([-np.cumsum(terms[::-1], axis=0)[::-1], rest])
    with np.errstate(all="ignore"):
        inverses = 1 / terms
        while len(sums) > 2:
            sums = sums[1:-1] + 1 / np.diff(inverses, axis=0)
            inverses = inverses[1:-1] + 1 / np.diff(sums, axis=0)
            rest = np.where(np.isfinite(sums[-1]), sums[-1], rest)
    return rest
