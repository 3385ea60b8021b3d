"""Shortening names so that they keep what tells them apart."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from rich.cells import cell_len

_WORD = re.compile(r"[A-Z]{1,12}(?![a-z])|[A-Z]?[a-z]{1,12}|[0-9]{1,12}|[^\W_]{1,12}")
_STEP = " > "


class Shortener:
    """Drops the letters that say least: the ends of words, and words that many names share.

    `Declaration REJECTED by ADMINISTRATION` becomes `Decl…REJECTED…ADMINIS…` among its like.
    """

    def __init__(self, names: Iterable[str], ellipsis: str = "…") -> None:
        steps = {step for name in names for step in name.split(_STEP)}
        self._ellipsis, self._steps = ellipsis, len(steps) or 1
        self._sharing = Counter(
            start
            for step in steps
            for start in {w[:n] for w in _WORD.findall(step) for n in range(1, len(w) + 1)}
        )
        self._known: dict[tuple[str, int], str] = {}

    def __call__(self, name: str, width: int) -> str:
        if cell_len(name) <= width:
            return name
        if (name, width) not in self._known:
            self._known[name, width] = self._shortened(name, width)
        return self._known[name, width]

    def _shortened(self, name: str, width: int) -> str:
        worth = self._worth(name)
        by_worth = sorted(range(len(name)), key=lambda i: (-worth[i], i))
        for count in range(min(len(name), 2 * width), 0, -1):
            kept = set(by_worth[:count])
            marked = "".join(c if i in kept else "\0" for i, c in enumerate(name))
            short = re.sub(r" ?\0[\0 ]*", self._ellipsis, marked)
            if cell_len(short) <= width:
                return short
        return self._ellipsis[:width]

    def _worth(self, name: str) -> list[float]:
        """For each character. A letter is worth at least as much as any later one of its word."""
        worth: list[float] = []
        steps = name.split(_STEP)
        for number, step in enumerate(steps, start=1):
            letters = [0.0] * len(step)
            for word in _WORD.finditer(step):
                best = 0.0
                for n in range(len(word[0]), 0, -1):
                    rarity = math.log(self._steps / max(self._sharing[word[0][:n]], 1))
                    best = max(best, (0.15 + min(rarity, 1)) / (1 + n / 4))
                    letters[word.start() + n - 1] = best
            for i in range(1, len(step) - 1):
                if not letters[i]:
                    letters[i] = min(letters[i - 1], letters[i + 1] or letters[i - 1])
            # The last step is the one that the case is in, so it gets the most room.
            recency = 1 if number == len(steps) else 0.8
            worth += [recency * letter for letter in letters] + [0.0, 2.0, 0.0]
        worth[:3] = [max(letter, 0.7) for letter in worth[:3]]
        return worth[: len(name)]
