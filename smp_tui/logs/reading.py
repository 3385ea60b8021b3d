"""The one way in: a path or a table in memory → an EventLog."""

import gzip
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
from lxml import etree

from smp_tui.base.arrays import offsets_of
from smp_tui.base.errors import InputError
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.event_log import EventLog, Origin, Step
from smp_tui.logs.options import ReadOptions


def read_log(
    source: Path | object,
    options: ReadOptions = ReadOptions(),  # noqa: B008
    keep: Sequence[str] = (),
    progress: Progress = SILENT,
) -> EventLog:
    """Read a well-formed XES file."""
    if not isinstance(source, Path) or not source.is_file():
        raise InputError(f"{source} is not a file.")
    cases = []
    with gzip.open(source) if source.suffix == ".gz" else source.open("rb") as stream:
        for _, trace in etree.iterparse(stream, tag="{*}trace"):
            progress.check()
            events = [{a.get("key"): a.get("value") for a in e} for e in trace.iter("{*}event")]
            timed = [
                (datetime.fromisoformat(e["time:timestamp"]).timestamp(), e["concept:name"])
                for e in events
            ]
            cases.append(sorted(timed, key=lambda event: event[0]))
            trace.clear()
    names, codes = np.unique([name for case in cases for _, name in case], return_inverse=True)
    times = np.array([time for case in cases for time, _ in case])
    lengths = np.array([len(case) for case in cases])
    offsets = offsets_of(lengths)
    gaps = np.diff(times, prepend=0).round(3)
    gaps[offsets[:-1]] = 0
    steps = tuple(Step(str(name)) for name in names)
    return EventLog(steps, codes, gaps, offsets, lengths, (), Origin(times[offsets[:-1]]))
