"""Everything that is asked for when a file is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from smp_tui.analysis.settings import Goal
from smp_tui.base.option_table import CaseFilter, OpeningOptions, ReadOptions, fields_for
from smp_tui.model.edits import Edit
from smp_tui.workspace.settings import SETTING_NAMES


@dataclass(frozen=True, eq=False)
class Request(OpeningOptions):
    source: Path | object
    """A path, or a DataFrame or a log of pm4py's."""
    name: str
    reading: ReadOptions = ReadOptions()
    cases: CaseFilter = CaseFilter()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Only those that were given: the others are the saved model's, or the defaults."""
    edits: tuple[Edit, ...] = ()
    goal: Goal | None = None
    piped: bool = False
    """The path is a copy of a pipe's content, and will not be there another time."""
    recall: bool = False
    """Whether to use the columns that were chosen in the app for a file with the same header."""

    @classmethod
    def of(cls, source: Path | object, name: str, given: Mapping[str, Any], **more: Any) -> Self:
        """`given` holds the values of options of the table, by their names."""
        return cls(
            source,
            name,
            ReadOptions(**fields_for(ReadOptions, given)),
            CaseFilter(**fields_for(CaseFilter, given)),
            {name: value for name, value in given.items() if name in SETTING_NAMES},
            **fields_for(OpeningOptions, given),
            **more,
        )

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
