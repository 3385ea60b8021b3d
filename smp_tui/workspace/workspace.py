"""What the user has open: the current study, the way back from it, and whether it is saved."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from smp_tui.base.errors import OutputError
from smp_tui.base.option_table import Settings
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.edits import Edit
from smp_tui.workspace.request import Request
from smp_tui.workspace.scenarios import Scenarios
from smp_tui.workspace.sources import Source
from smp_tui.workspace.study import Study
from smp_tui.workspace.targets import SUFFIX, check_target

if TYPE_CHECKING:
    from smp_tui.workspace.journal import Journal


class Workspace:
    """The app, the report and the Python API all open files through this."""

    def __init__(self, source: Source, study: Study, journal: "Journal | None" = None) -> None:
        self.source, self.study = source, study
        self.messages: list[str] = []
        """Things to tell the user, who takes them off the list."""
        self._journal = journal
        self._journal_failed = False
        self._saved = source.scenarios
        self._undo: list[Scenarios] = []
        self._redo: list[Scenarios] = []
        self._saved_as = source.request.path if source.is_model else None
        self._saved_stamp = _stamp(self._saved_as)

    @classmethod
    def open(cls, request: Request, progress: Progress = SILENT, *, journal: bool = False) -> Self:
        """Read the file and do what the request asks. With `journal`, recover unsaved edits too."""
        source = Source.read(request, progress.part(0, 0.5 if request.auto else 0.95))
        rest = progress.part(0.5 if request.auto else 0.95, 1)
        if not (journal and request.path):
            study = _first_study(source, source.settings, source.scenarios, request.edits, rest)
            return cls(source, study)._with_way_back()

        from smp_tui.workspace.journal import Journal
        from smp_tui.workspace.recovery import recover

        own = Journal(request.path)
        entries, warnings = own.recover()
        try:
            found = recover(source, entries, rest.quietly())
            study = _first_study(found.source, found.settings, found.scenarios, found.edits, rest)
            progress.check()
        except BaseException:
            own.close()
            raise
        workspace = cls(found.source, study, own)._with_way_back()
        workspace.messages += [*warnings, *found.messages]
        workspace._write_journal()
        return workspace

    @property
    def unsaved(self) -> bool:
        return self.study.scenarios.all != self._saved.all

    def change(self, study: Study) -> None:
        """Make this study the current one. A change to its scenarios can be undone."""
        if study.scenarios != self.study.scenarios:
            self._undo.append(self.study.scenarios)
            self._redo.clear()
        self.study = study
        self._write_journal()

    def undo(self) -> bool:
        return self._step(self._undo, self._redo)

    def redo(self) -> bool:
        return self._step(self._redo, self._undo)

    def suggested_path(self, suffix: str = SUFFIX) -> Path:
        if self._saved_as and suffix == SUFFIX:
            return self._saved_as
        stem = self.study.name.removesuffix(".gz").removesuffix(SUFFIX)
        return Path((Path(stem).stem or "model") + suffix)

    @property
    def log_path(self) -> Path | None:
        return None if self.source.is_model else self.source.request.path

    def write(
        self, study: Study, path: Path, progress: Progress = SILENT, *, replace: bool
    ) -> None:
        """Save a study. The file last opened or saved is replaced, if nobody has changed it."""
        from smp_tui.workspace.saved import SavedModel, write_model

        ours = self._saved_stamp is not None and _stamp(path) == self._saved_stamp
        check_target(path, self.log_path, replace=replace or ours)
        write_model(path, SavedModel(study.log, study.settings, study.scenarios), progress)

    def mark_saved(self, study: Study, path: Path) -> None:
        self._saved, self._saved_as, self._saved_stamp = study.scenarios, path, _stamp(path)
        self._write_journal()

    def discard(self) -> None:
        """Go back to the scenarios as they were last saved, which empties the journal."""
        self.change(self.study.with_scenarios(self._saved))

    def close(self) -> None:
        """Unsaved edits stay in the journal."""
        if self._journal:
            self._journal.close()

    def _with_way_back(self) -> Self:
        """Edits that came from options or from the journal can be undone one by one."""
        scenarios = self.study.scenarios
        if self.unsaved:
            edits = scenarios.edits
            self._undo = [
                self._saved,
                *(scenarios.with_edits(edits[:n]) for n in range(len(edits))),
            ]
            if self._saved in self._undo[1:]:
                del self._undo[: self._undo.index(self._saved, 1)]
        return self

    def _step(self, origin: list[Scenarios], destination: list[Scenarios]) -> bool:
        if not origin:
            return False
        destination.append(self.study.scenarios)
        self.study = self.study.with_scenarios(origin.pop())
        self._write_journal()
        return True

    def _write_journal(self) -> None:
        if self._journal is None:
            return
        if not self.unsaved:
            self._journal.clear()
            return
        from smp_tui.workspace.journal import JournalEntry

        study, saved, request = self.study, self.source.scenarios, self.source.request
        try:
            self._journal.write(
                JournalEntry(study.settings, study.scenarios, saved, request.edits, request.cases)
            )
        except OutputError as error:
            if not self._journal_failed:
                self.messages.append(
                    "The journal cannot be written, so edits will not survive a dropped "
                    f"connection until you save them. {error}"
                )
            self._journal_failed = True
        else:
            self._journal_failed = False


def _first_study(
    source: Source,
    settings: Settings,
    scenarios: Scenarios,
    edits: tuple[Edit, ...],
    progress: Progress,
) -> Study:
    request = source.request
    if request.scenario is not None:
        if request.scenario in scenarios.names or not request.edits:
            scenarios = scenarios.switched(request.scenario)
        else:
            scenarios = scenarios.begun(request.scenario)
    settings = settings.changed(**request.settings)
    study = Study.of(request.name, source.log, settings, scenarios, progress.part(0, 0.1))
    if request.auto:
        study = study.fitted(progress.part(0.1, 1))
    for edit in edits:
        study = study.with_edit(edit)
    return study


def _stamp(path: Path | None) -> tuple[int, int, int] | None:
    with suppress(OSError):
        if path:
            status = path.stat()
            return status.st_ino, status.st_size, status.st_mtime_ns
    return None
