"""Changing the model's settings. What needs a new discovery runs in a worker."""

from typing import Any

from smp_tui.base.errors import SmpError
from smp_tui.base.numbers import counted
from smp_tui.base.option_table import METHODS, Settings
from smp_tui.base.progress import Progress
from smp_tui.report.section import Section
from smp_tui.report.sections.selection import selection_section
from smp_tui.tui.actions.view import following
from smp_tui.tui.dialogs.option_form import option_form
from smp_tui.tui.dialogs.panel import Panel
from smp_tui.tui.main import MainScreen, prepare
from smp_tui.workspace.study import Study


def _settings(main: MainScreen) -> Settings:
    """As they will be once the work under way is done, so that two quick keys both count."""
    return main.wanted or main.study.settings


def change_settings(main: MainScreen, **changes: Any) -> None:
    study, wanted = main.study, _settings(main).changed(**changes)
    if (wanted.order, wanted.age_bands) == (study.settings.order, study.settings.age_bands):
        if main.wanted:
            main.rebuilding.cancel()
        main.wanted = None
        main.change(study.with_settings(wanted))
        return

    def work(progress: Progress) -> Study:
        rebuilt = study.with_settings(wanted, progress)
        prepare(rebuilt)
        return rebuilt

    def failed(error: SmpError) -> None:
        main.wanted = None
        main.complain(error)

    main.wanted = wanted
    main.rebuilding.start("Discovering", work, lambda rebuilt: adopt(main, rebuilt), failed)


def adopt(main: MainScreen, rebuilt: Study, message: str = "") -> None:
    """Take a study from a worker, with whatever edits were made while it ran."""
    main.wanted = None
    study = rebuilt.with_scenarios(main.study.scenarios)
    failed = sum(problem is not None for problem in study.edited.problems)
    warning = f"{counted(failed, 'edit')} cannot apply to this model; E says why." * bool(failed)
    main.change(study, message, warning)


def raise_order(main: MainScreen) -> None:
    change_settings(main, order=_settings(main).order + 1)


def lower_order(main: MainScreen) -> None:
    change_settings(main, order=_settings(main).order - 1)


def more_bands(main: MainScreen) -> None:
    change_settings(main, age_bands=2 * _settings(main).age_bands)


def fewer_bands(main: MainScreen) -> None:
    change_settings(main, age_bands=_settings(main).age_bands // 2)


def toggle_hold_means(main: MainScreen) -> None:
    hold = not _settings(main).hold_means
    change_settings(main, hold_means=hold)
    main.say(f"Rerouting now keeps {'a state' if hold else 'each transition'}'s mean wait.")


def next_method(main: MainScreen) -> None:
    name = following(tuple(METHODS), _settings(main).method.name)
    change_settings(main, method=name)
    main.say(f"Method {name}: {METHODS[name]}.")


def method_settings(main: MainScreen) -> None:
    about = "An empty field takes the default. The paper uses 1h, 0.1, 0.001 and 4h."
    settings_form(main, "methods", "Settings of the methods", about)


def settings_form(main: MainScreen, form: str, heading: str, about: str) -> None:
    now = _settings(main).by_name()
    main.app.push_screen(
        option_form(form, heading, about, now, lambda values: change_settings(main, **values))
    )


def auto(main: MainScreen) -> None:
    main.rebuilding.cancel()
    main.wanted = None
    study = main.study

    def work(progress: Progress) -> Study:
        fitted = study.fitted(progress)
        prepare(fitted)
        return fitted

    def present(fitted: Study) -> Section:
        assert fitted.selection is not None
        adopt(main, fitted)
        return selection_section(fitted.selection)

    main.app.push_screen(Panel("Choice of model", work, present))
