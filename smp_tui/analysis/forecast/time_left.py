"""The time left for all the cases of one pool, whatever their silences.

Counted from a case's last event, the time to the end is a wait and then the onward time, and a
silence only rules out the shorter waits. So one table serves every case: its row k adds up, at
each knot, the chances of finishing by then through the waits from the k-th knot on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_tui.analysis.forecast.next_moves import NextMoves
from smp_tui.analysis.forecast.onward import Onward
from smp_tui.base.arrays import Floats, Ints, sum_by

_FEWEST_KNOTS, _MOST_KNOTS = 128, 2048
_JUST = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class TimeLeft:
    """Each case must have a wait that is longer than its silence."""

    knots: Floats
    table: Floats
    silences: Floats
    rows: Ints
    """The row that holds each case's shortest possible wait."""
    parts: Floats
    """How much of that row's own waits is still possible."""
    survival: Floats
    unit: float
    """All waits are multiples of this many seconds, as in a log of dates; or 0."""

    @classmethod
    def of(
        cls, moves: NextMoves, onward: Onward, silences: Floats, unit: float, cells: int
    ) -> Self:
        """`cells` is about how many numbers the table may take to make."""
        first = moves.first_longer(silences)
        least = int(first.min())
        knots = _knots(moves, onward, least, float(silences.min()), cells)
        waits, weights = moves.waits[least:], moves.weights[least:]
        begins = np.diff(np.searchsorted(knots, waits), prepend=-1) > 0
        row = np.cumsum(begins) - 1

        # Waits between the same two knots and into the same state act as one, at their mean.
        count = int(row[-1]) + 1
        pairs, group = np.unique(moves.targets[least:] * count + row, return_inverse=True)
        masses = sum_by(group, weights)
        means = sum_by(group, weights * waits) / masses * _JUST**0.5
        targets, rows = np.divmod(pairs, count)
        table = np.zeros((count + 1, len(knots)))
        bounds = np.flatnonzero(np.diff(targets, prepend=-1, append=-1)).tolist()
        for own in map(slice, bounds, bounds[1:]):
            reached = onward.cdf(int(targets[own.start]), knots - means[own, None])
            table[rows[own]] += masses[own, None] * reached
        table = np.cumsum(table[::-1], axis=0)[::-1]

        by_row = np.append(moves.survival[least:-1][begins], 0)
        own_rows, survival = row[first - least], moves.survival[first]
        parts = (survival - by_row[own_rows + 1]) / sum_by(row, weights)[own_rows]
        return cls(knots, np.ascontiguousarray(table), silences, own_rows, parts, survival, unit)

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """The seconds left, a row for each probability; infinite if the model never gets there."""
        last, wanted = len(self.knots) - 1, np.array(probabilities)[:, None]
        below = np.full((len(wanted), len(self.rows)), -1)
        for power in reversed(range(len(self.knots).bit_length())):
            further = np.minimum(below + 2**power, last)
            below = np.where(self._at(further) < wanted * _JUST, further, below)
        (left, right), (low, high) = self._stretch(np.minimum(below + 1, last))
        share = np.clip((wanted - low) / np.maximum(high - low, 1e-300), 0, 1)
        times = left + share * (right - left)
        if self.unit:
            times = np.round(times / self.unit) * self.unit
        return np.where(below < last, np.maximum(times - self.silences, 0), np.inf)

    def cdf(self, seconds: Floats) -> Floats:
        """The chance that no more than this is left. The last axis runs over the cases."""
        times = (self.silences + seconds) / _JUST
        if self.unit:
            times = (np.floor(times / self.unit) + 0.5) * self.unit
        above = np.minimum(np.searchsorted(self.knots, times, side="right"), len(self.knots) - 1)
        (left, right), (low, high) = self._stretch(above)
        share = np.clip((times - left) / np.maximum(right - left, 1e-9), 0, 1)
        return np.where(seconds < 0, 0, np.clip(low + share * (high - low), 0, 1))

    def _at(self, knots: Ints) -> Floats:
        cells = self.rows * len(self.knots) + knots
        whole, rest = self.table.take(cells), self.table.take(cells + len(self.knots))
        chances: Floats = (rest + self.parts * (whole - rest)) / self.survival
        return chances

    def _stretch(self, above: Ints) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """The times and the chances at both ends of the stretch that ends at these knots."""
        below = np.maximum(above - 1, 0)
        left = np.maximum(self.knots[below], self.silences)
        return (left, self.knots[above]), (self._at(below), self._at(above))


def _knots(moves: NextMoves, onward: Onward, least: int, silence: float, cells: int) -> Floats:
    """At equal ratios, at equal steps through the bulk, and where the waits themselves are."""
    waits, targets, survival = moves.waits[least:], moves.targets[least:], moves.survival[least:-1]
    kinds = np.count_nonzero(np.bincount(targets))
    count = int(max(cells / len(waits), math.sqrt(cells / kinds)))
    count = min(max(count, _FEWEST_KNOTS), _MOST_KNOTS)

    bulk = 3 * max(float((waits + onward.means[targets]) @ moves.weights[least:] / survival[0]), 1)
    top = max(waits[-1] + 32 * onward.means[targets].max(), bulk)
    ratios = _equal_ratios(max(silence, bulk * 1e-4), top, count // 2)
    steps = silence + (bulk - silence) / (count // 4) * np.arange(count // 4 + 1)
    levels = _equal_ratios(survival[0], survival[-1], count // 4)
    own = waits[np.searchsorted(-survival, -levels * _JUST, side="right") - 1]
    # A wait that many cases share makes a jump, which takes a knot on either side.
    shared = own[np.searchsorted(waits, own, side="right") - np.searchsorted(waits, own) > 1]
    jumps = own if len(waits) <= count // 4 else shared
    return np.unique(np.concatenate([[0], ratios, steps, own, jumps * _JUST]))


def _equal_ratios(first: float, last: float, count: int) -> Floats:
    """Numpy's `geomspace` takes ten times as long, and this is called for every pool."""
    return np.asarray(first * (last / first) ** (np.arange(count) / (count - 1)))
