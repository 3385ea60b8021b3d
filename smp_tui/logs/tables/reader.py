"""An open table → records."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from smp_tui.base.errors import AmbiguousInputError, InputError
from smp_tui.base.progress import Progress
from smp_tui.logs import limits
from smp_tui.logs.cells import LabelColumn, Labels, TextColumn
from smp_tui.logs.doubts import lookalikes, rounded_ids
from smp_tui.logs.options import ReadOptions
from smp_tui.logs.records import Records
from smp_tui.logs.tables.column_names import column_number, time_numbers
from smp_tui.logs.tables.roles import Roles, guess_roles
from smp_tui.logs.tables.table import Batch, Table
from smp_tui.logs.tables.values import date_with_clock


def read_table(
    table: Table, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    if not any(cell.strip() for row in table.sample for cell in row):
        raise InputError("The table has no rows under its header. Export the log again.")
    roles = guess_roles(table, options)
    if roles.question:
        raise AmbiguousInputError(roles.question)
    return _read_columns(table, roles, keep, progress)


def _read_columns(table: Table, roles: Roles, keep: Sequence[str], progress: Progress) -> Records:
    header, chosen = table.header, roles.options
    kept = {name: header[column_number(header, name, "--where")] for name in keep}
    transition = None if chosen.start else roles.transition
    names = filter(None, [chosen.case, *chosen.activity, transition, *kept.values()])
    gathered = {header.index(name): LabelColumn() for name in names}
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
            texts.add(stamps_in([cells[number] for number in numbers]))

    labels = {header[number]: column.labels() for number, column in gathered.items()}
    cases = labels[chosen.case or ""]
    first_row = table.first_row
    return Records(
        cases=cases.codes,
        activities=reduce(Labels.joined, (labels[name] for name in chosen.activity)),
        stamps=sum((texts for _, texts in stamps), TextColumn()),
        time_cells=np.arange(rows),
        start_cells=np.arange(rows, 2 * rows) if chosen.start else None,
        transitions=labels[transition] if transition else None,
        attributes={name: labels[column] for name, column in kept.items()},
        columns=header,
        noun="row",
        locate=lambda record: f"row {record + first_row:,}",
        notes=(*roles.notes, *table.notes, *rounded_ids(cases), *lookalikes(cases, "case ids")),
    )


def stamps_in(columns: Batch) -> Sequence[str]:
    """The timestamps in one column, or in a column of dates and one of times of day."""
    return columns[0] if len(columns) == 1 else list(map(date_with_clock, *columns))
