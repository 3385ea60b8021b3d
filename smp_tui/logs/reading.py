"""The one way in: a path or a table in memory → an EventLog."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeGuard

from smp_tui.base.errors import AmbiguousInputError
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.bytes.formats import Format
from smp_tui.logs.bytes.unpacking import Content, opened
from smp_tui.logs.cells.records import Records
from smp_tui.logs.cells.xes.reader import read_xes
from smp_tui.logs.dates.zones import zone_named
from smp_tui.logs.event_log import EventLog, Note
from smp_tui.logs.events.assembly import assemble
from smp_tui.logs.origin import FileCases

_DETECT_EVERYTHING = ReadOptions()
_BINARY = (Format.WORKBOOK, Format.PARQUET, Format.OCEL_SQLITE)
_SHARE_READING = 0.8


def read_log(
    source: Path | object,
    options: ReadOptions = _DETECT_EVERYTHING,
    keep: Sequence[str] = (),
    progress: Progress = SILENT,
) -> EventLog:
    """Read a file, a pandas or polars DataFrame, or a pm4py EventLog or OCEL.

    `keep` names columns or XES keys to read in the same pass; any other is read when it is wanted.
    What a reading option would settle raises AmbiguousInputError, and whatever else is unusable
    InputError or LimitError.
    """
    _check(options)
    records = _records(source, options, keep, progress.part(0, _SHARE_READING))
    again = partial(_read_again, Path(source).absolute() if _is_path(source) else source, options)
    return assemble(records, options, again, progress.part(_SHARE_READING, 1))


def _is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def _read_again(
    source: object, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> FileCases:
    origin = read_log(source, options, keep, progress).origin
    assert origin is not None
    return origin.file


def _check(options: ReadOptions) -> None:
    """Refuses a mistyped option before a long read, not after."""
    if options.timezone is not None:
        zone_named(options.timezone)


def _records(
    source: object, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    if not _is_path(source):
        return _table_records(source, options, keep, progress)
    with opened(Path(source), progress) as content:
        if content.format is not Format.XES:
            return _table_records(content, options, keep, progress)
        records = read_xes(content, options, keep, progress)
    return _noting_idle(records, options, Format.XES.value, used={"--encoding"})


def _table_records(
    source: object, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    # These bring in polars, which an XES file should not wait for.
    from smp_tui.logs.cells.tables.reader import read_table
    from smp_tui.logs.cells.tables.sources import file_source, memory_source

    with ExitStack() as stack:
        if isinstance(source, Content):
            found = stack.enter_context(file_source(source, options, progress.quietly()))
            kind, is_text = source.format.value, source.format not in _BINARY
        else:
            found = memory_source(source, options, progress.quietly())
            kind, is_text = "a log in memory", False
        if found.question:
            raise AmbiguousInputError(found.question)
        records = read_table(found.table, found.options, keep, progress)
    uses = {"--encoding": is_text, "--sheet": found.sheets, "--object-type": found.object_types}
    return _noting_idle(records, options, kind, used={flag for flag in uses if uses[flag]})


def _noting_idle(records: Records, options: ReadOptions, kind: str, used: set[str]) -> Records:
    """Adds a note for each option that was given and has no meaning for this kind of input."""
    given = {
        "--encoding": options.encoding,
        "--sheet": options.sheet,
        "--object-type": options.object_type,
    }
    idle = [flag for flag, value in given.items() if value and flag not in used]
    notes = [Note(f"{flag} does not apply to {kind}.", warning=True) for flag in idle]
    return replace(records, notes=(*records.notes, *notes))
