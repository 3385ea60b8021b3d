"""A branch as an edit names it, which may stand for many of the model's transitions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smp_tui.base.arrays import Bools, Floats, Ints
from smp_tui.base.errors import EditError
from smp_tui.model.edits import END, START, ProbabilityEdit
from smp_tui.model.model import Model
from smp_tui.model.states import END_STATE, START_STATE

Pins = Mapping[tuple[int, int], ProbabilityEdit]
"""The branches that edits have set, as a history and the code of the next step."""


@dataclass(frozen=True, eq=False)
class Branch:
    """The histories that an edit's source stands for, and the steps that its target does."""

    histories: Ints
    codes: list[int]
    sources: Bools
    """Which states the source stands for."""
    targets: Bools
    """Which states end in the target."""
    is_whole_history: bool
    """Whether the source is named as the tables name it, and so pools only age bands."""

    @classmethod
    def named(cls, model: Model, source: str, target: str) -> "Branch":
        states = model.states
        histories, codes = states.find(source), states.find_last_step(target)
        if END_STATE in histories or states.last_step[START_STATE] in codes:
            raise EditError(f"No branch leaves {END} or enters {START}. Name an activity instead.")
        sources, targets = np.isin(states.history, histories), np.isin(states.last_step, codes)
        is_whole = states.steps_in(source) >= states.steps_in(states.names[histories[0]])
        return cls(histories, codes, sources, targets, is_whole)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(history, code) for history in self.histories.tolist() for code in self.codes]

    def leaving(self, model: Model) -> Bools:
        """Which transitions leave the source."""
        return self.sources[model.routes.source]

    def taking(self, model: Model) -> Bools:
        """Which transitions are this branch."""
        return self.leaving(model) & self.targets[model.routes.target]

    def weights(self, model: Model) -> Floats:
        """Each state's share of the source: by visits, or by the log's where none is left."""
        weights = model.routes.visits * self.sources
        if not weights.any():
            weights = model.departures * self.sources
        return weights / float(weights.sum())

    def probability(self, model: Model) -> float:
        """The share of all departures from the source that take this branch."""
        return float(self.weights(model) @ model.routes.average(self.taking(model)))

    def excess(self, model: Model) -> Floats:
        """For each transition, how far one more use of it moves the pooled probability."""
        visits = float(model.routes.visits @ self.sources)
        surplus = self.taking(model) - self.probability(model) * self.leaving(model)
        return surplus / visits if visits else np.zeros(len(surplus))


def is_pinned(model: Model, pins: Pins, among: Bools) -> Bools:
    """Which of these transitions an edit has set."""
    pinned = np.zeros(len(among), dtype=bool)
    if pins:
        histories = model.states.history[model.routes.source[among]].tolist()
        pairs = zip(histories, model.next_step[among].tolist(), strict=True)
        pinned[among] = [pair in pins for pair in pairs]
    return pinned


def standing(model: Model, pins: Pins) -> dict[ProbabilityEdit, Branch]:
    """The edits of which no later one has overridden any part."""
    edits = dict.fromkeys(pins.values())
    branches = {edit: Branch.named(model, edit.source, edit.target) for edit in edits}
    return {
        edit: branch
        for edit, branch in branches.items()
        if all(pins[pair] == edit for pair in branch.pairs)
    }
