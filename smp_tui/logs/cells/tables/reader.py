"""An open table → records."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import polars as pl

from smp_tui.base.errors import AmbiguousInputError, InputError
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import Progress
from smp_tui.logs import limits
from smp_tui.logs.cells.records import Records
from smp_tui.logs.cells.tables.column_names import column_number, time_numbers
from smp_tui.logs.cells.tables.roles import Roles, guess_roles
from smp_tui.logs.cells.tables.table import Batch, CellTable
from smp_tui.logs.cells.tables.values import dates_with_clocks
from smp_tui.logs.cells.text_columns import Labels, TextColumn
from smp_tui.logs.events.quality_warnings import id_warnings


def read_table(
    table: CellTable, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    if len(table.header) == 1:
        raise InputError(
            "The table has only one column. Split it into a case, an activity and a time."
        )
    if not any(cell.strip() for row in table.sample for cell in row):
        raise InputError("The table has no rows under its header. Export the log again.")
    roles = guess_roles(table, options)
    if roles.question:
        raise AmbiguousInputError(roles.question)
    return _read_columns(table, roles, keep, progress)


def _read_columns(
    table: CellTable, roles: Roles, keep: Sequence[str], progress: Progress
) -> Records:
    header, chosen = table.header, roles.options
    kept = {name: header[column_number(header, name, "--where")] for name in keep}
    transition = None if chosen.start else roles.transition
    names = filter(None, [chosen.case, *chosen.activity, transition, *kept.values()])
    gathered = {header.index(name): _LabelColumn() for name in names}
    stamps = [
        (time_numbers(header, name, ""), TextColumn())
        for name in (chosen.time, chosen.start)
        if name
    ]
    wanted = sorted({*gathered, *(number for numbers, _ in stamps for number in numbers)})
    rows = 0
    for batch in table.batches(wanted, progress):
        rows += len(batch[0])
        limits.check_count("rows", rows, limits.EVENTS)
        cells = dict(zip(wanted, batch, strict=True))
        for number, column in gathered.items():
            column.add(cells[number])
        for numbers, texts in stamps:
            add_stamps(texts, [cells[number] for number in numbers])

    labels = {header[at]: gathered[at].labels() for at in progress.quietly().over(list(gathered))}
    cases = labels[chosen.case or ""]
    first_row = table.first_row
    return Records(
        cases=cases.codes,
        case_ids=TextColumn(cases.values),
        activities=reduce(Labels.joined, (labels[name] for name in chosen.activity)),
        stamps=sum((texts for _, texts in stamps), TextColumn()),
        time_cells=np.arange(rows),
        start_cells=np.arange(rows, 2 * rows) if chosen.start else None,
        transitions=labels[transition] if transition else None,
        attributes={name: labels[column] for name, column in kept.items()},
        columns=header,
        noun="row",
        locate=lambda record: f"row {record + first_row:,}",
        notes=(*roles.notes, *table.notes, *id_warnings(cases)),
    )


def add_stamps(texts: TextColumn, columns: Batch) -> None:
    """Add the timestamps in one column, or in a column of dates and one of times of day."""
    if len(columns) > 1:
        texts.add(dates_with_clocks(*(column.to_list() for column in columns)))
    else:
        texts.add_joined(len(columns[0]), columns[0].str.join("\0").item(), columns[0])


class _LabelColumn:
    """Gathers the cells of a column of names, without making a Python object of each."""

    def __init__(self) -> None:
        # Categories of its own are numbered from 0, in the order of their first appearance.
        self._kind = pl.Categorical(pl.Categories.random())
        self._parts = [pl.Series(dtype=self._kind)]

    def add(self, cells: pl.Series) -> None:
        self._parts.append(cells.cast(self._kind))

    def labels(self) -> Labels:
        codes = np.concatenate([part.to_physical() for part in self._parts], dtype=np.int64)
        numbers = pl.Series(np.arange(codes.max(initial=-1) + 1), dtype=pl.UInt32)
        return Labels.tidied(numbers.cat.to(self._kind).cast(pl.String).to_list(), codes)
