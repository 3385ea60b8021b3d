"""How to read a log, and which of its cases to keep."""

from dataclasses import dataclass
from typing import Literal

Lifecycle = Literal["auto", "split", "complete", "ignore"]


@dataclass(frozen=True)
class ReadOptions:
    """What the user has settled. Whatever is left empty is detected from the file."""

    case: str | None = None
    activity: tuple[str, ...] = ()
    time: str | None = None
    start: str | None = None
    """The column of start times; the empty text says that there is none."""
    day_first: bool | None = None
    date_format: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    object_type: str | None = None
    lifecycle: Lifecycle = "auto"


@dataclass(frozen=True)
class CaseFilter:
    """Which cases stay. A case stays or goes whole, and must pass every kind of test given."""

    where: tuple[tuple[str, str], ...] = ()
    """Columns and values. Several values of one column are alternatives."""
    ends_with: tuple[str, ...] = ()
    since: str | None = None
    until: str | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the reader must keep for this filter."""
        return tuple(dict.fromkeys(column for column, _ in self.where))
