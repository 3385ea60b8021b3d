"""The order of the steps from top to bottom: little flows upwards, and much to the next line."""

import numpy as np

from smp_tui.base.arrays import Floats

_NEXT_LINE_WORTH = 0.01
"""What a flow straight to the next line gains, where a flow upwards costs 1. It is small, so that
what runs upwards is rework, and not a rare step that was moved out of the main path's way."""
_MOST_ROUNDS = 8


def improved(order: list[int], flow: Floats) -> list[int]:
    """Move each step to its best place until none moves. The first and the last stay."""
    order = list(order)
    for _ in range(_MOST_ROUNDS):
        before = list(order)
        for step in before[1:-1]:
            gap = order.index(step) - 1
            order.remove(step)
            costs = _costs(order, step, flow)
            best = int(costs.argmin())
            order.insert(1 + (best if costs[best] < costs[gap] - 1e-12 else gap), step)
        if order == before:
            break
    return order


def with_step(order: list[int], step: int, flow: Floats) -> list[int]:
    """With one more step in its best place, and the others in the order that they had."""
    place = 1 + int(_costs(order, step, flow).argmin())
    return [*order[:place], step, *order[place:]]


def _costs(order: list[int], step: int, flow: Floats) -> Floats:
    """The cost of putting the step into each gap of the order."""
    out, into = flow[step, order], flow[order, step]
    upwards = np.cumsum(out)[:-1] + into.sum() - np.cumsum(into)[:-1]
    straight = into[:-1] + out[1:] - flow[order[:-1], order[1:]]
    costs: Floats = upwards - _NEXT_LINE_WORTH * straight
    return costs
