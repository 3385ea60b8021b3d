"""The plot."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Static

from smp_tui.report import plot
from smp_tui.report.chart import Chart
from smp_tui.report.pictures import NO_CURVE, Picture
from smp_tui.tui.terminal import charset_of
from smp_tui.tui.widgets.words import entitle


class PlotPane(Widget, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "screen.perform('view.pan_left')"),
        Binding("right", "screen.perform('view.pan_right')"),
        Binding("up,k", "screen.perform('view.zoom_in')"),
        Binding("down,j", "screen.perform('view.zoom_out')"),
    ]

    def __init__(self) -> None:
        super().__init__(id="plot")
        self._picture = Picture("Total time")
        self._chart: Chart | None = None
        # A widget of its own, so that a change of title does not draw the picture again.
        self._canvas = Static(markup=False)
        self._stale = False

    def compose(self) -> ComposeResult:
        yield self._canvas

    def show(self, picture: Picture) -> None:
        self._picture, self._stale = picture, False
        self._redraw()

    def mark_stale(self) -> None:
        """The picture stays until the next one comes, but says that it is no longer current."""
        self._stale = True
        self._entitle()

    def on_resize(self) -> None:
        self._redraw()

    def _redraw(self) -> None:
        picture, charset, bins = self._picture, charset_of(self), self.size.width - plot.LABELS - 1
        hint = " Press m for the next method." if picture.excuse == NO_CURVE else ""
        self._chart, drawn = None, Text(" " + charset(picture.excuse + hint))
        if picture.series and bins >= 10 and self.size.height >= 3:
            self._chart = Chart.of(picture.series, picture.view, bins, picture.marks)
            drawn = plot.draw(self._chart, self.size.height, charset)
        self._entitle()
        self._canvas.update(drawn, layout=False)

    def _entitle(self) -> None:
        """As many remarks as fit, the most important first."""
        chart, picture = self._chart, self._picture
        parts = [picture.title, "stale"] if self._stale and chart else [picture.title]
        if chart:
            extras = [plot.legend(chart), picture.method, *plot.remarks(chart), picture.fit]
            for extra in filter(None, extras):
                if len(" · ".join([*parts, extra])) <= self.outer_size.width - 6:
                    parts.append(extra)
        entitle(self, " · ".join(parts))
