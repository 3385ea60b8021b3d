"""Keeps the curves and the plot up with the study, in a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from smp_tui.base.errors import SmpError
from smp_tui.base.progress import Progress
from smp_tui.report.chart import PlotView, curves_for
from smp_tui.report.pictures import Picture, remaining_picture, total_picture, waits_picture
from smp_tui.tui.panes.plot import PlotPane
from smp_tui.tui.work import LatestJobRunner
from smp_tui.workspace.study import Curves, Study

Subject = Literal["total", "remaining", "waits"]


@dataclass(frozen=True)
class PlotRequest:
    study: Study
    subject: Subject
    view: PlotView
    selected: int | None
    """A history for the time remaining, or a row of the transitions for their waits."""

    def fulfil(self, progress: Progress) -> tuple[Curves | None, Picture]:
        study, view = self.study, self.view
        if self.subject == "total" or self.selected is None:
            curves = curves_for(study, view, progress)
            return curves, total_picture(study, curves, view)
        curves = curves_for(study, PlotView(), progress.part(0, 0.5))
        if self.subject == "waits":
            return curves, waits_picture(study, self.selected, view)
        return curves, remaining_picture(study, self.selected, view, progress.part(0.5, 1))


class PlotController:
    def __init__(
        self, plot: PlotPane, lane: LatestJobRunner, arrived: Callable[[], object]
    ) -> None:
        self.subject: Subject = "total"
        self.view = PlotView()
        self.curves: Curves | None = None
        self._plot, self._lane, self._arrived = plot, lane, arrived
        self._wish: PlotRequest | None = None
        self._curves_of: Study | None = None

    def is_stale(self, study: Study) -> bool:
        return self._curves_of is not study

    def follow(self, study: Study, history: int | None, row: int | None) -> None:
        selected = {"total": None, "remaining": history, "waits": row}[self.subject]
        wish = PlotRequest(study, self.subject, self.view, selected)
        if wish == self._wish:
            return
        self._wish = wish
        self._plot.mark_stale()

        def done(result: tuple[Curves | None, Picture]) -> None:
            self.curves, self._curves_of = result[0], study
            self._plot.show(result[1])
            self._arrived()

        def failed(error: SmpError) -> None:
            done((None, Picture("No curve", excuse=str(error))))

        self._lane.start(f"Computing ({study.settings.method.name})", wish.fulfil, done, failed)

    def forget(self) -> None:
        """So that the next `follow` computes, even if nothing has changed."""
        self._wish = None

    def cancel(self) -> bool:
        cancelled = self._lane.cancel()
        if cancelled:
            self._plot.show(
                Picture("No curve", excuse="Cancelled. Press . to resume, or m for another method.")
            )
        return cancelled
