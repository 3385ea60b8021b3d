"""The import pane: say which column is which, and see how the first rows and dates are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, get_args

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from smp_tui.base.errors import SmpError
from smp_tui.base.option_table import Lifecycle, ReadOptions, fields_for, values_of
from smp_tui.base.progress import Progress
from smp_tui.report.layout import Column, Table
from smp_tui.tui.dialogs.option_form import Values, option_form
from smp_tui.tui.widgets.frames import Dialog
from smp_tui.tui.widgets.progress import runner_for
from smp_tui.tui.widgets.table_view import TableView
from smp_tui.tui.widgets.words import Words, entitle
from smp_tui.workspace.jobs import Job
from smp_tui.workspace.preferences import remember_choices

if TYPE_CHECKING:
    from smp_tui.logs.preview import Preview


@dataclass(frozen=True)
class _Question:
    option: str
    label: str
    answers: dict[Any, str]
    """Each value that the option can take, and how it is shown."""


class Import(Dialog):
    """`keys` are the attributes of an XES file, which has no rows to show."""

    AUTO_FOCUS = "#questions"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right,l,space", "turn(1)"),
        Binding("left,h", "turn(-1)"),
        Binding("e", "type_more"),
        Binding("enter", "accept"),
        Binding("q", "close"),
    ]

    def __init__(
        self,
        path: Path | Sequence[Path],
        options: ReadOptions,
        accept: Callable[[ReadOptions], object],
        problem: str = "",
        keys: tuple[str, ...] = (),
    ) -> None:
        hints = {"↑↓": "question", "←→": "answer", "e": "more", "enter": "open", "esc": "cancel"}
        super().__init__("How should this file be read?", hints)
        self._path, self._options, self._accept, self._xes_keys = path, options, accept, keys
        self._preview: Preview | None = None
        self._questions: list[_Question] = []
        self._asked = problem
        self._problem = Words(problem, classes="problem optional")
        self._grid, self._dates = TableView(id="questions", header=False), Words(classes="optional")
        self._rows = TableView(id="rows")
        self._rows.can_focus = False
        self._jobs = runner_for(self, self._dates.say)

    def body(self) -> ComposeResult:
        yield from (self._problem, self._grid, self._dates, self._rows)

    def on_mount(self) -> None:
        entitle(self._rows, "First rows")
        self._look()

    def _look(self) -> None:
        path, options = self._path, self._options

        def work(progress: Progress) -> "Preview | None":
            from smp_tui.logs.preview import preview

            return preview(path, options, progress)

        self._jobs.start(Job("Reading", work, self._show, self._refuse))

    def _refuse(self, error: SmpError) -> None:
        self._problem.say(str(error))

    def _show(self, preview: "Preview | None") -> None:
        self._preview, self._options = preview, preview.options if preview else self._options
        self._questions = _questions(preview, self._xes_keys)
        self._problem.say(self._asked or (preview and preview.problem) or "")
        if self._asked:
            flags = [f"--{question.option.replace('_', '-')}" for question in self._questions]
            self._grid.cursor = next((i for i, flag in enumerate(flags) if flag in self._asked), 0)
        self._asked = ""
        self._show_answers()
        self._rows.display = bool(preview and preview.header)
        if preview:
            dates = (f" {raw}  is read as  {read}" for raw, read in preview.dates[:2])
            self._dates.say(("\n".join(dates), "cyan"))
            self._rows.show(_first_rows(preview))
        else:
            self._dates.say(("An XES file names its own cases and times.", "dim"))

    def _show_answers(self) -> None:
        rows = []
        for question in self._questions:
            value = getattr(self._options, question.option)
            joined = " + ".join(value) if isinstance(value, tuple) else value
            rows.append([question.label, f"‹ {question.answers.get(value) or joined or 'none'} ›"])
        self._grid.show(Table.of([Column("", left=True), Column("", is_name=True)], rows))

    def action_turn(self, steps: int) -> None:
        if not self._questions:
            return
        question = self._questions[self._grid.cursor]
        values, now = list(question.answers), getattr(self._options, question.option)
        value = values[(values.index(now) + steps if now in values else 0) % len(values)]
        # Another sheet or object type has other columns.
        fresh = ReadOptions(lifecycle=self._options.lifecycle, timezone=self._options.timezone)
        base = fresh if question.option in ("sheet", "object_type") else self._options
        self._options = replace(base, **{question.option: value})
        self._show_answers()
        self._look()

    def action_type_more(self) -> None:
        def submit(values: Values) -> None:
            self._options = replace(self._options, **fields_for(ReadOptions, values))
            self._look()

        about = "Such as %d.%m.%Y %H:%M, Europe/Paris and cp1252. What is left empty is detected."
        now = values_of(self._options)
        self.app.push_screen(option_form("reading", "More ways to read", about, now, submit))

    def action_accept(self) -> None:
        if not self._questions:
            return
        if self._preview and self._preview.header:
            remember_choices(self._preview.header, self._options)
        self.action_close()
        self._accept(self._options)


def _questions(preview: "Preview | None", keys: tuple[str, ...]) -> list[_Question]:
    def same(names: tuple[str, ...]) -> dict[Any, str]:
        return {name: name for name in names}

    lifecycle = _Question("lifecycle", "Start and complete", same(get_args(Lifecycle)))
    activities = {(name,): name for name in (preview.header if preview else keys)}
    if preview is None:
        return [_Question("activity", "Activity", {(): "concept:name"} | activities), lifecycle]
    columns = same(preview.header)
    orders = {True: "day first (01/06 is 1 June)", False: "month first (01/06 is January 6)"}
    questions = [
        _Question("sheet", "Sheet", same(preview.sheets)),
        _Question("object_type", "Object type", same(preview.object_types)),
        _Question("case", "Case", columns),
        _Question("activity", "Activity", activities),
        _Question("time", "Time, or end time", columns),
        _Question("start", "Start time", {"": "none"} | columns),
        _Question("day_first", "Dates", {None: "as detected"} | orders if columns else {}),
        lifecycle,
    ]
    return [question for question in questions if len(question.answers) > 1]


def _first_rows(preview: "Preview") -> Table:
    """The chosen columns first, since a wide table does not fit."""
    options = preview.options
    chosen = [options.case, *options.activity, options.time, options.start]
    order = sorted(range(len(preview.header)), key=lambda i: preview.header[i] not in chosen)
    columns = [
        Column(preview.header[i], left=True, optional=0 if preview.header[i] in chosen else 1 + i)
        for i in order
    ]
    return Table.of(columns, [[row[i][:32] for i in order] for row in preview.rows])
