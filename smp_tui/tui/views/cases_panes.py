"""The list of cases, and one case's timeline."""

from contextlib import suppress
from typing import ClassVar

from rich.style import Style
from textual.binding import Binding, BindingType

from smp_tui.base.arrays import Ints
from smp_tui.report.cases.tables import LATE, MISSES, RANK, STALLED, CaseList
from smp_tui.tui.widgets.table_view import TableView

_ALARM, _CAUTION = Style(color="red", bold=True), Style(color="yellow", bold=True)
_LIKELY, _POSSIBLE, _UNUSUAL = 50, 20, 90
"""Percentages from which a chance of missing, or a wait's rank, stands out."""
_LEAST_ID_WIDTH = 8


class CasesPane(TableView):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "screen.perform('cases.open_case')")]

    def __init__(self) -> None:
        super().__init__(id="cases")
        self.ids: list[str] = []

    def show_cases(self, cases: CaseList, rows: Ints, selected: str | None) -> None:
        """With the cursor on the case of this id if it is among the rows, and else on the first."""
        self.ids, cursor = cases.ids, 0
        with suppress(ValueError):
            cursor = int((rows == cases.ids.index(selected)).argmax()) if selected else 0
        width = min(cases.widest_id, max(self.app.size.width // 6, _LEAST_ID_WIDTH))
        self.show(cases.table(rows, width), cursor)

    def _style_of(self, column: int, text: str, selected: bool) -> Style | None:
        kind = self.table.columns[column]
        if not (selected or kind.is_name or column == 0):
            percent = _percent(text) if kind.title.startswith(MISSES) else 0
            if text.strip() == LATE or percent >= _LIKELY:
                return _ALARM
            if text.strip() == STALLED or percent >= _POSSIBLE:
                return _CAUTION
        return super()._style_of(column, text, selected)


class TimelinePane(TableView):
    def _style_of(self, column: int, text: str, selected: bool) -> Style | None:
        if self.table.columns[column].title == RANK and not selected and _percent(text) >= _UNUSUAL:
            return _ALARM
        return super()._style_of(column, text, selected)


def _percent(text: str) -> int:
    digits = text.strip(" <>%")
    return int(digits) if digits.isdigit() else 0
