"""What every reader hands on: the events as the file has them, not yet checked or sorted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from smp_tui.base.arrays import Ints
from smp_tui.logs.cells.text_columns import Labels, TextColumn
from smp_tui.logs.event_log import Note


@dataclass(frozen=True, eq=False)
class Records:
    """One entry of each array for each event or row, in the file's order."""

    cases: Ints
    """Any numbering from 0, and BLANK for none."""
    case_ids: TextColumn
    """The id behind each of those numbers."""
    activities: Labels
    stamps: TextColumn
    """The text of all timestamps. Starts and ends share it, since they share a format."""
    time_cells: Ints
    """Each record's position in `stamps`, or BLANK."""
    start_cells: Ints | None
    transitions: Labels | None
    """Lifecycle transitions, as written."""
    attributes: Mapping[str, Labels]
    columns: tuple[str, ...]
    noun: str
    """What the file's user calls a record."""
    locate: Callable[[int], str]
    """Where to find a record in the file."""
    notes: tuple[Note, ...]
