"""The top of the screen: the file, the mean, the quantiles before and after, and the verdict."""

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import Vertical

from smp_tui.report import summary
from smp_tui.report.layout import Table, table_lines
from smp_tui.report.names import Shortener
from smp_tui.tui.terminal import charset_of
from smp_tui.tui.widgets.words import Words
from smp_tui.workspace.controller import Controller
from smp_tui.workspace.scenarios import DEFAULT_NAME
from smp_tui.workspace.study import Curves, Study


class SummaryPane(Vertical):
    def __init__(self) -> None:
        super().__init__()
        self._header, self._mean = Words(classes="line"), Words()
        self._quantiles, self._verdict = Words(id="quantiles"), Words(id="verdict")
        self._judged: object = None

    def compose(self) -> ComposeResult:
        yield from (self._header, self._mean, self._quantiles, self._verdict)

    def show(self, controller: Controller, curves: Curves | None, stale: bool) -> None:
        """`stale` says that the curves belong to an earlier study."""
        study, width = controller.study, self.screen.size.width - 2
        self._show_header(controller, width)
        mean = summary.mean_of(study)
        label = "Mean case time  " if len(mean) + 17 <= width else "Mean  "
        self._mean.say(label, (mean, "bold"))
        self._show_quantiles(study, curves, stale, width)
        # The verdict is on the model without edits, so an edit does not make it stale.
        judged = study.before, study.settings.method
        if not stale:
            self._judged = judged
        if curves and judged == self._judged:
            words = summary.verdict(study, curves.fit, "Press A to refit.")
            self._verdict.say((words, "green" if curves.fit.good else "bold"))
        else:
            self._verdict.say()

    def _show_header(self, controller: Controller, width: int) -> None:
        """Where room is short, the counts go before the name is cut."""
        study, unsaved, whole = (
            controller.study,
            controller.unsaved,
            controller.workspace.source.whole,
        )
        charset, parts = charset_of(self), summary.facts(study)
        if study.log.cases != whole.cases:
            parts[0] = f"{study.log.cases:,} of {whole.cases:,} cases"
        if study.scenarios.current != DEFAULT_NAME or len(study.scenarios.all) > 1:
            parts.append(f"'{study.scenarios.current}'")
        progress = [summary.edit_count(study)] if study.scenarios.edits else []
        if progress or unsaved:
            parts.append(", ".join([*progress, "unsaved"] if unsaved else progress))
        name = charset(study.name)
        for spare in (1, 0):
            if cell_len(" · ".join([name, *parts])) > width:
                del parts[spare]
        rest = " · ".join(["", *parts])
        name = Shortener([name], charset("…"))(name, max(width - cell_len(rest), 12))
        self._header.say((name, "bold"), rest)

    def _show_quantiles(self, study: Study, curves: Curves | None, stale: bool, width: int) -> None:
        table = summary.quantile_table(study, curves)
        rows = [list(row) for row in table.rows()]
        blank = [""] * (len(table.columns) - 1)
        rows += [[name, *blank] for name in ("model", "what-if")[len(rows) - 1 :]]
        lines = table_lines(Table.of(table.columns, rows), width - 7, charset_of(self))
        pieces: list[str | tuple[str, str]] = [(lines[0] + "\n", "dim"), lines[1]]
        for row, line in zip(rows[1:], lines[2:], strict=True):
            if not row[1] and row[0] == "what-if" and not study.is_edited:
                pieces.append((f"\n{line}    press e to change a number", "dim"))
            elif stale and row[1]:
                pieces.append((f"\n{line}  stale", "dim"))
            else:
                pieces.append((f"\n{line}", "bold" if row[0] == "what-if" else ""))
        self._quantiles.say(*pieces)
