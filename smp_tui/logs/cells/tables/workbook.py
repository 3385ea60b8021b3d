"""Spreadsheets: finds the sheet that holds the log."""

import logging
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import fastexcel

from smp_tui.base.errors import AmbiguousInputError, InputError, suggest
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import Progress
from smp_tui.logs import limits
from smp_tui.logs.bytes.unpacking import BLOCK_BYTES, refusing_damage
from smp_tui.logs.cells.library_calls import library_call
from smp_tui.logs.cells.tables.frames import polars_table
from smp_tui.logs.cells.tables.header import find_header
from smp_tui.logs.cells.tables.roles import guess_roles
from smp_tui.logs.cells.tables.table import SAMPLE_ROWS, CellTable
from smp_tui.logs.cells.tables.values import ColumnSample
from smp_tui.logs.event_log import Note

# A cell that closes at once has only a style, and takes no room.
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']\$?([A-Za-z]{1,99})\$?(\d{1,99})[^<>]*+(?<!/)>"""
)

# Without a handler, Python prints the libraries' remarks, such as that a sheet is a chart.
for _library in ("calamine", "fastexcel"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class Workbook:
    def __init__(self, path: Path, progress: Progress) -> None:
        _check_limits(path, progress)
        # From bytes, the library tells the format by content rather than by name.
        self._book = library_call(
            lambda: fastexcel.read_excel(path.read_bytes()), "workbook", progress
        )
        self._progress = progress
        self.sheets = tuple(self._book.sheet_names)
        self._tables: dict[str, CellTable] = {}

    def best_sheets(self, options: ReadOptions) -> list[str]:
        """The sheet that was named, or the sheets that look most like a log."""
        if options.sheet is not None:
            return [self._named(options.sheet)]
        fits = {name: self._fit(name, options) for name in self.sheets}
        best = max(fits.values(), default=0)
        if not best:
            raise InputError("The workbook has no sheet with a table on it. Export the log again.")
        return [name for name, fit in fits.items() if fit == best]

    def table(self, sheet: str) -> CellTable:
        if sheet not in self._tables:
            self._tables[sheet] = self._load(sheet)
        return self._tables[sheet]

    def _named(self, name: str) -> str:
        for sheet in (name, *self.sheets):
            if sheet in self.sheets and sheet.strip().casefold() == name.strip().casefold():
                return sheet
        raise AmbiguousInputError(
            f"The workbook has no sheet '{name}' for --sheet. {suggest(name, self.sheets)}"
        )

    def _fit(self, sheet: str, options: ReadOptions) -> int:
        try:
            table = self.table(sheet)
            if not table.sample:
                return 0
            guessed = guess_roles(table, options).options
        except AmbiguousInputError:
            return 1
        if not (guessed.case and guessed.activity and guessed.time):
            return 1
        # A sheet that lists each case once describes the cases, not their events.
        at = table.header.index(guessed.case)
        is_list = (
            len(table.sample) < SAMPLE_ROWS
            and not ColumnSample("", [row[at] for row in table.sample]).repeats
        )
        return 2 if is_list else 3

    def _load(self, sheet: str) -> CellTable:
        frame = library_call(
            lambda: self._book.load_sheet(
                sheet, header_row=None, skip_rows=0, dtypes="string"
            ).to_polars(),
            "workbook",
            self._progress,
        )
        header = find_header(frame.head(SAMPLE_ROWS).fill_null("").rows())
        table = polars_table(frame.slice(header.rows_above_data), "workbook", self._progress)
        notes = list(header.notes)
        if len(self.sheets) > 1:
            notes.append(
                Note(f"Read the sheet '{sheet}', of {len(self.sheets)}. --sheet changes it.")
            )
        return replace(
            table, header=header.names, first_row=header.rows_above_data + 1, notes=notes
        )


def _check_limits(path: Path, progress: Progress) -> None:
    """The library makes room for a sheet's whole rectangle, so one far cell could fill memory."""
    limits.check_size("The workbook", path.stat().st_size, limits.UNSTREAMED_BYTES)
    if not zipfile.is_zipfile(path):
        return
    with refusing_damage(), zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(unpacked, path.stat().st_size)
        limits.check_size("The unpacked workbook", unpacked, limits.UNSTREAMED_BYTES)
        for member in archive.infolist():
            width = height = 0
            for cells in _filled_cells(archive, member, progress):
                width = max(width, *map(_column_number, {column for column, _ in cells}))
                height = max(height, *map(int, {row for _, row in cells}))
                limits.check_count("cells on a sheet", width * height, limits.SHEET_CELLS)


def _filled_cells(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress
) -> Iterator[list[tuple[bytes, bytes]]]:
    with archive.open(member) as part:
        overlap = b""
        while block := part.read(BLOCK_BYTES):
            progress.check()
            if cells := _FILLED_CELL.findall(overlap + block):
                yield cells
            overlap = block[-200:]


def _column_number(letters: bytes) -> int:
    digits = [letter - ord("A") + 1 for letter in reversed(letters.upper())]
    return sum(digit * 26**place for place, digit in enumerate(digits))
