"""Shortening names by whole words, so that they keep what tells them apart."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from rich.cells import cell_len, set_cell_size

from smp_tui.model.edits import END, START

_JOINT = re.compile(r"( > | → | -> )")
_SPACED_WORD = re.compile(r"\S+")
_JOINED_WORD = re.compile(r"[^\W_](?:[^\W_A-Z]+|[A-Z0-9]*(?![a-z]))")
"""In a name without spaces, such as `01_HOOFD_010` or `SendInvoice`."""
_DANGLING = re.compile(r" [a-z]{1,2}\W$")
"""A small word before the ellipsis, as in `SUBMITTED by…`, says nothing."""

_WHOLE, _FEWER_WORDS, _CLIPPED, _STUBS = range(4)
"""How much a form of a name has lost."""
_LETTERS = {_CLIPPED: 5, _STUBS: 3}
"""The fewest letters of a word that are kept."""

READABLE = 12
"""The cells in which one step can still be recognised."""


@dataclass(frozen=True)
class _Form:
    text: str
    loss: int


class Shortener:
    """Drops the beginning that most names share, then words not needed, and only then letters.

    Among its like, `Declaration REJECTED by SUPERVISOR` becomes `REJECTED by SUPERVISOR`,
    `REJECTED…SUPERVISOR` and `REJECTED…SUPER…`. No form could stand for another of the names,
    unless the width leaves no choice.
    """

    def __init__(self, names: Iterable[str], ellipsis: str = "…") -> None:
        self._names = set(names)
        self._ellipsis = ellipsis
        self._forms: dict[str, list[_Form]] = {}
        self._holders: dict[str, set[str]] = {}

    def __call__(self, name: str, width: int) -> str:
        """The steps of a history or a route share the width."""
        parts = _JOINT.split(name)
        if cell_len(name) <= width and self.longest <= width:
            return name
        # Where one name loses the shared beginning all do, so that a column of them is even.
        trimmed = "".join(map(self._without_beginning, parts))
        if cell_len(trimmed) <= width:
            return trimmed
        skipped = ""
        while len(parts) > 1:
            room = width - cell_len(skipped) - sum(map(cell_len, parts[1::2]))
            if steps := self._fitted(parts[::2], room):
                parts[::2] = steps
                return skipped + "".join(parts)
            skipped, parts = self._ellipsis + parts[1], parts[2:]
        skipped = skipped if width >= READABLE else ""
        room = width - cell_len(skipped)
        return skipped + (self._fitted(parts, room) or [self._cut(parts[0], room)])[0]

    @cached_property
    def longest(self) -> int:
        return max(map(cell_len, self._names), default=0)

    @cached_property
    def longest_trimmed(self) -> int:
        """The cells that the names need once their shared beginning is gone."""
        if not self._shared_beginnings:
            return self.longest
        trimmed = ("".join(map(self._without_beginning, _JOINT.split(n))) for n in self._names)
        return max(map(cell_len, trimmed))

    @cached_property
    def most_steps(self) -> int:
        return max((len(_JOINT.findall(name)) + 1 for name in self._names), default=1)

    @cached_property
    def _words(self) -> dict[str, list[str]]:
        steps = {step for name in self._names for step in _JOINT.split(name)[::2]}
        return {step: [word[0] for word in _words_of(step)] for step in steps}

    @cached_property
    def _shared_beginnings(self) -> list[str]:
        """The first words of most steps, the longest first. Start and end do not count."""
        steps = [step for step in self._words if step not in (START, END)]
        found = Counter(s[: gap.end()] for s in steps for gap in re.finditer(r" +(?=\S)", s))
        shared = (text for text, count in found.items() if count > max(len(steps) / 2, 2))
        return sorted(shared, key=len, reverse=True)

    def _without_beginning(self, step: str) -> str:
        rests = (step.removeprefix(b) for b in self._shared_beginnings if step.startswith(b))
        # What is left must say something by itself, and not be another name.
        return next((r for r in rests if r[:1].isalpha() and r not in self._words), step)

    def _fitted(self, steps: list[str], room: int) -> list[str] | None:
        """Takes from whichever step loses least by it, and of those from the longest."""
        ladders = [list(self._forms_of(step)) for step in steps]
        while sum(cell_len(ladder[0].text) for ladder in ladders) > room:
            if not (able := [ladder for ladder in ladders if len(ladder) > 1]):
                return None
            min(able, key=lambda ladder: (ladder[1].loss, -len(ladder[0].text))).pop(0)
        return [ladder[0].text for ladder in ladders]

    def _forms_of(self, step: str) -> list[_Form]:
        """Ever shorter ways to write a step."""
        if step not in self._forms:
            forms = self._forms[step] = [_Form(self._without_beginning(step), _WHOLE)]
            words = list(_words_of(forms[0].text))
            kept = [word[0] for word in words]
            alike = self._alike(kept, step)
            for index, length, loss in self._cuts(kept):
                fewer = [*kept[:index], kept[index][:length], *kept[index + 1 :]]
                if any(fewer) and self._alike(fewer, step) <= alike:
                    kept[index] = fewer[index]
                    text = self._written(words, kept)
                    if cell_len(text) < cell_len(forms[-1].text):
                        if len(forms) > 1 and _DANGLING.search(forms[-1].text):
                            forms.pop()
                        forms.append(_Form(text, loss))
        return self._forms[step]

    def _cuts(self, kept: list[str]) -> Iterator[tuple[int, int, int]]:
        """A word's index, the letters to leave it, and the loss. It follows `kept`."""
        yield from ((index, 0, _FEWER_WORDS) for index in range(len(kept) - 1, 0, -1))
        for loss, letters in _LETTERS.items():
            for index in reversed(range(len(kept))):
                # A number that is clipped would read as another number.
                if len(kept[index]) > letters + 1 and not kept[index][letters].isdigit():
                    lengths = (letters + 4, letters) if loss == _CLIPPED else (letters + 1, letters)
                    yield from ((index, n, loss) for n in lengths if n < len(kept[index]))
        if len(kept) > 1:
            yield 0, 0, _STUBS

    def _alike(self, kept: list[str], step: str) -> set[str]:
        """The other steps that have words with these beginnings, in this order."""
        pieces = list(filter(None, kept))
        for piece in pieces:
            if piece not in self._holders:
                self._holders[piece] = {other for other in self._words if piece in other}
        found = set()
        for other in set.intersection(*(self._holders[p] for p in pieces)) if pieces else ():
            words = iter(self._words[other])
            if all(any(word.startswith(piece) for word in words) for piece in pieces):
                found.add(other)
        return found - {step}

    def _written(self, words: list[re.Match[str]], kept: list[str]) -> str:
        """An ellipsis stands for each run of what is left out, and for the spaces around it."""
        text, end = "", 0
        for word, piece in zip(words, kept, strict=True):
            gap, end = word.string[end : word.start()], word.end()
            if piece:
                text += piece if text.endswith(self._ellipsis) else gap + piece
            if piece != word[0] and (piece or not text.endswith(self._ellipsis)):
                text += self._ellipsis
        return text

    def _cut(self, step: str, width: int) -> str:
        """Where words are too long: the beginning, and where the nearest name differs."""
        others = (other for other in self._words if other != step)
        shared = max((sum(takewhile(bool, map(str.__eq__, step, o))) for o in others), default=0)
        if cell_len(step[: shared + 1]) < width or width < 5:
            return set_cell_size(step, max(width - 1, 0)).rstrip() + self._ellipsis[:width]
        head = set_cell_size(step, width // 3).rstrip() + self._ellipsis
        room = width - cell_len(head)
        start = next(i for i in range(shared + 2) if cell_len(step[i : shared + 1]) < room)
        if cell_len(step[start:]) <= room:
            return head + step[start:]
        return head + set_cell_size(step[start:], room - 1).rstrip() + self._ellipsis


def _words_of(step: str) -> Iterator[re.Match[str]]:
    return (_SPACED_WORD if " " in step else _JOINED_WORD).finditer(step)
