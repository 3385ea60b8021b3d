"""Tables as plain values, and their layout in a given number of terminal cells."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from rich.cells import cell_len, set_cell_size

from smp_tui.report.charset import Charset
from smp_tui.report.names import Shortener

GAP = 2
LUXURY = 3
"""Optional columns above this give way to long names; the others only to very short ones."""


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
    """All the names that shortened ones must be told from; by default those in the rows."""
    is_sized: bool = False
    """The columns' own widths hold every cell, so no row needs to be made to measure it."""

    @classmethod
    def of(cls, columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> "Table":
        return cls(columns, len(rows), rows.__getitem__)

    def rows(self) -> list[Sequence[str]]:
        return [self.row(index) for index in range(self.length)]


class TableLayout:
    """Which of a table's columns fit a width, and how wide each is."""

    def __init__(self, table: Table, width: int, charset: Charset) -> None:
        self._table, self._charset = table, charset
        rows = [] if table.is_sized else table.rows()
        sample = [[charset(cell) for cell in row] for row in rows]
        self.widths = {
            index: max(
                column.width,
                cell_len(charset(column.title)),
                *(cell_len(row[index]) for row in sample),
            )
            for index, column in enumerate(table.columns)
        }
        named = [index for index, column in enumerate(table.columns) if column.is_name]
        self._names = tuple(table.names or (row[index] for row in sample for index in named))
        if table.is_sized and charset.ascii:
            # Letters that ASCII lacks are spelled out, which takes more room.
            self.widths |= {
                index: max(len(charset(name)) for name in self._names) for index in named
            }

        def excess(name_width: int) -> int:
            widths = (min(w, name_width) if i in named else w for i, w in self.widths.items())
            return sum(widths) + GAP * (len(self.widths) - 1) - width

        for index in sorted(self.widths, key=lambda index: -table.columns[index].optional):
            optional = table.columns[index].optional
            if optional and excess(max(30, 2 * width // 5) if optional > LUXURY else 12) > 0:
                del self.widths[index]
        fitting = max(bisect_right(range(width), 0, key=excess) - 1, 4)
        for index in set(named) & set(self.widths):
            self.widths[index] = min(self.widths[index], fitting)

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
                text = _shortener(self._names, self._charset)(text, width)
            flush_left = column.is_name or column.left
            padding = " " * (width - cell_len(text))
            cells[index] = set_cell_size(text, width) if flush_left else padding + text
        return cells


@lru_cache(maxsize=8)
def _shortener(names: tuple[str, ...], charset: Charset) -> Shortener:
    """Shared between layouts, since an edit redraws the same names."""
    return Shortener(map(charset, names), charset("…"))


def table_lines(table: Table, width: int, charset: Charset) -> list[str]:
    layout = TableLayout(table, width, charset)
    rows = [layout.header(), *map(layout.cells, range(table.length))]
    return [(" " * GAP).join(cells.values()).rstrip() for cells in rows]
