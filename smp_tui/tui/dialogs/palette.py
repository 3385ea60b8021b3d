"""The command palette. Textual's own animates and blinks, which a slow link cannot afford."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from smp_tui.report.layout import Column, Table
from smp_tui.tui.command_search import find_commands
from smp_tui.tui.commands import Command
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.table_view import TableView
from smp_tui.tui.widgets.words import Field, Words


class Palette(Dialog):
    AUTO_FOCUS = "Field"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("up", "move(-1)"), Binding("down", "move(1)")]

    def __init__(self, perform: Callable[[str], object]) -> None:
        super().__init__("Commands", {"type": "to search", "enter": "run", "esc": "close"})
        self._perform, self._field, self._grid = perform, Field(), TableView(header=False)
        self._nothing = Words(classes="optional")
        self._found: list[Command] = []

    def body(self) -> ComposeResult:
        yield from (self._field, self._nothing, self._grid)

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        self._found = find_commands(self._field.value)
        nothing = "No command matches. Try another word, or clear the line to see them all."
        self._nothing.say("" if self._found else nothing)
        columns = [Column("", is_name=True, width=34), Column("", left=True)]
        self._grid.show(Table.of(columns, [[c.title, c.key[:3]] for c in self._found]), cursor=0)

    def action_move(self, rows: int) -> None:
        self._grid.action_move(rows)

    def on_input_submitted(self) -> None:
        if self._found:
            self.action_close()
            self._perform(self._found[self._grid.cursor].action)
