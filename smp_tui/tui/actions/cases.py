"""The Cases view, and what is forecast in it."""

from dataclasses import replace

from textual.geometry import Region

from smp_tui.base.errors import InvalidValueError
from smp_tui.base.numbers import counted
from smp_tui.base.option_kinds import PATH
from smp_tui.tui.dialogs.files import PathSuggester
from smp_tui.tui.dialogs.form import Form, FormField
from smp_tui.tui.main import MainScreen
from smp_tui.tui.views.cases import CasesView
from smp_tui.tui.widgets.editor import Prompt


def cases_view(main: MainScreen) -> None:
    main.open_view(CasesView)


def open_case(main: MainScreen) -> None:
    main.open_view(CasesView).enter_case(True)


def sort_cases(main: MainScreen) -> None:
    view = main.open_view(CasesView)
    view.enter_case(False)
    view.sort_next()
    main.show()


def filter_cases(main: MainScreen) -> None:
    view = main.open_view(CasesView)
    view.enter_case(False)
    before = view.containing

    def narrow(text: str) -> None:
        view.narrow(text.strip())
        main.show()
        main.editor.say(f"{counted(view.list.table.length, 'case')} · enter keeps the filter")

    def place() -> Region:
        return Region(1, view.region.y, 30, 1)

    hint = "Type part of an id. enter keeps the filter, and esc drops it."
    main.editor.open(Prompt(place, before, hint, narrow, narrow, lambda: narrow(before)))


def forecast_file(main: MainScreen) -> None:
    now = main.controller.wanted.cases

    def submit(values: list[str]) -> None:
        path = PATH.parse(values[0]) if values[0] else None
        main.controller.want(cases=replace(now, forecast=path, as_of=values[1] or None))
        main.open_view(CasesView)

    about = (
        "Every case of the file is taken to be running, and is forecast from its last event or "
        "from the date. A date inside this log cuts it there too. No path leads back to this log."
    )
    entries = [
        FormField("Path", now.forecast or "", PathSuggester()),
        FormField("As of", now.as_of or ""),
    ]
    main.app.push_screen(Form("Forecast the cases of a file", about, entries, submit))


def toggle_tuning(main: MainScreen) -> None:
    settings = main.controller.wanted.settings
    if settings.open_cases and not settings.tune_forecasts:
        raise InvalidValueError(
            "With open cases, the latest ones cannot yet say which model forecasts best."
        )
    main.controller.want_settings(tune_forecasts=not settings.tune_forecasts)
    which = "this model" if settings.tune_forecasts else "the model that forecasts best"
    main.say(f"Forecasts now come from {which}.")
