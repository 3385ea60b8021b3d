"""Changing which cases there are and how they are read. The scenarios carry over."""

from dataclasses import replace
from pathlib import Path

from smp_tui.base.errors import InputError
from smp_tui.base.option_table import ReadOptions, values_of
from smp_tui.base.progress import Progress
from smp_tui.tui.dialogs.importing import Import
from smp_tui.tui.dialogs.option_form import Values, option_form
from smp_tui.tui.main import MainScreen


def choose_cases(main: MainScreen) -> None:
    source = main.controller.workspace.source
    now, whole = main.controller.wanted.cases, source.whole

    def count(values: Values, progress: Progress) -> str:
        return source.choosing(replace(now, **values), progress).staying

    def submit(values: Values) -> None:
        main.controller.want(cases=replace(now, **values))

    columns = whole.origin.columns if whole.origin else ()
    about = "Whole cases stay or go. Put ; between several values."
    if columns:
        about += f" Columns: {', '.join(columns[:12])}{' …' if len(columns) > 12 else ''}"
    suggestions = {"where": [f"{column}=" for column in columns], "ends_with": whole.activities}
    main.app.push_screen(
        option_form("cases", "Choose cases", about, values_of(now), submit, count, suggestions)
    )


def import_again(main: MainScreen) -> None:
    source = main.controller.workspace.source
    request, origin = source.request, source.whole.origin
    if origin is None or not isinstance(request.source, Path):
        raise InputError("A saved model has no columns to choose. Open its log to change them.")

    def accept(reading: ReadOptions) -> None:
        main.controller.want(reading=reading)

    main.app.push_screen(
        Import(request.source, main.controller.wanted.reading, accept, keys=origin.columns)
    )
