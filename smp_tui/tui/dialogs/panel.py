"""An answer from a worker, shown as words and a table with keys for its rows."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from textual import events
from textual.app import ComposeResult

from smp_tui.base.errors import SmpError
from smp_tui.base.progress import Progress
from smp_tui.base.text import visible
from smp_tui.report.layout import Table
from smp_tui.report.section import Section
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.table_view import TableView
from smp_tui.tui.widgets.words import Words, entitle
from smp_tui.tui.work import LatestJobRunner

T = TypeVar("T")


class Panel(Dialog, Generic[T]):
    """Each key's function takes the answer and the selected row, and may raise `SmpError`.

    `enter` closes the panel afterwards; any other key has it worked out again. `sketch` gives a
    quick first answer to show meanwhile, so that those keys never act on an outdated one.
    """

    AUTO_FOCUS = "TableView"

    def __init__(
        self,
        heading: str,
        work: Callable[[Progress], T],
        render: Callable[[T], Section],
        keys: Mapping[str, tuple[str, Callable[[T, int], object]]] | None = None,
        sketch: Callable[[], T] | None = None,
    ) -> None:
        self._actions = keys or {}
        super().__init__(
            heading, {k: name for k, (name, _) in self._actions.items()} | {"esc": "close"}
        )
        self._work, self._present, self._sketch = work, render, sketch
        self._answers: list[T] = []
        self._grid, self._words = TableView(), Words(classes="optional")
        self._status, self._whole_name = Words(classes="optional"), Words(classes="about")
        self._lane = LatestJobRunner(self, self._status.say)

    def body(self) -> ComposeResult:
        yield from (self._words, self._status, self._grid, self._whole_name)

    def on_screen_resume(self) -> None:
        if self._sketch or not self._answers:
            self._begin()

    def _begin(self) -> None:
        if self._sketch:
            self._show(self._sketch())
        self._lane.start("Working", self._work, self._show, self._refuse)

    def _show(self, answer: T) -> None:
        self._answers = [answer]
        section = self._present(answer)
        entitle(self.box, section.title)
        self._words.say("\n".join(section.words))
        self._grid.show(section.table or Table.of([], []))
        self.box.set_class(self._grid.table.length > self.app.size.height / 2, "-full")
        self.call_after_refresh(self.on_table_view_moved)

    def on_table_view_moved(self) -> None:
        """Spell the selected row's name out, where the table has had to shorten it."""
        table = self._grid.table
        row = table.row(self._grid.cursor) if table.length else ()
        names = [cell for cell, column in zip(row, table.columns, strict=False) if column.is_name]
        self._whole_name.say(*(visible(name) for name in names if self._grid.is_shortened(name)))

    def select(self, row: int) -> None:
        self._grid.cursor = row

    def _refuse(self, error: SmpError) -> None:
        self._status.say((str(error), "red"))

    def on_key(self, event: events.Key) -> None:
        if event.key in ("q", "enter", *self._actions):
            # Or the screen beneath would get the key too, once this one has closed.
            event.stop()
        if event.key == "q" or (event.key == "enter" and "enter" not in self._actions):
            self.action_close()
        elif event.key in self._actions and self._answers and self._grid.table.length:
            try:
                self._actions[event.key][1](self._answers[0], self._grid.cursor)
            except SmpError as error:
                self._refuse(error)
                return
            if event.key == "enter":
                self.action_close()
            elif self.is_active:
                self._begin()
