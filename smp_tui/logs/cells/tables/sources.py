"""Opens anything but XES as a table."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from smp_tui.base.errors import InputError, suggest
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import Progress
from smp_tui.logs import limits
from smp_tui.logs.bytes.decoding import Decoder
from smp_tui.logs.bytes.formats import Format
from smp_tui.logs.bytes.spool import temporary_file
from smp_tui.logs.bytes.unpacking import Content
from smp_tui.logs.cells import pm4py_bridge
from smp_tui.logs.cells.library_calls import library_call
from smp_tui.logs.cells.tables.delimited import text_table
from smp_tui.logs.cells.tables.frames import pandas_table, parquet_table, polars_table
from smp_tui.logs.cells.tables.table import CellTable
from smp_tui.logs.message_parts import either_option


@dataclass(frozen=True)
class TableSource:
    """A table, and the choices that led to it."""

    table: CellTable
    options: ReadOptions
    """The user's options, with the sheet or the object type filled in."""
    question: str | None = None
    """Set where that was only the first of several choices."""
    sheets: tuple[str, ...] = ()
    object_types: tuple[str, ...] = ()


@contextmanager
def file_source(
    content: Content, options: ReadOptions, progress: Progress
) -> Iterator[TableSource]:
    if content.format is Format.TEXT:
        yield TableSource(text_table(content, options.encoding, progress), options)
    elif content.format is Format.PARQUET:
        with content.as_file(progress) as path:
            yield TableSource(parquet_table(path, progress), options)
    elif content.format is Format.WORKBOOK:
        yield _workbook_source(content, options, progress)
    else:
        yield _ocel_source(_read_ocel(content, options, progress), options, progress)


def memory_source(source: object, options: ReadOptions, progress: Progress) -> TableSource:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return TableSource(polars_table(source, "DataFrame", progress), options)
    # A library that is not loaded has made no objects, so pandas need not be imported to ask.
    if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        return TableSource(pandas_table(source), options)
    if not any(kind.__module__.startswith("pm4py.") for kind in type(source).__mro__):
        raise InputError(
            f"A {type(source).__name__} is not a log. Give a path, a pandas or polars DataFrame, "
            "or a pm4py EventLog or OCEL."
        )
    if pm4py_bridge.is_ocel(source):
        return _ocel_source(source, options, progress)
    table = pandas_table(library_call(lambda: pm4py_bridge.log_frame(source), "log", progress))
    if pm4py_bridge.TRACE_NUMBER in table.header:
        options = replace(options, case=options.case or pm4py_bridge.TRACE_NUMBER)
    return TableSource(table, options)


def _workbook_source(content: Content, options: ReadOptions, progress: Progress) -> TableSource:
    from smp_tui.logs.cells.tables.workbook import Workbook

    with content.as_file(progress) as path:
        book = Workbook(path, progress)
    best = book.best_sheets(options)
    question = f"More than one sheet could hold the log: give {either_option('sheet', best)}."
    options = replace(options, sheet=best[0])
    return TableSource(book.table(best[0]), options, question if best[1:] else None, book.sheets)


def _read_ocel(content: Content, options: ReadOptions, progress: Progress) -> Any:
    blocks: Iterator[bytes] = content.blocks(progress)
    if content.format is not Format.OCEL_SQLITE:
        blocks = Decoder(content.head, options.encoding).to_utf8(blocks)
    with temporary_file(blocks, limit=limits.UNSTREAMED_BYTES) as path:
        return library_call(
            lambda: pm4py_bridge.read_ocel(path, content.format), "OCEL file", progress
        )


def _ocel_source(ocel: Any, options: ReadOptions, progress: Progress) -> TableSource:
    types = library_call(lambda: pm4py_bridge.object_types(ocel), "OCEL log", progress)
    if not types:
        raise InputError("The OCEL log has no event that involves an object. Export it again.")
    wanted, question = options.object_type, None
    chosen = wanted if wanted in types else types[0]
    if wanted is None and types[1:]:
        question = (
            "The log is object-centric (OCEL), so one type of object must serve as the case: "
            f"give {either_option('object-type', types)}."
        )
    elif wanted not in (None, chosen):
        question = f"The log has no '{wanted}' for --object-type. {suggest(wanted or '', types)}"
    frame, notes = library_call(lambda: pm4py_bridge.flattened(ocel, chosen), "OCEL log", progress)
    table = replace(pandas_table(frame), notes=notes)
    return TableSource(table, replace(options, object_type=chosen), question, object_types=types)
