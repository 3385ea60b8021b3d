"""The one way in: a path or a table in memory → an EventLog."""

from collections.abc import Sequence
from pathlib import Path

from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.assembly import assemble
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.options import ReadOptions
from smp_tui.logs.unpacking import opened
from smp_tui.logs.xes.reader import read_xes

_DETECT_EVERYTHING = ReadOptions()


def read_log(
    source: Path | object,
    options: ReadOptions = _DETECT_EVERYTHING,
    keep: Sequence[str] = (),
    progress: Progress = SILENT,
) -> EventLog:
    with opened(Path(str(source)), progress) as content:
        records = read_xes(content, options, keep, progress.part(0, 0.85))
    return assemble(records, options, progress.part(0.85, 1))
