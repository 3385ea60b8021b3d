"""What `without_branch` does to the flows of cases, for all of a model's branches at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from smp_tui.base.arrays import Bools, Floats, Ints, gather_runs, offsets_of, ratio, sum_by
from smp_tui.model.branches import Branch, BranchTable, Pins
from smp_tui.model.extremes import (
    NEGLIGIBLE,
    Extreme,
    landings,
    shares_within,
    with_ways_out,
    without_branch,
)
from smp_tui.model.model import Model
from smp_tui.model.states import END_STATE


@dataclass(frozen=True, eq=False)
class Lowering:
    """Row b of `offered @ menus - withdrawn` is the flow that each move gains as branch b goes.

    The moves are the model's transitions and then those that states would borrow. A menu is a
    state's own free routes, or its history's. The product is left in factors, since it has an
    entry for every two routes of a state.
    """

    source: Ints
    target: Ints
    means: Floats
    offered: csr_array
    menus: csr_array
    withdrawn: csr_array

    def slopes(self, gains: Floats) -> Floats:
        """For each branch, the change in what a case collects, given each move's gain."""
        return np.asarray(self.offered @ (self.menus @ gains) - self.withdrawn @ gains)

    def arrivals(self, branches: Ints) -> csr_array:
        """For each of these branches, the change in the flow into each state."""
        menus, withdrawn = self._by_target
        return self.offered[branches] @ menus - withdrawn[branches]

    @cached_property
    def _by_target(self) -> tuple[csr_array, csr_array]:
        moves, states = len(self.target), self.menus.shape[0] // 2
        into = csr_array((np.ones(moves), (np.arange(moves), self.target)), shape=(moves, states))
        return self.menus @ into, self.withdrawn @ into


def lowering_of(model: Model, branches: BranchTable, pins: Pins) -> Lowering:
    cells = _Cells.of(model, branches)
    lowering = _by_menus(model, branches, cells)
    for branch in _irregular(model, branches, cells, lowering):
        named = Branch.named(model, *branches.names(model, branch))
        extreme = with_ways_out(without_branch(model, named, pins), named, pins)
        lowering = _with_row(lowering, branch, model, extreme)
    return lowering


@dataclass(frozen=True, eq=False)
class _Cells:
    """A cell is one state's part of a branch."""

    of_transition: Ints
    state: Ints
    branch: Ints
    taken: Floats
    spare: Floats
    """The probability of the state's other free routes."""
    is_stuck: Bools
    """Whether the state has no way to the end without the branch."""
    unavoidable: list[frozenset[int]]
    flows: Floats
    """For each branch, its weight in its history's menu."""

    @classmethod
    def of(cls, model: Model, branches: BranchTable) -> "_Cells":
        routes, number = model.routes, branches.of_transition
        keys, cell = np.unique(routes.source * len(branches) + number, return_inverse=True)
        state, branch = np.divmod(keys, len(branches))
        taken = sum_by(cell, routes.probability)
        free = taken * branches.is_free[branch]
        # Without bands, a state's own routes are its history's, so being stuck changes nothing.
        unavoidable = [frozenset[int]()] * routes.size
        if model.states.band.any():
            unavoidable = _unavoidable(model, number)
        pairs = zip(state.tolist(), branch.tolist(), strict=True)
        stuck = np.array([b in unavoidable[s] for s, b in pairs])
        flows = sum_by(number, model.departures[routes.source] * routes.probability)
        spare = sum_by(state, free)[state] - free
        return cls(cell, state, branch, taken, spare, stuck, unavoidable, flows)

    @cached_property
    def is_needy(self) -> Bools:
        """Whether the state hands the branch's cases to its history's routes, and not its own."""
        return (self.taken > 0) & ((self.spare < NEGLIGIBLE) | self.is_stuck)


def _by_menus(model: Model, branches: BranchTable, cells: _Cells) -> Lowering:
    routes, number, flows = model.routes, branches.of_transition, cells.flows
    borrower, borrowed = _lacking(model, branches, cells)
    landing = np.empty(len(borrower), dtype=np.int64)
    for code in np.unique(branches.code[borrowed]).tolist():
        alike = np.flatnonzero(branches.code[borrowed] == code)
        landing[alike] = landings(model, borrower[alike], code)
    seen = np.maximum(model.waits.counts, 1)
    pooled_means = sum_by(number, seen * model.waits.means) / sum_by(number, seen)
    source, target = np.append(routes.source, borrower), np.append(routes.target, landing)
    means = np.append(model.waits.means, pooled_means[borrowed])

    free, own, moves = branches.is_free[number], np.arange(len(number)), np.arange(len(source))
    within = shares_within(model, cells.of_transition, free)
    entries = np.concatenate([routes.probability * free, flows[number] * within, flows[borrowed]])
    places = np.append(routes.source, routes.size + source), np.append(own, moves)
    menus = csr_array((entries, places), shape=(2 * routes.size, len(moves)))

    needy, branch = cells.is_needy, cells.branch
    rest = np.where(needy, branches.others(flows)[branch], cells.spare)
    offer = ratio(routes.visits[cells.state] * cells.taken, rest)
    places = branch, cells.state + routes.size * needy
    offered = csr_array((offer, places), shape=(len(branches), 2 * routes.size))

    # A menu lists the branch itself too, so that part is taken back with the branch's own flow.
    listed = (offer * np.where(needy, flows[branch], cells.taken))[cells.of_transition] * within
    lost = routes.visits[routes.source] * routes.probability + listed
    withdrawn = csr_array((lost, (number, own)), shape=(len(branches), len(moves)))
    return Lowering(source, target, means, offered, menus, withdrawn)


def _irregular(model: Model, branches: BranchTable, cells: _Cells, lowering: Lowering) -> list[int]:
    """The few branches for which a menu is empty, or leads only back to the branch."""
    found = branches.others(cells.flows) < NEGLIGIBLE * cells.flows
    menus, number = lowering.menus, branches.of_transition
    for cell in np.flatnonzero(cells.is_needy & cells.is_stuck).tolist():
        menu, branch = model.routes.size + cells.state[cell], int(cells.branch[cell])
        listed = slice(menus.indptr[menu], menus.indptr[menu + 1])
        found[branch] |= all(
            branch in cells.unavoidable[lowering.target[move]]
            for move in menus.indices[listed][menus.data[listed] > 0]
            if move >= len(number) or number[move] != branch
        )
    return list(np.flatnonzero(found & branches.can_move).tolist())


def _with_row(lowering: Lowering, branch: int, model: Model, extreme: Extreme) -> Lowering:
    """With the branch's row taken from its extreme, as moves of its own."""
    routes = extreme.model.routes
    gained = model.routes.visits[routes.source] * (extreme.probability - routes.probability)
    moved, count = np.flatnonzero(gained), lowering.offered.shape[0]
    others = (np.arange(count) != branch)[:, None]
    places = np.full(len(moved), branch), np.arange(len(moved))
    row = csr_array((-gained[moved], places), shape=(count, len(moved)))
    unlisted = csr_array((lowering.menus.shape[0], len(moved)))
    return Lowering(
        np.append(lowering.source, routes.source[moved]),
        np.append(lowering.target, routes.target[moved]),
        np.append(lowering.means, extreme.model.waits.means[moved]),
        csr_array(lowering.offered * others),
        csr_array(hstack([lowering.menus, unlisted])),
        csr_array(hstack([csr_array(lowering.withdrawn * others), row])),
    )


def _lacking(model: Model, branches: BranchTable, cells: _Cells) -> tuple[Ints, Ints]:
    """Each needy state, paired with each free branch of its history that it does not have."""
    states, count = np.unique(cells.state[cells.is_needy]), len(branches)
    offsets = offsets_of(np.bincount(branches.history))
    branch, packed = gather_runs(offsets, model.states.history[states])
    state = np.repeat(states, np.diff(packed))
    wanted = branches.is_free[branch] & (cells.flows[branch] > 0)
    wanted &= ~np.isin(state * count + branch, cells.state * count + cells.branch)
    return state[wanted], branch[wanted]


def _unavoidable(model: Model, branch_of: Ints) -> list[frozenset[int]]:
    """For each state, the branches that all of its ways to the end take."""
    routes = model.routes
    taken = routes.probability > 0
    entering: list[list[tuple[int, int]]] = [[] for _ in range(routes.size)]
    columns = (column[taken].tolist() for column in (routes.source, routes.target, branch_of))
    for source, target, branch in zip(*columns, strict=True):
        entering[target].append((source, branch))
    found: dict[int, frozenset[int]] = {END_STATE: frozenset()}
    changed = [END_STATE]
    for target in changed:
        for source, branch in entering[target]:
            known = found.get(source)
            if known is None or known:
                way = found[target] | {branch}
                if known is None or not known <= way:
                    found[source] = way if known is None else known & way
                    changed.append(source)
    return [found[state] for state in range(routes.size)]
