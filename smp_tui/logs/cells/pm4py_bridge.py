"""The only module that knows pm4py: its logs and OCEL files in, its graphs out."""

import re
import sqlite3
import sys
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from smp_tui.base.errors import InputError
from smp_tui.base.files import atomic_writer
from smp_tui.base.numbers import counted
from smp_tui.base.text import visible
from smp_tui.logs.bytes.formats import HEAD_BYTES, Format
from smp_tui.logs.event_log import Note
from smp_tui.logs.message_parts import distinct

TRACE_NUMBER = "trace number"
"""The column that tells traces apart, since their names may repeat."""
_OCEL1_JSON = rb'"ocel:(global-\w+|events|objects)"\s*:'


def _suppress_banner() -> None:
    """pm4py prints a banner when it is imported, unless this says that it already has."""
    vars(sys).setdefault("_pm4py_welcome_shown", True)


def is_ocel(source: object) -> bool:
    from pm4py.objects.ocel.obj import OCEL

    return isinstance(source, OCEL)


def log_frame(log: Any) -> Any:
    """A pm4py EventLog or EventStream as a pandas DataFrame."""
    import pandas as pd
    from pm4py.objects.log.obj import EventLog, EventStream

    if isinstance(log, EventLog):
        rows = [
            {TRACE_NUMBER: number, **{f"case:{k}": v for k, v in trace.attributes.items()}, **event}
            for number, trace in enumerate(log, 1)
            for event in trace
        ]
    elif isinstance(log, EventStream):
        rows = [dict(event) for event in log]
    else:
        raise InputError(f"A pm4py {type(log).__name__} is not a log. Give an EventLog or an OCEL.")
    return pd.DataFrame(rows, dtype=object)


def read_ocel(path: Path, kind: Format) -> Any:
    """Uses pm4py's own readers. Its defaults prefer faster ones that accept a file cut short."""
    _suppress_banner()
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    with warnings.catch_warnings(action="ignore"):
        if kind is Format.OCEL_JSON:
            from pm4py.objects.ocel.importer.jsonocel import importer

            variant = "CLASSIC" if re.search(_OCEL1_JSON, head) else "OCEL20_STANDARD"
        elif kind is Format.OCEL_XML:
            from pm4py.objects.ocel.importer.xmlocel import importer

            variant = "OCEL20" if b"-types" in head and b"<global" not in head else "CLASSIC"
        elif kind is Format.OCEL_CSV:
            from pm4py.objects.ocel.importer.csv import importer

            variant = "PANDAS"
        else:
            from pm4py.objects.ocel.importer.sqlite import importer

            variant = _sqlite_variant(path)
        return importer.apply(str(path), variant=importer.Variants[variant])


def _sqlite_variant(path: Path) -> str:
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
        tables = {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}
    if "event_object" in tables:
        return "OCEL20"
    if {"events", "objects", "relations"} <= tables:
        return "PANDAS_IMPORTER"
    raise InputError("The file is an SQLite database, but not an OCEL log. Export it as CSV.")


def object_types(ocel: Any) -> tuple[str, ...]:
    """The types of object that take part in events."""
    return tuple(sorted(ocel.relations[ocel.object_type_column].dropna().unique()))


def flattened(ocel: Any, object_type: str) -> tuple[Any, list[Note]]:
    """A DataFrame in which each object of the type is a case, and what that did to the events."""
    from pm4py import ocel_flattening

    for table, column in (ocel.events, ocel.event_id_column), (ocel.objects, ocel.object_id_column):
        if table[column].duplicated().any():
            raise InputError(f"The OCEL log uses an id twice under '{column}'. Export it again.")
    with warnings.catch_warnings(action="ignore"):
        frame = ocel_flattening(ocel, object_type)
    used = frame[ocel.event_id_column].nunique()
    notes = [Note(f"Each object of the type '{object_type}' is a case. --object-type changes it.")]
    if unrelated := len(ocel.events) - used:
        notes.append(Note(f"Left out {counted(unrelated, 'event')} without such an object."))
    if copies := len(frame) - used:
        notes.append(Note(f"Events that objects share count once for each: {copies:,} more."))
    return frame, notes


def write_dfg(
    path: Path,
    edges: Mapping[tuple[str, str], int],
    starts: Mapping[str, int],
    ends: Mapping[str, int],
) -> None:
    """Write a directly-follows graph that `pm4py.read_dfg` reads.

    pm4py's own writer fails on an activity without edges, and on a name with a line break.
    """
    names = sorted({*starts, *ends, *(name for edge in edges for name in edge)})
    number = {name: position for position, name in enumerate(names)}
    lines: list[object] = [len(names), *distinct(visible(name).strip() for name in names)]
    for counts in (starts, ends):
        lines += [len(counts), *(f"{number[name]}x{count:d}" for name, count in counts.items())]
    lines += [f"{number[a]}>{number[b]}x{count:d}" for (a, b), count in edges.items()]
    with atomic_writer(path) as stream:
        stream.write("".join(f"{line}\n" for line in lines).encode())
