"""The one way in: a path or a table in memory → an EventLog."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from smp_tui.base.errors import AmbiguousInputError
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.assembly import assemble
from smp_tui.logs.event_log import EventLog, Note
from smp_tui.logs.formats import Format
from smp_tui.logs.options import Lifecycle, ReadOptions
from smp_tui.logs.records import Records
from smp_tui.logs.tables.reader import read_table
from smp_tui.logs.tables.sources import Source, file_source, memory_source
from smp_tui.logs.times.zones import zone_named
from smp_tui.logs.unpacking import opened
from smp_tui.logs.xes.reader import read_xes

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

    `keep` names the columns or XES keys by which cases will be chosen. What a reading option would
    settle raises AmbiguousInputError, and whatever else is unusable InputError or LimitError.
    """
    _check(options)
    records = _records(source, options, keep, progress.part(0, _SHARE_READING))
    return assemble(records, options, progress.part(_SHARE_READING, 1))


def _check(options: ReadOptions) -> None:
    """Refuses a mistyped option before a long read, not after."""
    if options.timezone is not None:
        zone_named(options.timezone)
    if options.lifecycle not in get_args(Lifecycle):
        choices = ", ".join(get_args(Lifecycle))
        raise AmbiguousInputError(f"--lifecycle takes one of {choices}, not '{options.lifecycle}'.")


def _records(
    source: object, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    def from_table(found: Source, kind: str, is_text: bool) -> Records:
        if found.question:
            raise AmbiguousInputError(found.question)
        records = read_table(found.table, found.options, keep, progress)
        return _noting_idle(records, options, kind, is_text, found)

    if not isinstance(source, str | os.PathLike):
        found = memory_source(source, options, progress.quietly())
        return from_table(found, "a log in memory", is_text=False)
    with opened(Path(source), progress) as content:
        kind = content.format
        if kind is Format.XES:
            records = read_xes(content, options, keep, progress)
            return _noting_idle(records, options, kind.value, is_text=True, found=None)
        with file_source(content, options, progress.quietly()) as found:
            return from_table(found, kind.value, is_text=kind not in _BINARY)


def _noting_idle(
    records: Records, options: ReadOptions, kind: str, is_text: bool, found: Source | None
) -> Records:
    """Adds a note for each option that was given and has no meaning for this kind of input."""
    idle = {
        "--encoding": options.encoding and not is_text,
        "--sheet": options.sheet and not (found and found.sheets),
        "--object-type": options.object_type and not (found and found.object_types),
    }
    notes = [Note(f"{flag} does not apply to {kind}.", warning=True) for flag in idle if idle[flag]]
    return replace(records, notes=(*records.notes, *notes))
