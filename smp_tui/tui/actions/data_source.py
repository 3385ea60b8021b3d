"""Changing which cases there are and how they are read. The scenarios carry over."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from textual.suggester import SuggestFromList

from smp_tui.base.errors import InputError
from smp_tui.base.numbers import counted
from smp_tui.base.progress import Progress
from smp_tui.logs.options import CaseFilter, ReadOptions
from smp_tui.tui.actions.modelling import adopt
from smp_tui.tui.dialogs.form import Form, FormField
from smp_tui.tui.dialogs.importing import Import
from smp_tui.tui.main import MainScreen, prepare
from smp_tui.workspace.request import parse_condition
from smp_tui.workspace.sources import Source
from smp_tui.workspace.study import Study

_AND = "; "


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
    now, whole, latest = source.request.cases, source.whole, [source]

    def filter_of(values: list[str]) -> CaseFilter:
        where, ends = ([p.strip() for p in text.split(";") if p.strip()] for text in values[:2])
        return CaseFilter(
            tuple(map(parse_condition, where)), tuple(ends), values[2] or None, values[3] or None
        )

    def count(values: list[str], progress: Progress) -> str:
        # The file is read once for a new column, however many of its values are tried.
        latest[0] = latest[0].choosing(filter_of(values), progress)
        return latest[0].staying

    def submit(values: list[str]) -> None:
        cases = filter_of(values)
        _reload(main, lambda progress: latest[0].choosing(cases, progress), lambda new: new.staying)

    columns = whole.origin.columns if whole.origin else ()
    about, ends_with = "Whole cases stay or go. Put ; between several values.", now.ends_with
    if columns:
        about += f" Columns: {', '.join(columns[:12])}{' …' if len(columns) > 12 else ''}"
    if source.open_cases and not ends_with:
        about += "\nSome cases seem still open, so the activities that end a case are filled in."
        ends_with = source.open_cases.ends_with
    entries = [
        FormField(
            "Column=value",
            _AND.join("=".join(pair) for pair in now.where),
            SuggestFromList([f"{column}=" for column in columns], case_sensitive=False),
        ),
        FormField(
            "Last activity",
            _AND.join(ends_with),
            SuggestFromList(whole.activities, case_sensitive=False),
        ),
        FormField("Began on or after", now.since or ""),
        FormField("Began on or before", now.until or ""),
    ]
    main.app.push_screen(Form("Choose cases", about, entries, submit, count))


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
