"""What may come next for a case in a pool of states: a wait and a state, or the end."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from smp_tui.analysis.wait_curves import curve_of_shape
from smp_tui.base.arrays import Floats, Ints
from smp_tui.model.model import Model
from smp_tui.model.shapes import Sample, Shape
from smp_tui.model.states import END_STATE

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class NextMoves:
    waits: Floats
    """Ascending."""
    weights: Floats
    targets: Ints
    ending: float
    """The weight of having ended instead."""
    endings_seen: int

    @classmethod
    def of(cls, model: Model, transitions: Ints, shares: Floats) -> Self:
        """Of the transitions that leave a pool. `shares` weights each state of the model."""
        routes, waits = model.routes, model.waits
        flows = routes.probability[transitions] * shares[routes.source[transitions]]
        ends = routes.target[transitions] == END_STATE
        goes_on, shaped = ~ends & (flows > 0), waits.has_shape[transitions]
        plain = transitions[goes_on & ~shaped]
        values = [waits.values_of(plain)]
        weights = [waits.observed.weights_of(plain, flows[goes_on & ~shaped])]
        targets = [np.repeat(routes.target[plain], waits.counts[plain])]
        for place in np.flatnonzero(goes_on & shaped).tolist():
            atoms, chances = _atoms(waits.of(transitions[place]))
            values.append(atoms)
            weights.append(flows[place] * chances)
            targets.append(np.full(len(atoms), routes.target[transitions[place]]))
        joined = np.concatenate(values)
        order = np.argsort(joined)
        return cls(
            joined[order],
            np.concatenate(weights)[order],
            np.concatenate(targets)[order],
            float(flows[ends].sum()),
            int(waits.counts[transitions[ends]].sum()),
        )

    @cached_property
    def survival(self) -> Floats:
        """The weight of each wait and all those after it, and last a 0."""
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0)

    def first_longer(self, silences: Floats) -> Ints:
        """The first wait that is still possible. Without any silence, one of zero is too."""
        return np.where(silences > 0, np.searchsorted(self.waits, silences, side="right"), 0)

    def count_longer(self, silences: Floats) -> Ints:
        return len(self.waits) - self.first_longer(silences)

    def chance_open(self, silences: Floats) -> Floats:
        """Where no case ever ended, this one has not either."""
        longer = self.survival[self.first_longer(silences)]
        return longer / (longer + self.ending) if self.ending else np.ones(len(silences))

    def at_once(self) -> Self:
        """The same moves without their waits; or the end, if there are none."""
        if len(self.waits):
            return replace(self, waits=np.zeros(len(self.waits)))
        return replace(self, waits=np.zeros(1), weights=np.ones(1), targets=np.array([END_STATE]))


def _atoms(shape: Shape) -> tuple[Floats, Floats]:
    """Values and their probabilities, which stand for a shape."""
    if isinstance(shape, Sample):
        return shape.atoms()
    curve = curve_of_shape(shape)
    chances = np.diff(curve.cumulative, prepend=0)
    middles = np.append(curve.times[0], (curve.times[1:] + curve.times[:-1]) / 2)
    return middles[chances > _NEGLIGIBLE], chances[chances > _NEGLIGIBLE]
