"""The slope of the mean in each branch's probability, as an edit would lower it."""

import numpy as np
from scipy.sparse import csr_array

from smp_tui.analysis.express import remaining_times
from smp_tui.analysis.levers.lowering import Lowering, lowering_of
from smp_tui.base.arrays import Bools, Floats, ratio, sum_by
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.branches import Branch, BranchTable, standing
from smp_tui.model.editing import Edited
from smp_tui.model.model import Model
from smp_tui.model.rerouting import flow_slopes, tilt_direction

_BLOCK = 32
"""Branches that are solved for together."""

_SHORTLIST = 400


def route_slopes(
    edited: Edited, branches: BranchTable, progress: Progress = SILENT, steps: Floats | None = None
) -> Floats:
    """d mean / d p for each branch, in seconds; NaN where no other branch can take its cases.

    For one state this is vᵢ (μᵢⱼ + Rⱼ − Rᵢ) / (1 − pᵢⱼ). With age bands, lowering a branch also
    shifts visits between the bands. So the slope of its pooled probability is taken too, and the
    answer is the ratio of the two. That part is the dear one. Given the `steps` by which the
    branches would be lowered, only those that promise to save the most get a slope.
    """
    model, can_move = edited.model, branches.can_move
    lowering, remaining = lowering_of(model, branches, edited.pins), remaining_times(model)
    gains = remaining[lowering.target] - remaining[lowering.source]
    mean = lowering.slopes(gains if edited.hold_means else gains + lowering.means)
    if steps is not None:
        promise = ratio(-mean * steps, branches.probability) * can_move
        can_move[np.argsort(-promise, kind="stable")[_SHORTLIST:]] = False
    movement = _shifts(model, branches, lowering, can_move, progress) - branches.probability
    _hold_pins(edited, branches, lowering, mean, movement)
    return np.where(can_move, ratio(mean, movement) + 0.0, np.nan)


def _shifts(
    model: Model, branches: BranchTable, lowering: Lowering, wanted: Bools, progress: Progress
) -> Floats:
    """How far each branch's pooled probability moves because visits shift between its bands."""
    routes, history = model.routes, model.states.history
    visits = sum_by(history, routes.visits)[branches.history]
    has_bands = np.bincount(history)[branches.history] > 1
    places = branches.of_transition, routes.source
    taken = csr_array((routes.probability, places), shape=(len(branches), routes.size))
    states = np.arange(routes.size)
    members = csr_array((np.ones(routes.size), (history, states)))[branches.history]
    surplus = csr_array(taken - members * branches.probability[:, None])
    shifts, asked = np.zeros(len(branches)), np.flatnonzero(wanted & has_bands & (visits > 0))
    for first in progress.over(range(0, len(asked), _BLOCK)):
        block = asked[first : first + _BLOCK]
        gained = routes.solve(lowering.arrivals(block).toarray().T, transposed=True).T
        shifts[block] = (surplus[block] * gained).sum(axis=1) / visits[block]
    return shifts


def _hold_pins(
    edited: Edited, branches: BranchTable, lowering: Lowering, mean: Floats, movement: Floats
) -> None:
    """Add to both slopes the tilts that keep the pooled probabilities that edits have set."""
    model, routes = edited.model, edited.model.routes
    held = [b for b in standing(model, edited.pins).values() if routes.visits[b.sources].any()]
    if all(np.count_nonzero(branch.sources) == 1 for branch in held):
        return
    tilts = np.array([tilt_direction(model, branch) for branch in held])
    flows = np.array([flow_slopes(model, tilt) for tilt in tilts])
    timed = flows - tilts * routes.visits[routes.source] if edited.hold_means else flows
    on_mean = timed @ model.waits.means
    on_pins = np.array([flows @ branch.excess(model) for branch in held])
    on_branches = np.array([_pooled_slopes(model, branches, flow) for flow in flows])
    drift = np.array([_drift(model, lowering, branch) for branch in held])

    # An edit to a branch that is set replaces the earlier edit, which then is not held.
    owner = np.full(len(branches), -1)
    for index, branch in enumerate(held):
        owner[branches.of_transition[branch.taking(model)]] = index
    for index in np.unique(owner):
        kept, own = np.arange(len(held)) != index, owner == index
        if kept.any():
            amounts = -np.linalg.lstsq(on_pins[kept][:, kept], drift[kept][:, own], rcond=1e-10)[0]
            mean[own] += on_mean[kept] @ amounts
            movement[own] += (on_branches[kept][:, own] * amounts).sum(axis=0)


def _pooled_slopes(model: Model, branches: BranchTable, flows: Floats) -> Floats:
    """How each branch's pooled probability moves with this change in the transitions' flows."""
    taking = sum_by(branches.of_transition, flows)
    leaving = sum_by(branches.history, taking)[branches.history]
    visits = sum_by(model.states.history, model.routes.visits)[branches.history]
    return ratio(taking - branches.probability * leaving, visits)


def _drift(model: Model, lowering: Lowering, held: Branch) -> Floats:
    """How lowering each branch moves the held one's pooled probability."""
    to_come = model.routes.solve(model.routes.average(held.excess(model)))
    taking = held.sources[lowering.source] & held.targets[lowering.target]
    return lowering.slopes(taking / (model.routes.visits @ held.sources) + to_come[lowering.target])
