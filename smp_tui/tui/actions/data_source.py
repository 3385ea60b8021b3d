"""Changing which cases there are and how they are read. The scenarios carry over."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from smp_tui.base.errors import InputError
from smp_tui.base.numbers import counted
from smp_tui.base.option_table import CaseFilter, ReadOptions, values_of
from smp_tui.base.progress import Progress
from smp_tui.tui.actions.modelling import adopt
from smp_tui.tui.dialogs.importing import Import
from smp_tui.tui.dialogs.option_form import Values, option_form
from smp_tui.tui.main import MainScreen, prepare
from smp_tui.workspace.sources import Source
from smp_tui.workspace.study import Study


def _reload(
    main: MainScreen, read: Callable[[Progress], Source], say: Callable[[Source], str]
) -> None:
    old, main.wanted = main.study, None

    def work(progress: Progress) -> tuple[Source, Study]:
        source = read(progress.part(0, 0.9))
        study = Study.of(old.name, source.log, old.settings, old.scenarios, progress.part(0.9, 1))
        prepare(study)
        return source, study

    def done(result: tuple[Source, Study]) -> None:
        main.workspace.source, study = result
        adopt(main, study.with_settings(main.study.settings), say(result[0]))

    main.rebuilding.start("Reading", work, done, main.complain)


def choose_cases(main: MainScreen) -> None:
    source = main.workspace.source
    now, whole = source.request.cases, source.whole

    def count(values: Values, progress: Progress) -> str:
        return source.choosing(CaseFilter(**values), progress).staying

    def submit(values: Values) -> None:
        cases = CaseFilter(**values)
        _reload(main, lambda progress: source.choosing(cases, progress), lambda new: new.staying)

    columns = whole.origin.columns if whole.origin else ()
    about = "Whole cases stay or go. Put ; between several values."
    if columns:
        about += f" Columns: {', '.join(columns[:12])}{' …' if len(columns) > 12 else ''}"
    if source.open_cases and not now.ends_with:
        about += "\nSome cases seem still open, so the activities that end a case are filled in."
        now = replace(now, ends_with=source.open_cases.ends_with)
    suggestions = {"where": [f"{column}=" for column in columns], "ends_with": whole.activities}
    main.app.push_screen(
        option_form("cases", "Choose cases", about, values_of(now), submit, count, suggestions)
    )


def import_again(main: MainScreen) -> None:
    source = main.workspace.source
    request, origin = source.request, source.whole.origin
    if origin is None or not isinstance(request.source, Path):
        raise InputError("A saved model has no columns to choose. Open its log to change them.")

    def accept(reading: ReadOptions) -> None:
        again = replace(request, reading=reading, recall=False)
        _reload(
            main,
            lambda p: Source.read(again, p),
            lambda new: f"Read {counted(new.log.cases, 'case')}.",
        )

    main.app.push_screen(Import(request.source, request.reading, accept, keys=origin.columns))
