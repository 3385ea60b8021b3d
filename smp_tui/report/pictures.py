"""The things that can be plotted: total time, time remaining, and one transition's waits."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.fit import JUDGED
from smp_tui.analysis.mixture import Mixture
from smp_tui.analysis.wait_curves import curve_of_shape
from smp_tui.base.durations import format_duration
from smp_tui.base.progress import Progress
from smp_tui.report.chart import PlotView, series_of
from smp_tui.report.summary import QUANTILE_NAMES, fit_words
from smp_tui.workspace.study import Curves, Study

NO_CURVE = "The express method computes no curve."


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    series: dict[str, Curve] = field(default_factory=dict)
    view: PlotView = PlotView()
    marks: tuple[float, ...] = ()
    method: str = ""
    fit: str = ""
    excuse: str = ""
    """Why there is nothing to draw."""


def total_picture(study: Study, curves: Curves | None, view: PlotView) -> Picture:
    if curves is None:
        return Picture("Total time", method="express", excuse=NO_CURVE)
    cut = bool(study.settings.method.loop_threshold) and curves.current.method != "simulate"
    method = curves.current.method + (", tail cut" if cut else "")
    fit = "" if study.is_edited else fit_words(curves.fit)
    return Picture("Total time", series_of(curves), view, study.settings.deadlines, method, fit)


def remaining_picture(study: Study, history: int, view: PlotView, progress: Progress) -> Picture:
    if study.settings.method.name == "express":
        return Picture("Time remaining", excuse=NO_CURVE)
    total, name = study.remaining(np.array([history])), "what-if" if study.is_edited else "model"
    rough = total.at((), progress)
    curve = total.at(view.times({name: rough.curve}), progress).curve
    quantiles = (f"{QUANTILE_NAMES[p]} {format_duration(curve.quantile(p))}" for p in JUDGED[:2])
    title = f"Time remaining: {', '.join(quantiles)}"
    return Picture(title, {name: curve}, view, study.settings.deadlines, rough.method)


def waits_picture(study: Study, row: int, view: PlotView) -> Picture:
    """The observed waits; over them the edited ones, or with `gmm` the mixture fitted to them."""
    waits, logged = study.model.waits, study.before.model.waits
    members = np.flatnonzero(study.after.transitions.row == row)
    observed = members[members < len(logged.counts)]
    series = {"log": curve_of_shape(logged.pooled(observed))} if len(observed) else {}
    if waits.changed[members].any():
        series["what-if"] = curve_of_shape(waits.pooled(members))
    if study.settings.method.name in ("gmm", "hybrid"):
        fits = (
            study.fits.of(study.model, e).weighted(max(waits.counts[e], 1))
            for e in members.tolist()
        )
        series["mixture"] = reduce(Mixture.beside, fits).curve()
    return Picture("Waits of the transition", series, view)
