"""Taking edits back, and keeping several lists of them as scenarios."""

from collections.abc import Callable

from smp_tui.base.errors import EditError
from smp_tui.base.numbers import counted
from smp_tui.model.edits import Edit, MeanEdit
from smp_tui.report.section import Section
from smp_tui.report.sections.scenarios import edits_section, scenarios_section
from smp_tui.tui.actions.editing import selected_state
from smp_tui.tui.dialogs.form import Form, FormField
from smp_tui.tui.dialogs.panel import Panel
from smp_tui.tui.main import MainScreen
from smp_tui.workspace.comparison import Outcome, compare_scenarios
from smp_tui.workspace.scenarios import Scenarios
from smp_tui.workspace.study import Study


def undo(main: MainScreen) -> None:
    undone = main.workspace.undo()
    main.show()
    main.say("" if undone else "There is nothing to undo.")


def redo(main: MainScreen) -> None:
    redone = main.workspace.redo()
    main.show()
    main.say("" if redone else "There is nothing to redo.")


def _adopt(main: MainScreen, scenarios: Scenarios, message: str = "") -> None:
    main.change(main.study.with_scenarios(scenarios), message)


def _take_out(main: MainScreen, unwanted: Callable[[int, Edit], bool], otherwise: str) -> None:
    edits = main.study.scenarios.edits
    kept = [edit for index, edit in enumerate(edits) if not unwanted(index, edit)]
    if len(kept) == len(edits):
        raise EditError(otherwise)
    message = f"Took out {counted(len(edits) - len(kept), 'edit')}; u undoes that."
    _adopt(main, main.study.scenarios.with_edits(kept), message)


def reset_all(main: MainScreen) -> None:
    _take_out(main, lambda index, edit: True, "There are no edits to reset.")


def reset_row(main: MainScreen) -> None:
    """Take out the edits that reach this state, or this transition."""
    selected_state(main)
    states, problems = main.study.model.states, main.study.edited.problems
    row = main.transitions.row if main.in_transitions else None

    def reaches(index: int, edit: Edit) -> bool:
        source = edit.state if isinstance(edit, MeanEdit) else edit.source
        if problems[index] or main.states.history not in states.find(source):
            return False
        if row is None or isinstance(edit, MeanEdit):
            return row is None
        step = states.paths[main.study.after.transitions.target[row], -1]
        return step in states.find_last_step(edit.target)

    _take_out(main, reaches, "No edit names this row. Press E for the list of edits.")


def list_edits(main: MainScreen) -> None:
    if not main.study.scenarios.edits:
        raise EditError("There are no edits yet. Press e to change a number.")

    def present(study: Study) -> Section:
        section, problems = edits_section(study), enumerate(study.edited.problems, start=1)
        return Section(section.title, [f"{n}: {why}" for n, why in problems if why], section.table)

    def remove(_: Study, row: int) -> None:
        _take_out(main, lambda index, edit: index == row, "")

    keys = {"d": ("take out", remove), "u": ("undo", lambda study, row: undo(main))}
    main.app.push_screen(Panel("Edits", lambda _: main.study, present, keys, lambda: main.study))


def scenarios(main: MainScreen) -> None:
    def chosen(outcomes: list[Outcome], row: int) -> Scenarios:
        if (name := outcomes[row].name) is None:
            raise EditError("The baseline is the model without edits. Press n to begin from it.")
        return main.study.scenarios.switched(name)

    def ask(heading: str, suggestion: str, named: Callable[[str], Scenarios]) -> None:
        def submit(values: list[str]) -> None:
            _adopt(main, named(values[0]))
            select_current()

        main.app.push_screen(Form(heading, "", [FormField("Name", suggestion)], submit))

    def select_current() -> None:
        now = main.study.scenarios
        panel.select(1 + now.names.index(now.current))

    def switch(outcomes: list[Outcome], row: int) -> None:
        _adopt(main, chosen(outcomes, row))

    def new(outcomes: list[Outcome], row: int) -> None:
        ask("New scenario", main.study.scenarios.free_name("scenario"), main.study.scenarios.added)

    def copy(outcomes: list[Outcome], row: int) -> None:
        old = chosen(outcomes, row)
        ask(
            "Copy the scenario", old.free_name(old.current), lambda name: old.added(name, old.edits)
        )

    def rename(outcomes: list[Outcome], row: int) -> None:
        old = chosen(outcomes, row)
        ask("Rename the scenario", old.current, old.renamed)

    def delete(outcomes: list[Outcome], row: int) -> None:
        name = chosen(outcomes, row).current
        _adopt(main, main.study.scenarios.without(name), f"Deleted '{name}'; u undoes that.")

    panel = Panel(
        "Scenarios",
        lambda progress: compare_scenarios(main.study, progress),
        lambda outcomes: scenarios_section(main.study, outcomes),
        {
            "enter": ("switch", switch),
            "n": ("new", new),
            "c": ("copy", copy),
            "r": ("rename", rename),
            "d": ("delete", delete),
        },
        sketch=lambda: compare_scenarios(main.study, with_curves=False),
    )
    select_current()
    main.app.push_screen(panel)
