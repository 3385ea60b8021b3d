"""Everything that is asked for when a file is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from smp_tui.analysis.settings import Goal
from smp_tui.base.errors import InvalidValueError
from smp_tui.logs.options import CaseFilter, ReadOptions
from smp_tui.model.edits import Edit


@dataclass(frozen=True, eq=False)
class Request:
    source: Path | object
    """A path, or a DataFrame or a log of pm4py's."""
    name: str
    reading: ReadOptions = ReadOptions()
    cases: CaseFilter = CaseFilter()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Only those that were given: the others are the saved model's, or the defaults."""
    auto: bool = False
    scenario: str | None = None
    edits: tuple[Edit, ...] = ()
    goal: Goal | None = None
    piped: bool = False
    """The path is a copy of a pipe's content, and will not be there another time."""
    recall: bool = False
    """Whether to use the columns that were chosen in the app for a file with the same header."""

    @property
    def path(self) -> Path | None:
        """The user's own file, if there is one."""
        return self.source if isinstance(self.source, Path) and not self.piped else None


@dataclass(frozen=True)
class StartupTasks:
    """What the command line asks for once the file is open."""

    save: Path | None = None
    exports: tuple[Path, ...] = ()
    force: bool = False
    intervals: bool = False


def parse_condition(text: str) -> tuple[str, str]:
    """Read `COLUMN=VALUE`."""
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise InvalidValueError(f"'{text}' is not a condition. Write it like priority=High.")
    return column.strip(), value.strip()
