"""Levers: how much the mean moves for a change to a route or a wait."""

from dataclasses import dataclass

import numpy as np

from smp_tui.analysis.express import StateTable, TransitionTable, mean_time
from smp_tui.base.arrays import Floats, ratio, sum_by
from smp_tui.base.errors import EditError
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.editing import Edited
from smp_tui.model.edits import Change, MeanEdit, ProbabilityEdit
from smp_tui.model.model import Model
from smp_tui.model.states import START_STATE

FASTER = 0.1
"""The list tries each wait this much shorter …"""
POINTS = 0.05
"""… and each branch with this much less probability, but never less than half of what it has."""


def route_levers(model: Model, transitions: TransitionTable) -> Floats:
    """d mean / d p for each row, in seconds, the other branches rescaled; NaN where there are none.

    Without age bands this is vᵢ (μᵢⱼ + Rⱼ − Rᵢ) / (1 − pᵢⱼ). With them, lowering a pooled
    probability also shifts visits between the bands, so the same slope is taken of the pooled
    probability itself, and the lever is the ratio of the two.
    """
    routes, row, rows = model.routes, transitions.row, len(transitions.source)
    share = routes.probability
    if model.states.band.any():
        _, group = np.unique(routes.source * rows + row, return_inverse=True)
        share = sum_by(group, share)[group]
    pull = ratio(routes.visits[routes.source], np.where(share < 1 - 1e-12, 1 - share, 0))
    pull *= np.where(transitions.probability[row] > 0, routes.probability, 0)

    def slopes(rewards: Floats) -> Floats:
        to_come = routes.solve(routes.average(rewards))
        gain = rewards + to_come[routes.target] - to_come[routes.source]
        return sum_by(row, pull * gain, rows)

    movement = transitions.probability.copy()
    free = (movement > 0) & (movement < 1 - 1e-12)
    if model.states.band.any():
        history = model.states.history
        visits = sum_by(history, routes.visits)
        for r in np.flatnonzero(free & (visits[transitions.source] > 0)):
            source = transitions.source[r]
            excess = (row == r) - transitions.probability[r] * (history[routes.source] == source)
            movement[r] = slopes(excess)[r] / visits[source]
    return np.where(free, ratio(slopes(model.waits.means), movement), np.nan)


@dataclass(frozen=True)
class Lever:
    edit: MeanEdit | ProbabilityEdit
    former: float
    """The mean wait in seconds, or the probability, that the edit changes."""
    saving: float
    """Seconds off the mean time of a case."""


def rank_levers(edited: Edited, most: int = 30, progress: Progress = SILENT) -> list[Lever]:
    """Modest changes to waits and routes, by what they save.

    The slopes only shortlist the routes. Each saving comes from applying the edit.
    """
    model, names = edited.model, edited.model.states.names
    states, transitions, mean = StateTable.of(model), TransitionTable.of(model), mean_time(model)
    faster = Change("scale", 1 - FASTER)
    levers = [
        Lever(MeanEdit(names[history], faster), states.means[history], FASTER * impact)
        for history in states.ranked[:most]
        if (impact := states.impacts[history]) > 0
    ]

    steps = np.minimum(POINTS, transitions.probability / 2)
    promise = np.nan_to_num(route_levers(model, transitions)) * steps
    # Where cases begin says what kind they are, which is not for the process to change.
    promise[transitions.source == START_STATE] = 0
    shortlist = np.argsort(-promise, kind="stable")[:most]
    for row in progress.over(shortlist[promise[shortlist] > 0].tolist()):
        former, target = float(transitions.probability[row]), transitions.target[row]
        step = model.states.labels[int(model.states.paths[target, -1])]
        lowered = float(f"{former - steps[row]:.3g}")
        edit = ProbabilityEdit(names[transitions.source[row]], step, lowered)
        try:
            levers.append(Lever(edit, former, mean - mean_time(edited.then(edit).model)))
        except EditError:
            # Earlier edits have set the state's other branches, so this one cannot move.
            continue
    worthwhile = [lever for lever in levers if lever.saving > 1e-9 * mean]
    return sorted(worthwhile, key=lambda lever: -lever.saving)[:most]
