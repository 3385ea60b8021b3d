"""Opening a file in the app, with whatever an earlier app left unsaved."""

from dataclasses import dataclass

from smp_tui.base.progress import SILENT, Progress
from smp_tui.workspace.choices import ChoiceHistory, Choices
from smp_tui.workspace.journal import Journal
from smp_tui.workspace.recovery import recover
from smp_tui.workspace.request import Request
from smp_tui.workspace.sources import Source
from smp_tui.workspace.unsaved import UnsavedWork
from smp_tui.workspace.workspace import Workspace


@dataclass(frozen=True, eq=False)
class OpenedFile:
    """What a controller begins with."""

    workspace: Workspace
    history: ChoiceHistory
    unsaved: UnsavedWork
    messages: list[str]


def open_with_journal(request: Request, progress: Progress = SILENT) -> OpenedFile:
    share = 0.5 if request.auto else 0.95
    source, rest = Source.read(request, progress.part(0, share)), progress.part(share, 1)
    journal = Journal(*request.lasting_files) if request.lasting_files else None
    try:
        entries, messages = journal.recover() if journal else ([], [])
        recovered, said = recover(source, entries, rest.quietly()) if entries else (source, [])
        workspace = Workspace.of(recovered, rest)
        study = workspace.study.prepared()
        progress.check()
    except BaseException:
        if journal:
            journal.close()
        raise
    settings = source.settings.changed(**request.settings)
    if request.auto:
        settings = settings.with_spec(study.settings.spec)
    first = Choices(source.request.reading, request.cases, settings, source.scenarios)
    now = choices_of(workspace)
    unsaved = UnsavedWork(request, first, journal)
    return OpenedFile(workspace, ChoiceHistory(first, now), unsaved, [*messages, *said])


def choices_of(workspace: Workspace) -> Choices:
    """The choices that the workspace's study was made from."""
    request, study = workspace.source.request, workspace.study
    return Choices(request.reading, request.cases, study.settings, study.scenarios)
