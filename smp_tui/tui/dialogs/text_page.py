"""Pages to read: the help, and the notes."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll

from smp_tui.report.charset import Charset
from smp_tui.tui.commands import COMMANDS
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.words import Words

Pieces = list[str | tuple[str, str]]

_MEANINGS = {
    "π": "The limiting probability: this state's share of all steps.",
    "μ": "The mean time after this activity, until the case's next event.",
    "visits": "How often a case is in this state, on average.",
    "impact": "visits × μ: the time a case spends here. They add up to the mean.",
    "* ?": "* marks an edited row, and ? one with few observations.",
}
_VALUES = {
    "mean": "36h, 1.5d, 2d 4h, 90 min; or a change: x0.5, -20%, +2h",
    "prob": "0.1 or 10%; 0 removes the branch",
    "wait": "a mean, or fixed 2h, exponential 4h, normal 8h 1h, ",
    "": "lognormal 8h 4h, uniform 1h 3h, cap 2d",
}
_MOVING = {"↑ ↓": "Move; also j and k", "tab": "States, transitions, plot"}
_KEY_COLUMN = 37


class TextPage(Dialog):
    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,question_mark,enter,n", "close"),
        Binding("j", "scroll(1)"),
        Binding("k", "scroll(-1)"),
    ]

    def __init__(self, heading: str, pieces: Pieces) -> None:
        super().__init__(heading, {"↑↓": "scroll", "esc": "close"})
        self._pieces, self._words = pieces, Words()

    def body(self) -> ComposeResult:
        yield VerticalScroll(self._words)

    def on_mount(self) -> None:
        self._words.say(*self._pieces)

    def action_scroll(self, lines: int) -> None:
        self.query_one(VerticalScroll).scroll_relative(y=lines, animate=False)


def help_page(width: int, charset: Charset) -> TextPage:
    """The terms, then as many keys to a line as fit the width, then the values."""
    pieces = _glossary(_MEANINGS, charset)
    across = max((width - 5) // _KEY_COLUMN, 1)
    groups = {name: {c.key[:3]: c.title for c in commands} for name, commands in COMMANDS.items()}
    groups["Edit"] = _MOVING | groups["Edit"]
    for name, keys in groups.items():
        pieces.append((f"\n{name}", "bold underline"))
        for number, (key, title) in enumerate(keys.items()):
            pieces += ["" if number % across else "\n", (f"{key:<4}", "bold")]
            pieces.append(title.ljust(_KEY_COLUMN - 4 if (number + 1) % across else 0))
        pieces.append("\n")
    pieces += [("\nValues\n", "bold underline"), *_glossary(_VALUES, charset)]
    return TextPage("Help", pieces)


def _glossary(entries: dict[str, str], charset: Charset) -> Pieces:
    return [
        p for term, text in entries.items() for p in ((f"{charset(term):<7}", "bold"), f"{text}\n")
    ]
