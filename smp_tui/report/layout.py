"""Tables as plain values, and their layout in a given number of terminal cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len, set_cell_size

from smp_tui.report.charset import Charset
from smp_tui.report.names import Shortener

GAP = 2
LUXURY = 3
"""Optional columns above this give way to long names. The others stay until names are very short."""
_SAMPLE = 200
"""Columns are sized by the first rows of a long table, so that no one waits for all of them."""


@dataclass(frozen=True)
class Column:
    title: str
    is_name: bool = False
    """Names are set flush left and shortened to fit. Numbers are set flush right, and whole."""
    width: int = 0
    """The least, so that the table does not shift whenever a number does."""
    optional: int = 0
    """Where room is short, columns above 0 are left out, the highest first."""
    left: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are made on demand, since a model can have thousands."""

    columns: Sequence[Column]
    length: int
    row: Callable[[int], Sequence[str]]
    names: Sequence[str] = ()
    """All the names that shortened ones must be told from; by default those in the first rows."""

    @classmethod
    def of(cls, columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> "Table":
        return cls(columns, len(rows), rows.__getitem__)

    def rows(self, most: int | None = None) -> list[Sequence[str]]:
        return [self.row(index) for index in range(min(self.length, most or self.length))]


class Layout:
    """Which of a table's columns fit a width, and how wide each is."""

    def __init__(self, table: Table, width: int, charset: Charset) -> None:
        self._table, self._charset = table, charset
        sample = [[charset(cell) for cell in row] for row in table.rows(_SAMPLE)]
        self.widths = {
            index: max(
                column.width,
                cell_len(charset(column.title)),
                *(cell_len(row[index]) for row in sample),
            )
            for index, column in enumerate(table.columns)
        }
        named = [index for index, column in enumerate(table.columns) if column.is_name]
        self._names = table.names or [row[index] for row in sample for index in named]
        self._shortener: Shortener | None = None

        def excess(name_width: int) -> int:
            widths = (min(w, name_width) if i in named else w for i, w in self.widths.items())
            return sum(widths) + GAP * (len(self.widths) - 1) - width

        for index in sorted(self.widths, key=lambda index: -table.columns[index].optional):
            optional = table.columns[index].optional
            if optional and excess(max(30, 2 * width // 5) if optional > LUXURY else 12) > 0:
                del self.widths[index]
        fitting = next((w for w in range(width, 4, -1) if excess(w) <= 0), 4)
        spare = max(-excess(fitting), 0) if table.length > _SAMPLE else 0
        for index in set(named) & set(self.widths):
            self.widths[index] = min(self.widths[index], fitting) + spare // len(named)

    def header(self) -> dict[int, str]:
        return self._padded([column.title for column in self._table.columns])

    def cells(self, row: int) -> dict[int, str]:
        return self._padded(self._table.row(row))

    def start_of(self, column: int) -> int:
        return sum(width + GAP for index, width in self.widths.items() if index < column)

    def _padded(self, row: Sequence[str]) -> dict[int, str]:
        cells = {}
        for index, width in self.widths.items():
            column, text = self._table.columns[index], self._charset(row[index])
            if column.is_name and cell_len(text) > width:
                names = map(self._charset, self._names)
                self._shortener = self._shortener or Shortener(names, self._charset("…"))
                text = self._shortener(text, width)
            flush_left = column.is_name or column.left
            padding = " " * (width - cell_len(text))
            cells[index] = set_cell_size(text, width) if flush_left else padding + text
        return cells


def table_lines(table: Table, width: int, charset: Charset) -> list[str]:
    layout = Layout(table, width, charset)
    rows = [layout.header(), *map(layout.cells, range(table.length))]
    return [(" " * GAP).join(cells.values()).rstrip() for cells in rows]
