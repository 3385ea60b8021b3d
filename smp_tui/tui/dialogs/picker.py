"""A list of names that narrows as one types."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from smp_tui.report.layout import Column, Table
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.table_view import TableView
from smp_tui.tui.widgets.words import Field, Words


class Picker(Dialog):
    AUTO_FOCUS = "Field"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("up", "move(-1)"), Binding("down", "move(1)")]

    def __init__(self, heading: str, names: Sequence[str], pick: Callable[[str], object]) -> None:
        super().__init__(heading, {"type": "to search", "enter": "choose", "esc": "close"})
        self._names, self._pick, self._found = names, pick, list(names)
        self._field, self._list = Field(), TableView(header=False)
        self._nothing = Words(classes="optional")

    def body(self) -> ComposeResult:
        yield from (self._field, self._nothing, self._list)

    def on_mount(self) -> None:
        self.box.styles.height = 15
        self.on_input_changed()

    def on_input_changed(self) -> None:
        typed = self._field.value.strip().casefold()
        found = [name for name in self._names if typed in name.casefold()]
        self._found = sorted(found, key=lambda name: name.casefold() != typed)
        self._nothing.say("" if found else "Nothing has that in its name.")
        rows = [[name] for name in self._found]
        self._list.show(Table.of([Column("", is_name=True)], rows), cursor=0)

    def action_move(self, rows: int) -> None:
        self._list.action_move(rows)

    def on_input_submitted(self) -> None:
        if self._found:
            self.action_close()
            self._pick(self._found[self._list.cursor])
