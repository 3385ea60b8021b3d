"""The two extremes of a branch: the routes where no case takes it, and where every free case does.

Any other probability lies on the line from the present routes to one of these. So an extreme in
which cases finish keeps them finishing all along the line, and the mean moves without a jump.

An age band or a history has seen only some of the routes of its *pool*, the state that it is part
of in the plain model. It borrows the pool's routes where its own would not do.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from smp_tui.base.arrays import Bools, Floats, Ints, ratio, sum_by
from smp_tui.model.branches import Branch, Pins, is_pinned
from smp_tui.model.model import Model, Routes
from smp_tui.model.shapes import Shape, fixed
from smp_tui.model.states import END_STATE

NEGLIGIBLE = 1e-9
"""Routes with less probability than this are too faint to share out a branch's cases."""


@dataclass(frozen=True, eq=False)
class Extreme:
    model: Model
    """The present model, with the transitions that the extreme needs added at probability 0."""
    probability: Floats

    @property
    def routes(self) -> Routes:
        return replace(self.model.routes, probability=self.probability)


def without_branch(model: Model, branch: Branch, pins: Pins) -> Extreme:
    """The branch's cases take the routes that no edit has set.

    A state gives them to its own routes in proportion. If it has none, or none that leads to the
    end without the branch, it gives them to the routes of the whole source.
    """
    routes = model.routes
    chosen, free = _chosen_and_free(model, branch, pins)
    taken, spare = routes.average(chosen), routes.average(free)
    probability = np.where(chosen, 0, routes.probability)
    needy = (taken > 0) & ((spare < NEGLIGIBLE) | ~Extreme(model, probability).routes.can_finish)
    probability += ratio(taken * ~needy, spare)[routes.source] * routes.probability * free
    if needy.any():
        model, shares = _borrow(model, needy, free, routes.probability, pins)
        # A state whose other routes are all set has nowhere to send its cases, and keeps them.
        unserved = needy & (sum_by(model.routes.source, shares, routes.size) == 0)
        probability = np.where(unserved[routes.source], routes.probability, probability)
        probability = _padded(probability, model) + shares * taken[model.routes.source]
    return Extreme(model, probability)


def only_branch(model: Model, branch: Branch, pins: Pins) -> Extreme:
    """The branch takes the cases of all the routes that no edit has set."""
    chosen, free = _chosen_and_free(model, branch, pins)
    spare = model.routes.average(free)
    lacking = spare > 0
    lacking[model.routes.source[chosen]] = False
    if lacking.any():
        model = _with_branch(model, branch, np.flatnonzero(lacking))
        chosen, free = _chosen_and_free(model, branch, pins)
    source = model.routes.source
    gained = shares_within(model, source, chosen) * spare[source]
    probability = np.where(free, 0, model.routes.probability) + gained
    return Extreme(model, probability)


def with_ways_out(extreme: Extreme, branch: Branch, pins: Pins) -> Extreme:
    """States that cases would go round in for ever take their pools' routes instead.

    If the pools lead to the end, so do the states: a loop in which every state had all of its
    pool's routes would hold a way out.
    """
    routes, states = extreme.routes, extreme.model.states
    if routes.can_finish.all():
        return extreme
    keys = states.history if branch.is_whole_history else states.last_step
    keys = np.where(branch.sources, keys.max() + 1, keys)
    # Each pool goes by the number of its first state, so that start and end keep theirs.
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    pool = first[inverse]
    pooled = replace(routes, source=pool[routes.source], target=pool[routes.target])
    if not pooled.can_finish[pool].all():
        return extreme

    removed = {pair for pair, pin in pins.items() if pin.probability == 0} - set(branch.pairs)
    served = np.zeros(routes.size, dtype=bool)
    while (trapped := extreme.routes.in_endless_loop & ~served).any():
        served |= trapped
        for own in np.unique(pool[trapped]).tolist():
            donors = (pool[extreme.model.routes.source] == own) & (extreme.probability > 0)
            needy = trapped & (pool == own)
            model, shares = _borrow(extreme.model, needy, donors, extreme.probability, removed)
            replaced = sum_by(model.routes.source, shares)[model.routes.source] > 0
            extreme = Extreme(
                model, np.where(replaced, shares, _padded(extreme.probability, model))
            )
    return extreme


def shares_within(model: Model, groups: Ints, among: Bools) -> Floats:
    """Each of these transitions' share of its group: as now, or as logged if all are 0."""
    now = model.routes.probability * among
    logged = np.maximum(model.waits.counts, 1) * among
    weights = np.where(sum_by(groups, now)[groups] > 0, now, logged)
    return ratio(weights, sum_by(groups, weights)[groups])


def landings(model: Model, sources: Ints, code: int) -> Ints:
    """The state that each source reaches by this step.

    The log may never have shown that history. Then it is the one that shares the most recent
    steps with it, in the nearest age band, and of those the commonest.
    """
    states = model.states
    candidates = np.flatnonzero(states.last_step == code)
    seen = model.departures[candidates]
    score = seen / (seen.max() + 1) - np.abs(states.band[sources, None] - states.band[candidates])
    if states.order > 1:
        wanted = states.paths[states.history[sources], :0:-1]
        offered = states.paths[states.history[candidates], -2::-1]
        shared = np.cumprod(wanted[:, None] == offered, axis=2, dtype=bool).sum(axis=2)
        score += shared * (states.band.max() + 2)
    found: Ints = candidates[score.argmax(axis=1)]
    return found


def _chosen_and_free(model: Model, branch: Branch, pins: Pins) -> tuple[Bools, Bools]:
    """The branch's own transitions, and the source's others that no edit has set."""
    chosen = branch.taking(model)
    others = branch.leaving(model) & ~chosen
    return chosen, others & ~is_pinned(model, pins, others)


def _padded(probability: Floats, model: Model) -> Floats:
    return np.append(probability, np.zeros(len(model.routes.source) - len(probability)))


def _borrow(
    model: Model,
    needy: Bools,
    donors: Bools,
    probability: Floats,
    barred: Collection[tuple[int, int]],
) -> tuple[Model, Floats]:
    """Give the needy states each step that the donor transitions take, with their pooled waits.

    Returns the model that has them, and each transition's share of what its state hands out.
    `barred` holds the pairs of a history and a step that must get nothing.
    """
    routes, next_step = model.routes, model.next_step
    flows = model.departures[routes.source] * probability * donors
    if not flows.any():
        flows = np.maximum(model.waits.counts, 1.0) * donors
    states = np.flatnonzero(needy)
    histories = model.states.history[states].tolist()
    added: list[tuple[int, int, float, Shape]] = []
    offers = []
    for code in np.unique(next_step[flows > 0]).tolist():
        takers = np.zeros(routes.size, dtype=bool)
        takers[states] = [(history, code) not in barred for history in histories]
        alike = np.flatnonzero(donors & (next_step == code))
        offers.append((code, takers, flows[alike].sum()))
        lacking = takers.copy()
        lacking[routes.source[next_step == code]] = False
        if lacking.any():
            sources, shape = np.flatnonzero(lacking), model.waits.pooled(alike)
            ends = zip(sources.tolist(), landings(model, sources, code).tolist(), strict=True)
            added += [(source, target, 0.0, shape) for source, target in ends]

    model = model.with_branches(added)
    source, weights = model.routes.source, np.zeros(len(model.routes.source))
    for code, takers, flow in offers:
        weights += flow * shares_within(model, source, takers[source] & (model.next_step == code))
    return model, ratio(weights, sum_by(source, weights)[source])


def _with_branch(model: Model, branch: Branch, lacking: Ints) -> Model:
    """Add the branch to these states: with its waits elsewhere, or else with their history's."""
    states, chosen = model.states, np.flatnonzero(branch.taking(model))
    code = _entry_step(model, branch, model.next_step[chosen])
    histories = states.history[lacking].tolist()
    if len(chosen):
        shapes = dict.fromkeys(histories, model.waits.pooled(chosen))
    elif code == states.last_step[END_STATE]:
        shapes = dict.fromkeys(histories, fixed(0))
    else:
        leaves = states.history[model.routes.source]
        shapes = {h: model.waits.pooled(np.flatnonzero(leaves == h)) for h in set(histories)}
    ends = zip(lacking.tolist(), landings(model, lacking, code).tolist(), histories, strict=True)
    return model.with_branches([(state, to, 0.0, shapes[history]) for state, to, history in ends])


def _entry_step(model: Model, branch: Branch, taken: Ints) -> int:
    """Of a split activity's phases, the one that cases enter it by."""
    if len(branch.codes) == 1:
        return branch.codes[0]
    if len(taken):
        return int(np.bincount(taken).argmax())
    steps = model.states.steps
    return min(branch.codes, key=lambda code: steps[code].phase != "start")
