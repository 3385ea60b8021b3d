"""The main screen. It lays the panes out and shows the workspace; `actions` change that."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from smp_tui.base.errors import SmpError, explained
from smp_tui.base.numbers import counted
from smp_tui.base.option_table import Settings
from smp_tui.report import summary
from smp_tui.tui.commands import ALL_COMMANDS
from smp_tui.tui.panes.plot import PlotPane
from smp_tui.tui.panes.states import StatesPane
from smp_tui.tui.panes.summary import SummaryPane
from smp_tui.tui.panes.transitions import TransitionsPane
from smp_tui.tui.plot_controller import PlotController
from smp_tui.tui.widgets.editor import Editor
from smp_tui.tui.widgets.frames import WIDE, Page
from smp_tui.tui.widgets.words import Words, hints
from smp_tui.tui.work import LatestJobRunner
from smp_tui.workspace.request import StartupTasks
from smp_tui.workspace.study import Study
from smp_tui.workspace.workspace import Workspace

_HINTS = {
    "states": {"e": "edit", "u": "undo", "tab": "routes", "l": "levers", "w": "save", "o": "open"},
    "transitions": {
        "e": "edit",
        "t": "wait",
        "a": "add",
        "d": "remove",
        "u": "undo",
        "tab": "plot",
    },
    "plot": {"↑↓": "zoom", "←→": "pan", "v": "cumulative", "L": "log", "p": "subject"},
}


def prepare(study: Study) -> None:
    """Do in the worker what the first drawing of a study would otherwise hold the screen up for."""
    import_module("plotext")
    _ = (
        study.after.states,
        study.after.transitions,
        study.before.transitions,
        study.model.states.names,
    )


class MainScreen(Page):
    AUTO_FOCUS = "#states"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "turn(1)"),
        Binding("shift+tab", "turn(-1)"),
        *(Binding(",".join([c.key, *c.also]), f"perform({c.action!r})") for c in ALL_COMMANDS),
    ]

    def __init__(
        self, workspace: Workspace, startup_tasks: StartupTasks, open_path: Callable[[Path], object]
    ) -> None:
        super().__init__()
        self.workspace, self.startup_tasks, self.open_path = workspace, startup_tasks, open_path
        self.states, self.transitions, self.plot = StatesPane(), TransitionsPane(), PlotPane()
        self._summary, self._detail = SummaryPane(), Words(id="detail")
        self._message, self._keys = Words(id="message", classes="optional"), Words(classes="keys")
        self._feedback = Words(id="feedback", classes="optional")
        self.editor = Editor(self._feedback)
        self.feed = PlotController(
            self.plot, LatestJobRunner(self, self._show_keys), self._show_summary
        )
        self.rebuilding, self.writing = (
            LatestJobRunner(self, self._show_keys),
            LatestJobRunner(self, self._show_keys),
        )
        self.wanted: Settings | None = None
        """The settings of the model that is being rebuilt."""
        self._pane = "states"

    @property
    def study(self) -> Study:
        return self.workspace.study

    @property
    def in_transitions(self) -> bool:
        return self._pane == "transitions" and self.transitions.row is not None

    def content(self) -> ComposeResult:
        yield self._summary
        yield Horizontal(self.states, self.transitions, id="tables")
        yield from (self._detail, self.plot, self._message, self._keys, self._feedback, self.editor)

    def on_mount(self) -> None:
        self.show()
        self.say(self._first_warning())
        self.call_after_refresh(self.action_perform, "files.run_startup_tasks", False)

    def action_perform(self, action: str, by_user: bool = True) -> None:
        """Run a command. Whatever goes wrong in it is said, and the app goes on."""
        if by_user:
            self._message.say()
        module, function = action.split(".")
        try:
            getattr(import_module(f"smp_tui.tui.actions.{module}"), function)(self)
        except Exception as error:
            self.complain(explained(error))

    def change(self, study: Study, *messages: str) -> None:
        self.workspace.change(study)
        self.show()
        self.say(*messages)

    def say(self, *messages: str) -> None:
        """Show these, after any that the workspace has for the user, until the next key."""
        waiting, self.workspace.messages = self.workspace.messages, []
        self._message.say((" ".join(filter(None, [*waiting, *messages])), "bold"))

    def complain(self, error: SmpError) -> None:
        self._message.say((str(error), "bold red"))

    def show(self) -> None:
        self.states.show_study(self.study, with_remaining=self.feed.subject == "remaining")
        self.transitions.show_study(self.study, self.states.history)
        self._show_selection()
        self._show_summary()
        self._show_keys()

    def focus_pane(self, pane: str) -> None:
        self._pane = pane
        self._arrange()
        self.set_focus(self.query_one(f"#{pane}"))
        self._show_selection()
        self._show_keys()

    def action_turn(self, steps: int) -> None:
        panes = [pane for pane in _HINTS if pane != "plot" or not self.has_class("-low")]
        self._message.say()
        self.focus_pane(panes[(list(_HINTS).index(self._pane) + steps) % len(panes)])

    def on_table_view_moved(self) -> None:
        self._message.say()
        if self._pane == "states":
            self.transitions.show_study(self.study, self.states.history)
        self._show_selection()

    def on_resize(self) -> None:
        # The styles for the new size apply after this handler.
        self.call_after_refresh(self.show)
        self.call_after_refresh(self.editor.place)

    def _first_warning(self) -> str:
        warnings = [note for note in self.study.log.notes if note.warning]
        if not warnings:
            return ""
        open_cases = self.workspace.source.open_cases
        offer = "c to leave them out, or " * bool(open_cases and warnings[0] == open_cases.note)
        rest = f"all {len(warnings)} warnings" if len(warnings) > 1 else "details"
        return f"{warnings[0].text.split('. ')[0].rstrip('.')}. Press {offer}n for {rest}."

    def _arrange(self) -> None:
        """A narrow screen has room for two panes. The transitions take the plot's place while
        they have the focus, or the states' place while their own waits are plotted."""
        wide, waits = self.app.size.width >= WIDE, self.feed.subject == "waits"
        routes = self._pane == "transitions" or (self._pane == "plot" and waits)
        self.transitions.display = wide or routes
        self.states.display = wide or not (routes and (waits or self.has_class("-low")))
        self.set_class(routes and not (wide or waits), "-routing")

    def _show_selection(self) -> None:
        self._arrange()
        routes = self.in_transitions or self.feed.subject == "waits"
        self._detail.say(
            *self.transitions.describe(self.study) if routes else self.states.describe()
        )
        self.feed.follow(self.study, self.states.history, self.transitions.row)

    def _show_summary(self) -> None:
        stale = self.feed.is_stale(self.study)
        self._summary.show(self.workspace, self.feed.curves, stale)

    def _show_keys(self, progress: str = "") -> None:
        keys, always = dict(_HINTS[self._pane]), {"?": "help", "q": "quit"}
        if self._pane == "states" and (notes := summary.notes(self.study, self.feed.curves)):
            keys["n"] = counted(len(notes), "note")
        while keys and sum(len(k + v) + 3 for k, v in (keys | always).items()) > self.size.width:
            keys.popitem()
        self._keys.say(*[progress] if progress else hints(keys | always))
