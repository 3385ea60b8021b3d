"""Which states of a model stand for each running case."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from smp_tui.analysis.forecast.next_moves import NextMoves
from smp_tui.base.arrays import Bools, Floats, Ints, gather_runs, offsets_of, sum_by
from smp_tui.logs.event_log import EventLog
from smp_tui.model.model import Model
from smp_tui.model.states import END_STATE, States

FEWEST = 5
"""A pool with fewer observations that bear on a case gives way to a wider one."""

_BEGAN = -1
_FIRST_STATE = END_STATE + 1


@dataclass(frozen=True, eq=False)
class Positions:
    """Where cases stand, in a model's own terms. Steps that it never saw are passed over."""

    paths: Ints
    """Like `States.paths`, with a row for each case."""
    bands: Ints
    has_unseen: Bools

    @classmethod
    def of(cls, cases: EventLog, states: States, bands: Ints) -> Self:
        known = {step: code for code, step in enumerate(states.steps)}
        codes = np.array([known.get(step, _BEGAN) for step in cases.steps])[cases.codes]
        is_known = codes != _BEGAN
        offsets = offsets_of(is_known)[cases.offsets]
        points = offsets[1:, None] + np.arange(-states.order, 0)
        is_own = points >= offsets[:-1, None]
        paths = np.append(codes[is_known], _BEGAN)[np.where(is_own, points, -1)]
        return cls(paths, bands, np.diff(offsets) < cases.lengths)


@dataclass(frozen=True, eq=False)
class Pool:
    before: Model
    """Without edits."""
    states: Ints
    steps: int
    """How many of their last steps the states share."""
    is_own: bool
    """Whether it is the case's very state, and no fallback."""
    transitions: Ints
    """Those that leave the states, without any that edits added."""

    @cached_property
    def logged(self) -> NextMoves:
        return NextMoves.of(self.before, self.transitions, self.before.departures)


class Pools:
    """A case's own state, then ever shorter histories in its band, and then those in any band."""

    def __init__(self, before: Model, positions: Positions) -> None:
        self._before, self._positions = before, positions
        states, source = before.states, before.routes.source
        self._levels = [(steps, True) for steps in range(states.order, 0, -1)]
        if states.band.any():
            self._levels += [(steps, False) for steps in range(states.order, 0, -1)]
        self._by_source = np.argsort(source, kind="stable")
        self._offsets = offsets_of(np.bincount(source, minlength=len(states)))
        self._keys: dict[tuple[int, bool], Ints] = {}
        self._pools: dict[tuple[int, bool, int], Pool] = {}

    def settle(
        self, cases: Ints, silences: Floats, *, counting_ends: bool
    ) -> Iterator[tuple[Pool, Ints]]:
        """Each case once, with the first pool that has enough waits longer than its silence.

        With `counting_ends`, cases that ended there are evidence too.
        """
        # Searching a pool's waits is several times quicker for silences in order.
        cases = cases[np.argsort(silences[cases])]
        for level in (*self._levels, (0, False)):
            is_left = np.ones(len(silences), dtype=bool)
            is_last = level == self._levels[-1] or not level[0]
            for pool, members in self._split(cases, *level):
                evidence = pool.logged.count_longer(silences[members])
                evidence += pool.logged.endings_seen if counting_ends else 0
                if len(members := members if is_last else members[evidence >= FEWEST]):
                    is_left[members] = False
                    yield pool, members
            if not len(cases := cases[is_left[cases]]):
                return

    def _split(self, cases: Ints, steps: int, banded: bool) -> Iterator[tuple[Pool, Ints]]:
        before, count = self._before, len(self._before.states) - _FIRST_STATE
        keys = self._keys_of(steps, banded)
        of_states, of_cases = keys[:count], keys[count:][cases]
        order = np.argsort(of_cases.astype(np.min_scalar_type(keys.max())), kind="stable")
        begins = np.flatnonzero(np.diff(of_cases[order], prepend=-1))
        is_known = sum_by(of_states, np.ones(count), int(keys.max()) + 1) > 0
        for members, key in zip(
            np.split(cases[order], begins)[1:], of_cases[order][begins].tolist(), strict=True
        ):
            if not is_known[key]:
                continue
            if (steps, banded, key) not in self._pools:
                states = np.flatnonzero(of_states == key) + _FIRST_STATE
                leaving = self._by_source[gather_runs(self._offsets, states)[0]]
                is_own = (steps, banded) == self._levels[0]
                self._pools[steps, banded, key] = Pool(before, states, steps, is_own, leaving)
            yield self._pools[steps, banded, key], members

    def _keys_of(self, steps: int, banded: bool) -> Ints:
        """A number for each state and then each case, the same where they are in one pool."""
        if (steps, banded) not in self._keys:
            states, positions = self._before.states, self._positions
            if steps:
                own = states.paths[states.history[_FIRST_STATE:], -steps]
                column = np.append(own, positions.paths[:, -steps]) - _BEGAN
                keys = self._keys_of(steps - 1, banded) * (len(states.steps) + 1) + column
                keys = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
            else:
                keys = np.append(states.band[_FIRST_STATE:], positions.bands) * int(banded)
            self._keys[steps, banded] = keys
        return self._keys[steps, banded]
