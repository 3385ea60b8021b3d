"""What a map shows: its steps in order and its routes, each before and after the edits."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from smp_tui.base.arrays import Bools, Floats
from smp_tui.model.edits import MeanEdit
from smp_tui.model.model import Model
from smp_tui.report.process_map.flow import (
    END_NODE,
    START_NODE,
    node_names,
    nodes_named,
    passages,
    step_totals,
)
from smp_tui.report.process_map.levels import Level, levels_of
from smp_tui.report.process_map.ordering import improved, weighted, with_step
from smp_tui.workspace.study import Study

_NO_FLOW = 1e-12
_LEAST_LOOP = 0.05
"""A step's loop takes no line, so one this likely is shown even if the step is rare."""


class Figure(NamedTuple):
    """A number before and after the edits."""

    before: float
    after: float


@dataclass(frozen=True)
class MapStep:
    """A step, or start or end. Times are seconds."""

    node: int
    name: str
    visits: Figure
    wait: Figure
    impact: Figure
    is_edited: bool

    @property
    def is_activity(self) -> bool:
        return self.node not in (START_NODE, END_NODE)


@dataclass(frozen=True)
class MapRoute:
    source: int
    """A place in the map's steps, as is `target`."""
    target: int
    probability: Figure
    wait: Figure
    flow: Figure
    """How often a case takes it."""
    is_direct: bool
    """False where most of its cases pass through hidden steps. Its figures then include those."""
    direct_flow: float
    is_edited: bool


@dataclass(frozen=True, eq=False)
class ProcessMap:
    steps: tuple[MapStep, ...]
    """From start to end."""
    routes: tuple[MapRoute, ...]
    """The edited come first and then the heaviest, for a drawing that has no room for all."""
    all_names: tuple[str, ...]
    """Of the model's steps, shown or not."""
    mean_time: Figure
    all_moves: float
    is_edited: bool


def process_map(study: Study, level: int = 0) -> ProcessMap:
    """The map at a level of `levels_of`, or the nearest. It adds whatever an edit names."""
    old, new = study.before.model, study.model
    levels = levels_of(old)
    chosen = levels[min(max(level, min(levels)), max(levels))]
    edited_steps, edited_routes = _edited(study)
    named = edited_steps.union(*edited_routes)
    nodes = _with_nodes(_ordered(old, chosen), named, old, new)
    names, before, after = node_names(new.states), step_totals(old), step_totals(new)
    steps = tuple(
        MapStep(
            node,
            names[node],
            visits=Figure(float(before.visits[node]), float(after.visits[node])),
            wait=Figure(float(before.waits[node]), float(after.waits[node])),
            impact=Figure(float(before.impacts[node]), float(after.impacts[node])),
            is_edited=node in edited_steps,
        )
        for node in nodes
    )
    is_edited = np.zeros((len(nodes), len(nodes)), dtype=bool)
    for source, target in edited_routes:
        is_edited[nodes.index(source), nodes.index(target)] = True
    return ProcessMap(
        steps,
        _routes(old, new, nodes, chosen.least_flow, is_edited),
        all_names=tuple(names[node] for node in np.flatnonzero(before.visits)[2:]),
        mean_time=Figure(study.before.mean, study.after.mean),
        all_moves=float(after.visits.sum() - after.visits[END_NODE]),
        is_edited=study.is_edited,
    )


def _edited(study: Study) -> tuple[set[int], set[tuple[int, int]]]:
    """The nodes whose wait an edit sets, and the pairs of nodes whose route one does."""
    states = study.model.states
    steps: set[int] = set()
    routes: set[tuple[int, int]] = set()
    for edit, problem in zip(study.edited.edits, study.edited.problems, strict=True):
        if problem:
            continue
        if isinstance(edit, MeanEdit):
            steps.update(nodes_named(states, edit.state))
        else:
            targets = nodes_named(states, edit.target)
            routes.update((a, b) for a in nodes_named(states, edit.source) for b in targets)
    return steps, routes


@lru_cache(maxsize=4)
def _ordered(model: Model, level: Level) -> tuple[int, ...]:
    positions = step_totals(model).positions
    nodes = (START_NODE, *sorted(level.steps, key=lambda node: positions[node]), END_NODE)
    flow = weighted(passages(model, nodes).overall.flow, step_totals(model).visits[list(nodes)])
    order = improved(list(range(len(nodes))), flow)
    return tuple(nodes[place] for place in order)


def _with_nodes(nodes: tuple[int, ...], more: set[int], old: Model, new: Model) -> tuple[int, ...]:
    every = (*nodes, *sorted(more.difference(nodes)))
    if every == nodes:
        return nodes
    flow = passages(old, every).overall.flow + passages(new, every).overall.flow
    flow = weighted(flow, step_totals(old).visits[list(every)])
    order = list(range(len(nodes)))
    for place in range(len(nodes), len(every)):
        order = with_step(order, place, flow)
    return tuple(every[place] for place in order)


def _routes(
    old: Model, new: Model, nodes: tuple[int, ...], least_flow: float, is_edited: Bools
) -> tuple[MapRoute, ...]:
    before, after = passages(old, nodes), passages(new, nodes)
    is_edited = is_edited & (before.direct.probability + after.direct.probability > 0)
    is_direct = is_edited | (2 * before.direct.flow >= before.overall.flow)
    # Only an immediate repeat is a loop. A return by way of hidden steps would pass for one.
    np.fill_diagonal(is_direct, True)
    flow = np.where(is_direct, before.direct.flow, before.overall.flow)
    new_flow = np.where(is_direct, after.direct.flow, after.overall.flow)
    # A route that the edits made common joins the map; one that they made rare stays.
    has_grown = new_flow > np.maximum(2 * flow, max(3 * least_flow, _NO_FLOW))
    needed = is_edited | _backbone(flow)
    loops = np.diag(before.direct.probability.diagonal() >= _LEAST_LOOP)
    pairs = np.argwhere(needed | has_grown | loops | _common(flow, least_flow)).tolist()
    weight = np.where(has_grown, new_flow, flow)
    pairs.sort(key=lambda pair: (not is_edited[*pair], -weight[*pair]))

    def route(a: int, b: int) -> MapRoute:
        was, now = (p.direct if is_direct[a, b] else p.overall for p in (before, after))
        return MapRoute(
            a,
            b,
            probability=Figure(float(was.probability[a, b]), float(now.probability[a, b])),
            wait=Figure(float(was.waits[a, b]), float(now.waits[a, b])),
            flow=Figure(float(was.flow[a, b]), float(now.flow[a, b])),
            is_direct=bool(is_direct[a, b]),
            direct_flow=float(after.direct.flow[a, b]),
            is_edited=bool(is_edited[a, b]),
        )

    return tuple(route(a, b) for a, b in pairs)


def _backbone(flow: Floats) -> Bools:
    """Each step's strongest way in and way out, from above and downwards if it has such."""
    kept = np.zeros(flow.shape, dtype=bool)
    places = np.arange(len(flow))
    downwards = np.triu(flow > _NO_FLOW, 1)
    strength = np.where(downwards, flow + flow.max(), flow) * (places != places[:, None])
    kept[places, strength.argmax(axis=1)] = True
    kept[strength.argmax(axis=0), places] = True
    kept[strength <= _NO_FLOW] = False
    return kept


def _common(flow: Floats, least_flow: float) -> Bools:
    """The routes with enough flow. Of those at the side, only the heaviest: one for each step."""
    common: Bools = flow > max(least_flow, _NO_FLOW)
    if least_flow:
        size = len(flow)
        needs_lane = ~(np.eye(size, dtype=bool) | np.eye(size, k=1, dtype=bool))
        surplus = np.argsort(-flow * needs_lane, axis=None, kind="stable")[size:]
        common.flat[surplus] &= ~needs_lane.flat[surplus]
    return common
