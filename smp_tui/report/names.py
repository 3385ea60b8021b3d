"""Shortening names so that they keep what tells them apart."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, takewhile

from rich.cells import cell_len, set_cell_size

_WORD = re.compile(r"[^\W_]+")
_JOINT = re.compile(r"( > | → | -> )")
_HEAD = 3
"""Characters that always stay at the beginning."""
_NARROWEST = 6
"""A history loses its earliest steps sooner than have them shorter than this."""


class Shortener:
    """Cuts a name where that costs least: in words that many names share, and near the middle.

    Among its like, `Declaration REJECTED by SUPERVISOR` becomes `Dec…REJECTED by SUPERVISOR`.
    """

    def __init__(self, names: Iterable[str], ellipsis: str = "…") -> None:
        self._steps = list({step for name in names for step in _JOINT.split(name)[::2]})
        self._sharing = Counter(word for step in self._steps for word in set(_WORD.findall(step)))
        self._ellipsis = ellipsis
        self._known: dict[tuple[str, int], str] = {}

    def __call__(self, name: str, width: int) -> str:
        """The steps of a history or a route share the width, and each is shortened by itself."""
        parts = _JOINT.split(name)
        while cell_len("".join(parts)) > width:
            lengths = [cell_len(step) for step in parts[::2]]
            room = width - sum(map(cell_len, parts[1::2]))
            shares = range(room, 0, -1)
            share = next((s for s in shares if sum(min(n, s) for n in lengths) <= room), 0)
            if share >= _NARROWEST or len(parts) == 1:
                parts[::2] = [self._step(step, share) for step in parts[::2]]
                break
            earlier = parts[0] == self._ellipsis
            parts = (
                parts[2:]
                if len(parts) == 3 and earlier
                else [self._ellipsis, *parts[1 + 2 * earlier :]]
            )
        return "".join(parts)

    def _step(self, step: str, width: int) -> str:
        if cell_len(step) <= width:
            return step
        if (step, width) not in self._known:
            rivals = [other for other in self._steps if other != step]
            self._known[step, width] = self._shortened(step, width, rivals)
        return self._known[step, width]

    def _shortened(self, step: str, width: int, rivals: list[str]) -> str:
        short, is_telling = self._cut_once(step, width, rivals)
        skip = self._common_beginning(step)
        if skip <= _HEAD + 1 and not is_telling:
            skip = _shared_beginning(step, rivals, width)
        hint = step[:_HEAD] if width > 6 * _HEAD else ""
        room = width - cell_len(hint) - 1
        if skip <= _HEAD + 1 or room < _NARROWEST or (is_telling and cell_len(step[skip:]) <= room):
            return short
        # One cut is not enough, so a beginning that says nothing goes as well.
        rest = [rival[skip:] for rival in rivals if rival.startswith(step[:skip])]
        return self._joined(hint, self._cut_once(step[skip:], room, rest)[0])

    def _cut_once(self, step: str, width: int, rivals: list[str]) -> tuple[str, bool]:
        """The best cut of those that fit the fewest rivals too, and whether it fits none."""
        if cell_len(step) <= width:
            return step, True
        cuts = self._cuts(step, width)
        if not cuts:
            return set_cell_size(step, max(width - 1, 0)).rstrip() + self._ellipsis[:width], True
        near = [rival for rival in rivals if rival.startswith(step[:_HEAD])]
        alike = [sum(r.startswith(head) and r.endswith(tail) for r in near) for head, tail in cuts]
        return self._joined(*cuts[alike.index(min(alike))]), 0 in alike

    def _is_common(self, word: str) -> bool:
        return self._sharing[word] > max(len(self._steps) / 2, 1)

    def _common_beginning(self, step: str) -> int:
        """Where the first word begins that most names do not have."""
        return next((w.start() for w in _WORD.finditer(step) if not self._is_common(w[0])), 0)

    def _joined(self, head: str, tail: str) -> str:
        return head.rstrip() + self._ellipsis + tail.lstrip()

    def _cuts(self, step: str, width: int) -> list[tuple[str, str]]:
        """Every head and tail that fill the width, those that keep the most worth first."""
        worth = [0.0] * len(step)
        for word in _WORD.finditer(step):
            for place in range(len(word[0])):
                worth[word.start() + place] = (0.2 if self._is_common(word[0]) else 1) / (
                    1 + place / 4
                )
        kept = [0.0, *accumulate(worth)]
        cells = [0, *accumulate(map(cell_len, step))]
        scored = []
        for head in range(_HEAD, len(step)):
            room = width - 1 - cells[head]
            if room < 0:
                break
            tail = next(t for t in range(head, len(step) + 1) if cells[-1] - cells[t] <= room)
            in_word = tail < len(step) and bool(_WORD.fullmatch(step[tail - 1 : tail + 1]))
            lopsided = abs(cells[head] - room) / width
            scored.append((kept[tail] - kept[head] + in_word + 1.5 * lopsided, head, tail))
        return [(step[:head], step[tail:]) for _, head, tail in sorted(scored)]


def _shared_beginning(step: str, rivals: list[str], width: int) -> int:
    """Where to resume so as to show the first place in which the nearest rival differs."""
    shared = max(sum(takewhile(bool, map(str.__eq__, step, rival))) for rival in rivals)
    word_starts = [word.start() for word in _WORD.finditer(step) if word.start() <= shared]
    return max(*word_starts, shared - width // 4, 0)
