"""A table's first rows and how they would be read, for someone who is choosing the options."""

from dataclasses import dataclass, replace
from pathlib import Path

from smp_tui.base.errors import AmbiguousInputError, InputError
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.bytes.formats import Format
from smp_tui.logs.bytes.unpacking import Content, opened
from smp_tui.logs.cells.tables.column_names import known_columns_only, time_numbers
from smp_tui.logs.cells.tables.reader import add_stamps
from smp_tui.logs.cells.tables.roles import guess_roles
from smp_tui.logs.cells.tables.sources import TableSource, file_source
from smp_tui.logs.cells.tables.table import CellTable, text_series
from smp_tui.logs.cells.text_columns import TextColumn
from smp_tui.logs.dates.calendar import spelled
from smp_tui.logs.dates.column import Fault, Times, read_times
from smp_tui.logs.dates.day_order import DayOrderError

_ROWS = 20
_DATES = 4


@dataclass(frozen=True)
class Preview:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    options: ReadOptions
    """The given options with the best guesses filled in, however doubtful."""
    dates: tuple[tuple[str, str], ...]
    """A few values of the time column, and how `options` reads each."""
    problem: str | None
    """What stands in the way with the given options, as far as the first rows tell."""
    sheets: tuple[str, ...] = ()
    object_types: tuple[str, ...] = ()


def preview(path: Path, options: ReadOptions, progress: Progress = SILENT) -> Preview | None:
    """None for XES, which has no columns to assign. Of a text file it reads only the beginning."""
    with opened(path, progress) as content:
        if content.format is Format.XES:
            return None
        try:
            return _preview(content, options, progress)
        except AmbiguousInputError as error:
            # Latin-1 decodes any bytes, so there are rows to show beside the problem.
            for encoding in (None, "latin-1"):
                try:
                    plain = replace(options, sheet=None, encoding=encoding)
                    return replace(_preview(content, plain, progress), problem=str(error))
                except AmbiguousInputError:
                    continue
            raise


def _preview(content: Content, options: ReadOptions, progress: Progress) -> Preview:
    with file_source(content, options, progress) as source:
        return _of_source(source)


def _of_source(source: TableSource) -> Preview:
    table, problems = source.table, [source.question]
    try:
        roles = guess_roles(table, source.options)
    except AmbiguousInputError as error:
        problems.append(str(error))
        roles = guess_roles(table, known_columns_only(table.header, source.options))
    options = roles.options
    problems.append(roles.question)
    ends = _stamps(table, options.time)
    column, times = ends + _stamps(table, options.start), None
    try:
        try:
            times = read_times(column, options)
        except DayOrderError as error:
            problems.append(str(error))
            options = replace(options, day_first=error.likely_day_first)
            times = read_times(column, options)
    except InputError as error:
        problems.append(str(error))
    return Preview(
        table.header,
        tuple(map(tuple, table.sample[:_ROWS])),
        options,
        _examples(ends.cells(), times),
        next(filter(None, problems), None),
        source.sheets,
        source.object_types,
    )


def _stamps(table: CellTable, name: str | None) -> TextColumn:
    stamps = TextColumn()
    if name:
        numbers = time_numbers(table.header, name, "")
        add_stamps(stamps, [text_series([row[at] for row in table.sample]) for at in numbers])
    return stamps


def _examples(stamps: list[str], times: Times | None) -> tuple[tuple[str, str], ...]:
    """The first value and a few from further down, which are likelier to differ in their day."""
    filled = [position for position, stamp in enumerate(stamps) if stamp.strip()]
    chosen = filled[:: max(1, len(filled) // _DATES)][:_DATES]

    def reading(position: int) -> str:
        if times is None or times.faults[position]:
            return Fault(times.faults[position] if times else Fault.UNREADABLE).name.lower()
        return spelled(times.clocks[position])

    return tuple((stamps[position].strip(), reading(position)) for position in chosen)
