"""Setting the probability of a branch, and making the state's other branches fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smp_tui.base.arrays import Bools, Floats, Ints, ratio, sum_by
from smp_tui.base.errors import EditError
from smp_tui.model.edits import END, START, ProbabilityEdit
from smp_tui.model.model import Model
from smp_tui.model.shapes import Shape, fixed
from smp_tui.model.states import END_STATE, START_STATE

Pins = Mapping[tuple[int, int], ProbabilityEdit]
"""The branches that edits have set, as a history and the code of the next step."""

MOST_VISITS = 1e7
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Branch:
    """The histories that an edit's source stands for, and the steps that its target does."""

    histories: Ints
    codes: list[int]

    @classmethod
    def named(cls, model: Model, source: str, target: str) -> "Branch":
        states = model.states
        branch = cls(states.find(source), states.find_last_step(target))
        if END_STATE in branch.histories or states.last_step[START_STATE] in branch.codes:
            raise EditError(f"No branch leaves {END} or enters {START}. Name an activity instead.")
        return branch

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(history, code) for history in self.histories.tolist() for code in self.codes]

    def leaving(self, model: Model) -> Bools:
        """Which transitions leave the source."""
        return np.isin(model.states.history[model.routes.source], self.histories)

    def taking(self, model: Model) -> Bools:
        """Which transitions are this branch."""
        arrive = np.isin(model.states.last_step[model.routes.target], self.codes)
        return self.leaving(model) & arrive


def reroute(model: Model, edit: ProbabilityEdit, pins: Pins) -> Model:
    """Give the branch this probability in every history that the source stands for.

    The bands of a history keep their differences, and it is their pooled probability that is set.
    Pooling weighs bands by their visits, which the edit itself moves, so the two are iterated.
    """
    branch = Branch.named(model, edit.source, edit.target)
    edited, weights = model, model.weights
    for _ in range(200):
        edited = _moved(model, branch, edit, pins, weights)
        _require_an_end(edited)
        if not model.states.band.any() or miss(edited, edit) < _TOLERANCE:
            break
        weights = (weights + 3 * edited.weights) / 4
    return edited


def miss(model: Model, edit: ProbabilityEdit) -> float:
    """How far the branch's pooled probability is from the edit's, in the worst history."""
    branch = Branch.named(model, edit.source, edit.target)
    shares = model.weights * model.routes.average(branch.taking(model))
    pooled = sum_by(model.states.history, shares)[branch.histories]
    return float(np.abs(pooled - edit.probability).max())


def _moved(
    model: Model, branch: Branch, edit: ProbabilityEdit, pins: Pins, weights: Floats
) -> Model:
    """Move one share of probability between the branch and the free ones, in each history."""
    history = model.states.history
    chosen, free = _chosen_and_free(model, branch, pins)
    taken, spare = model.routes.average(chosen), model.routes.average(free)
    pooled_taken, pooled_spare = (sum_by(history, weights * x)[history] for x in (taken, spare))
    gap = np.where(np.isin(history, branch.histories), edit.probability - pooled_taken, 0)
    gap[np.abs(gap) < 1e-15] = 0
    if (gap > pooled_spare + 1e-9).any():
        raise _no_room(branch, edit, pins)
    raising = np.minimum(ratio(np.maximum(gap, 0), pooled_spare), 1)
    raising[raising > 1 - 1e-12] = 1
    lowering = ratio(np.maximum(-gap, 0), pooled_taken)

    model = _with_receivers(model, branch, edit, pins, raising * spare > 0, lowering * taken > 0)
    chosen, free = _chosen_and_free(model, branch, pins)
    source, probability = model.routes.source, model.routes.probability.copy()
    probability[chosen] *= 1 - lowering[source[chosen]]
    probability[free] *= 1 - raising[source[free]]
    probability += _shares(model, chosen) * (raising * spare)[source]
    probability += _shares(model, free) * (lowering * taken)[source]
    return model.with_probabilities(probability)


def _chosen_and_free(model: Model, branch: Branch, pins: Pins) -> tuple[Bools, Bools]:
    """The branch's own transitions, and the source's others that no edit has set."""
    chosen = branch.taking(model)
    free = branch.leaving(model) & ~chosen
    if pins:
        others = np.flatnonzero(free)
        histories = model.states.history[model.routes.source[others]].tolist()
        codes = model.states.last_step[model.routes.target[others]].tolist()
        free[others] = [pair not in pins for pair in zip(histories, codes, strict=True)]
    return chosen, free


def _shares(model: Model, among: Bools) -> Floats:
    """Each of these transitions' share of them in its state: as now, or as logged if all are 0."""
    routes = model.routes
    now = routes.probability * among
    logged = np.maximum(model.waits.counts, 1) * among
    weights = np.where(sum_by(routes.source, now, routes.size)[routes.source] > 0, now, logged)
    return ratio(weights, sum_by(routes.source, weights, routes.size)[routes.source])


def _with_receivers(
    model: Model, branch: Branch, edit: ProbabilityEdit, pins: Pins, gains: Bools, loses: Bools
) -> Model:
    """Add the transitions that a state lacks for probability to move into or out of the branch.

    A state borrows them from the other states of the source, with the waits that they have there.
    """
    routes, states = model.routes, model.states
    chosen, free = _chosen_and_free(model, branch, pins)
    gains[routes.source[chosen]] = False
    loses[routes.source[free]] = False
    next_step = states.last_step[routes.target]
    added: list[tuple[int, int, float, Shape]] = []

    if gains.any():
        needy = np.flatnonzero(gains)
        code = _entry_step(model, branch, next_step[chosen])
        if chosen.any():
            shapes = [model.waits.pooled(np.flatnonzero(chosen))] * len(needy)
        else:
            shapes = [_pooled_waits(model, state, code) for state in needy.tolist()]
        landings = _landings(model, needy, code)
        added += zip(needy, landings, [0.0] * len(needy), shapes, strict=True)

    unserved = set(np.flatnonzero(loses).tolist())
    for code in np.unique(next_step[free]).tolist() if unserved else []:
        donors = np.flatnonzero(free & (next_step == code))
        needy = np.flatnonzero(loses)
        needy = needy[[(history, code) not in pins for history in states.history[needy].tolist()]]
        # Too small to count as probability, but enough to give the borrowed branches proportions.
        trace = 1e-30 * max(int(model.waits.counts[donors].sum()), 1)
        shape = model.waits.pooled(donors)
        landings = _landings(model, needy, code)
        added += [
            (state, to, trace, shape) for state, to in zip(needy.tolist(), landings, strict=True)
        ]
        unserved -= set(needy.tolist())
    if unserved:
        raise _no_room(branch, edit, pins)
    return model.with_branches(added)


def _entry_step(model: Model, branch: Branch, taken: Ints) -> int:
    """Of a split activity's phases, the one that cases enter it by."""
    if len(branch.codes) == 1:
        return branch.codes[0]
    if len(taken):
        return int(np.bincount(taken).argmax())
    steps = model.states.steps
    return min(branch.codes, key=lambda code: steps[code].phase != "start")


def _pooled_waits(model: Model, state: int, code: int) -> Shape:
    states = model.states
    if code == states.last_step[END_STATE]:
        return fixed(0)
    leaving = states.history[model.routes.source] == states.history[state]
    return model.waits.pooled(np.flatnonzero(leaving))


def _landings(model: Model, sources: Ints, code: int) -> Ints:
    """The state that each source reaches by this step.

    The log may never have shown that history. Then it is the one that shares the most recent
    steps with it, in the nearest age band, and of those the commonest.
    """
    states = model.states
    candidates = np.flatnonzero(states.last_step == code)
    seen = sum_by(model.routes.target, model.waits.counts, len(states))[candidates]
    wanted = states.paths[states.history[sources], :0:-1]
    offered = states.paths[states.history[candidates], -2::-1] if states.order > 1 else None
    score = seen / (seen.max() + 1) - np.abs(states.band[sources, None] - states.band[candidates])
    if offered is not None:
        shared = np.cumprod(wanted[:, None] == offered, axis=2, dtype=bool).sum(axis=2)
        score += shared * (states.band.max() + 2)
    landings: Ints = candidates[score.argmax(axis=1)]
    return landings


def _no_room(branch: Branch, edit: ProbabilityEdit, pins: Pins) -> EditError:
    others = {
        pin: None
        for (history, code), pin in pins.items()
        if history in branch.histories and code not in branch.codes
    }
    if not others:
        return EditError(
            f"{edit.target} is the only way out of {edit.source}, so its probability is 100%. "
            "Give another branch a probability instead."
        )
    settled = ", ".join(f"{pin.target} at {100 * pin.probability:.4g}%" for pin in others)
    return EditError(
        f"The probabilities out of {edit.source} would not add up to 1, with {settled} "
        "already set. Change or reset that first."
    )


def _require_an_end(model: Model) -> None:
    routes, states = model.routes, model.states
    if not routes.can_finish.all():
        trapped = routes.in_endless_loop.copy()
    else:
        try:
            trapped = ~(routes.visits < MOST_VISITS)
        except RuntimeError:
            # The way out is so unlikely that I − P is singular in floating point.
            trapped = routes.reachable.copy()
    trapped[[START_STATE, END_STATE]] = False
    if trapped.any():
        names = [states.names[history] for history in np.unique(states.history[trapped])]
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        raise EditError(
            f"Cases would never finish, but go round in {', '.join(names[:5])}{more}. "
            f"Leave them a way to {END}."
        )
