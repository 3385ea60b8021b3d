"""Names for the kinds of array, and the index arithmetic of ragged ones."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def offsets_of(lengths: Ints) -> Ints:
    """Where each run of these lengths begins when laid end to end, and where the last stops."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def runs_from(firsts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """The positions of these runs' items, and the runs' offsets among those positions."""
    packed = offsets_of(lengths)
    return np.repeat(firsts - packed[:-1], lengths) + np.arange(packed[-1]), packed


def gather_runs(offsets: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """The same for some of the runs that `offsets` marks."""
    return runs_from(offsets[runs], offsets[runs + 1] - offsets[runs])


def sum_by(groups: Ints, values: Floats | Ints, size: int = 0) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and 0 where bottom is 0."""
    quotient: Floats = np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom != 0)
    return quotient
