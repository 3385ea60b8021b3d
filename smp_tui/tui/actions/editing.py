"""Changing a number in its row."""

from collections.abc import Callable

from textual.geometry import Region
from textual.suggester import SuggestFromList

from smp_tui.base.durations import format_duration, format_in_full
from smp_tui.base.errors import EditError
from smp_tui.base.numbers import format_change, parse_probability
from smp_tui.model.edits import START, Change, Edit, MeanEdit, ProbabilityEdit, WaitEdit, parse_wait
from smp_tui.report.summary import edit_caveat
from smp_tui.tui.dialogs.form import Form, FormField
from smp_tui.tui.main import MainScreen
from smp_tui.tui.widgets.editor import Prompt
from smp_tui.tui.widgets.table_view import TableView

_MEAN_HINT = "Type a duration (36h, 2d 4h) or a change (x0.5, -20%, +2h). esc leaves it."
_PROBABILITY_HINT = "Type a probability (0.1, 10%); 0 removes the branch. esc leaves it."
_WAIT_HINT = (
    "Type a mean (36h, x0.5, +2h) or a shape: fixed 2h, exponential 4h, normal 8h 1h, "
    "lognormal 8h 4h, uniform 1h 3h, cap 2d."
)


def selected_state(main: MainScreen) -> str:
    if main.states.history is None:
        raise EditError("No state is selected. Press esc to clear the filter.")
    return main.study.model.states.names[main.states.history]


def _selected_value(main: MainScreen, *, wait: bool) -> float:
    numbers = main.study.after
    if not main.in_transitions:
        return float(numbers.states.means[main.states.history])
    values = numbers.transitions.means if wait else numbers.transitions.probability
    return float(values[main.transitions.row])


def apply(main: MainScreen, new: Edit, *, merge: bool = False) -> None:
    main.change(
        main.study.with_edit(new, merge=merge), edit_caveat(new, main.study.settings.age_bands)
    )


def edit(main: MainScreen) -> None:
    if not main.in_transitions or main.transitions.on_wait:
        edit_wait(main)
        return
    branch = main.transitions.branch
    now = _selected_value(main, wait=False)
    _open(
        main,
        main.transitions,
        "prob",
        f"{100 * now:.3g}%",
        _PROBABILITY_HINT,
        lambda text: ProbabilityEdit(*branch, parse_probability(text)),
    )


def edit_wait(main: MainScreen) -> None:
    if main.in_transitions:
        branch = main.transitions.branch
        now = format_duration(_selected_value(main, wait=True))
        _open(
            main,
            main.transitions,
            "mean wait",
            now,
            _WAIT_HINT,
            lambda t: WaitEdit(*branch, parse_wait(t)),
        )
        return
    state = selected_state(main)
    if state == START:
        raise EditError(f"{START} takes no time. Press tab to change where cases begin.")
    main.focus_pane("states")
    now = format_duration(_selected_value(main, wait=True))
    _open(
        main, main.states, "mean wait", now, _MEAN_HINT, lambda t: MeanEdit(state, Change.parse(t))
    )


def _open(
    main: MainScreen,
    grid: TableView,
    column: str,
    value: str,
    hint: str,
    read: Callable[[str], Edit],
) -> None:
    def preview(text: str) -> str:
        before, after = main.study.after.mean, main.study.with_edit(read(text)).after.mean
        change = format_change(before, after)
        return f"The mean would be {format_in_full(after)} ({change} on now). enter applies it."

    def place() -> Region:
        return grid.cell_region(grid.column_of(column))

    main.editor.open(Prompt(place, value, hint, preview, lambda text: apply(main, read(text))))


def nudge_up(main: MainScreen) -> None:
    _nudge(main, 1.1)


def nudge_down(main: MainScreen) -> None:
    _nudge(main, 0.9)


def _nudge(main: MainScreen, factor: float) -> None:
    change = Change("scale", factor)
    new: Edit
    if not main.in_transitions:
        new = MeanEdit(selected_state(main), change)
        now = _selected_value(main, wait=True)
    elif main.transitions.on_wait:
        new = WaitEdit(*main.transitions.branch, change)
        now = _selected_value(main, wait=True)
    else:
        now = _selected_value(main, wait=False)
        new = ProbabilityEdit(*main.transitions.branch, min(float(f"{now * factor:.12g}"), 1))
    if not now:
        raise EditError("A tenth of 0 is nothing. Press e to type a value.")
    apply(main, new, merge=True)


def remove_branch(main: MainScreen) -> None:
    if not main.in_transitions:
        raise EditError("Press tab to reach the state's branches, and select the one to remove.")
    apply(main, ProbabilityEdit(*main.transitions.branch, 0.0))


def add_branch(main: MainScreen) -> None:
    source = selected_state(main)
    steps = [label for label in main.study.model.states.labels.values() if label != START]

    def submit(values: list[str]) -> None:
        apply(main, ProbabilityEdit(source, values[0], parse_probability(values[1])))
        main.focus_pane("transitions")

    about = "The other branches make room. The new one gets the state's usual waits."
    entries = [
        FormField("To", "", SuggestFromList(steps, case_sensitive=False)),
        FormField("Probability", "10%"),
    ]
    main.app.push_screen(Form(f"Add a branch from {source}", about, entries, submit))
