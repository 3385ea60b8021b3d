"""Gathers a table's columns a batch at a time, without making a Python object of each cell."""

from collections.abc import Mapping
from functools import reduce
from operator import and_

import numpy as np
import polars as pl

from smp_tui.logs.cells.row_choice import RowChoice
from smp_tui.logs.cells.tables.table import Batch, text_series
from smp_tui.logs.cells.tables.values import joined_stamps
from smp_tui.logs.cells.text_columns import Labels, TextColumn


class LabelGatherer:
    """For a column of names."""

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


def stamps_in(columns: Batch) -> pl.Series:
    """The timestamps in one column, or in several that are joined."""
    if len(columns) == 1:
        return columns[0]
    return text_series(joined_stamps(*(column.to_list() for column in columns)))


def add_stamps(texts: TextColumn, stamps: pl.Series) -> None:
    texts.add_joined(len(stamps), stamps.str.join("\0").item(), stamps)


def passing(choice: RowChoice, cells: Mapping[str, pl.Series]) -> pl.Series:
    """Whether each row of a batch is chosen."""
    tests = (
        cells[name].is_in(choice.accepted(name, cells[name].unique().sort()))
        for name in choice.columns
    )
    return reduce(and_, tests)
