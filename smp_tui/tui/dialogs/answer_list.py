"""The answers to one question of the import pane, each column beside some of its values."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from smp_tui.report.layout import Column, Table
from smp_tui.tui.dialogs.import_questions import Question
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.table_view import TableView
from smp_tui.tui.widgets.words import Field, Words


def clipped(text: str, room: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= room else text[: max(room - 1, 0)] + "…"


class AnswerList(Dialog):
    AUTO_FOCUS = "Field"
    DEFAULT_CSS = "AnswerList > #box { min-height: 100%; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "move(-10)"),
        Binding("pagedown", "move(10)"),
        Binding("tab", "mark"),
    ]

    def __init__(
        self, question: Question, chosen: Sequence[Any], accept: Callable[[list[Any]], object]
    ) -> None:
        marking = {"tab": "mark several"} if question.several else {}
        keys = {"type": "to search", "↑↓": "move", **marking, "enter": "choose", "esc": "back"}
        super().__init__(question.label, keys)
        self._accept, self._first = accept, chosen[0] if chosen else None
        self._can_mark = bool(question.several)
        # What is chosen may be no single column, such as a date joined to its time.
        self._answers = question.answers | {
            own: (str(own), "") for own in chosen if own not in question.answers
        }
        self._marked = list(chosen) if chosen[1:] else []
        self._found: list[Any] = []
        self._field, self._grid = Field(), TableView(header=False)
        self._nothing = Words(classes="about")
        self._field.placeholder = "Search"

    def body(self) -> ComposeResult:
        yield from (self._field, self._nothing, self._grid)

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_resize(self) -> None:
        self._show()

    def on_input_changed(self) -> None:
        typed = self._field.value.casefold().strip()
        by_name = [own for own, (name, _) in self._answers.items() if typed in name.casefold()]
        by_value = [own for own, (_, about) in self._answers.items() if typed in about.casefold()]
        self._found = list(dict.fromkeys(by_name + by_value))
        self._nothing.say("" if self._found else "Nothing matches.")
        self._show(0 if typed or self._first not in self._found else self._found.index(self._first))

    def _show(self, cursor: int | None = None) -> None:
        longest = max(len(name) for name, _ in self._answers.values())
        width = min(longest, self.app.size.width // 2)
        room = self.app.size.width - width - 13
        rows = [
            ["*" if own in self._marked else " ", clipped(name, width), clipped(about, room)]
            for own in self._found
            for name, about in [self._answers[own]]
        ]
        columns = [Column(""), Column("", left=True), Column("", left=True, is_aside=True)]
        self._grid.show(Table.of(columns, rows), cursor)

    def action_move(self, rows: int) -> None:
        self._grid.action_move(rows)

    def action_mark(self) -> None:
        if self._can_mark and self._found:
            own = self._found[self._grid.cursor]
            others = [marked for marked in self._marked if marked != own]
            self._marked = others if own in self._marked else [*others, own]
            self._show(self._grid.cursor + 1)

    def on_input_submitted(self) -> None:
        if chosen := self._marked or self._found[self._grid.cursor :][:1]:
            self.action_close()
            self._accept(chosen)
