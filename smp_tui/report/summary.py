"""The headline, the quantiles and the verdict on the fit, in words."""

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.fit import FEWEST_CASES, JUDGED, Fit
from smp_tui.base.durations import format_duration, format_in_full, spell_duration
from smp_tui.base.numbers import counted, format_change, format_percent
from smp_tui.model.edits import Edit, ProbabilityEdit, Reshape, WaitEdit
from smp_tui.report.layout import Column, Table
from smp_tui.workspace.study import Curves, Study

QUANTILE_NAMES = {0.5: "median", 0.9: "P90", 0.95: "P95", 0.99: "P99"}


def facts(study: Study) -> list[str]:
    """The log's size and the model's settings, a few words each."""
    log, settings = study.log, study.settings
    parts = [counted(log.cases, "case"), counted(log.events, "event"), f"order {settings.order}"]
    if settings.age_bands > 1:
        parts.append(f"{settings.age_bands} age bands")
    if settings.hold_means:
        parts.append("means held")
    return parts


def edit_count(study: Study) -> str:
    failed = study.failed_edits
    edits = counted(len(study.scenarios.edits), "edit")
    return f"{edits} ({failed} not applied)" if failed else edits


def mean_words(before: float, after: float | None) -> str:
    """`12d 1h 54m 15s`, or with edits `12d 1h 54m 15s → 8d 20h 32m 19s  (−26.7%)`."""
    if after is None:
        return format_in_full(before)
    return f"{format_in_full(before)} → {format_in_full(after)}  ({format_change(before, after)})"


def mean_of(study: Study) -> str:
    return mean_words(study.before.mean, study.after.mean if study.is_edited else None)


def curve_columns(deadlines: tuple[float, ...], probabilities: tuple[float, ...]) -> list[Column]:
    quantiles = [Column(QUANTILE_NAMES[p], width=8, optional=int(p > 0.9)) for p in probabilities]
    return quantiles + [Column(f"within {spell_duration(deadline)}") for deadline in deadlines]


def curve_cells(
    curve: Curve | None, deadlines: tuple[float, ...], probabilities: tuple[float, ...]
) -> list[str]:
    if curve is None:
        return [""] * (len(probabilities) + len(deadlines))
    quantiles = [format_duration(curve.quantile(probability)) for probability in probabilities]
    return quantiles + [format_percent(chance, 1) for chance in curve.cdf(deadlines)]


def quantile_table(
    study: Study, curves: Curves | None, probabilities: tuple[float, ...] = JUDGED
) -> Table:
    """The log's quantiles and deadlines beside the model's, before and after."""
    deadlines = study.settings.deadlines
    named = {"log": study.log_curve}
    if curves:
        named["model"] = curves.baseline.curve
    if curves and curves.what_if:
        named["what-if"] = curves.what_if.curve
    rows = [[name, *curve_cells(curve, deadlines, probabilities)] for name, curve in named.items()]
    return Table.of(
        [Column("", width=7, left=True), *curve_columns(deadlines, probabilities)], rows
    )


def verdict(study: Study, fit: Fit, how_to_refit: str) -> str:
    """How far the model's quantiles are from the log's, and what would help."""
    gaps = ", ".join(f"{QUANTILE_NAMES[p]} {_gap(gap)}" for p, gap in fit.gaps.items())
    method = study.settings.method
    if study.log.cases < FEWEST_CASES:
        return f"Too few cases to judge the fit to the log: {gaps}."
    if fit.good:
        return f"Good fit to the log: {gaps}."
    if method.loop_threshold or method.step:
        advice = "The step or the cut loops may be why."
    elif study.selection:
        advice = "No model tried fits well."
    else:
        advice = how_to_refit
    return f"Poor fit to the log: {gaps}. {advice}"


def _gap(gap: float) -> str:
    if gap == float("inf"):
        return "above 0"
    return f"×{1 + gap:,.0f}" if gap >= 9 else format_change(1, 1 + gap, decimals=0)


def fit_words(fit: Fit) -> str:
    return f"KL {fit.kl:.3f} · KS {fit.ks:.3f}"


def notes(study: Study, curves: Curves | None) -> list[str]:
    """All that the user should know about the log, the edits and the method."""
    return [str(note) for note in study.log.notes] + edit_notes(study) + method_notes(curves)


def method_notes(curves: Curves | None) -> list[str]:
    if curves is None:
        return []
    return list(dict.fromkeys(curves.baseline.notes + curves.current.notes))


def edit_notes(study: Study) -> list[str]:
    found = []
    for edit, problem in zip(study.edited.edits, study.edited.problems, strict=True):
        if problem:
            found.append(f"The edit '{edit}' does not apply, and is left out. {problem}")
        elif caveat := edit_caveat(edit, study.settings.age_bands):
            found.append(caveat)
    return list(dict.fromkeys(found))


def edit_caveat(edit: Edit, age_bands: int) -> str:
    match edit:
        case ProbabilityEdit() if age_bands > 1:
            return (
                "With age bands, a rerouted case still tends to finish at the ages that the log "
                "shows, so a route can seem to matter less than it does. Compare with one band."
            )
        case WaitEdit(change=Reshape("normal", (mean, deviation))) if deviation > mean / 3:
            return (
                f"'{edit.change}' would give negative waits. They count as 0 and the mean is "
                "kept, so the deviation is smaller than typed. A lognormal wait keeps both."
            )
    return ""
