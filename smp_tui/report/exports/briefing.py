"""What the page says before its technical tables, whether in HTML or in Markdown."""

from dataclasses import dataclass, replace

from smp_tui.base.numbers import counted, format_percent
from smp_tui.base.progress import Progress
from smp_tui.report import summary
from smp_tui.report.chart import Chart, PlotView, series_of
from smp_tui.report.findings import expected_curve, findings
from smp_tui.report.plain_words import edit_words, time_words
from smp_tui.report.report import Report
from smp_tui.report.section import Section

FINDINGS, CHANGES, DETAILS = "Findings", "The what-if", "The figures in detail"
MAP = Section(
    "How cases move",
    ["The main steps, from top to bottom. A step's time is the wait after it, until the next."],
)
ASSUMPTION = "It assumes that nothing else changes, such as queues, staffing or rework."


@dataclass(frozen=True)
class KeyFigure:
    title: str
    now: str
    what_if: str = ""


@dataclass(frozen=True)
class Plot:
    section: Section
    view: PlotView


@dataclass(frozen=True, eq=False)
class Briefing:
    report: Report
    scope: str
    """The period, and the cases chosen."""
    warnings: list[str]
    figures: list[KeyFigure]
    findings: list[str]
    changes: list[str]
    plots: list[Plot]
    details: list[Section]

    @classmethod
    def of(cls, report: Report, progress: Progress) -> "Briefing":
        study = report.study
        opening = replace(report.opening(), title="The model and the log")
        return cls(
            report,
            _scope(report),
            _warnings(report),
            _figures(report),
            findings(report),
            [f"As if {edit_words(edit)}." for edit in study.edited.applied],
            _plots(report),
            [opening, *report.details(progress=progress)],
        )

    def chart(self, plot: Plot, bins: int) -> Chart:
        assert self.report.curves is not None
        deadlines = self.report.study.settings.deadlines
        return Chart.of(series_of(self.report.curves), plot.view, bins, deadlines)


def _scope(report: Report) -> str:
    return counted(report.study.log.cases, "case")


def _warnings(report: Report) -> list[str]:
    return [str(n) for n in report.study.log.notes if n.warning] + summary.edit_notes(report.study)


def _figures(report: Report) -> list[KeyFigure]:
    """The present is the log's own."""
    study, expected = report.study, expected_curve(report)
    now, after = study.log_curve, time_words(study.after.mean) if study.is_edited else ""
    found = [KeyFigure("Average case", time_words(study.before.mean), after)]
    for title, share in ("Half are done within", 0.5), ("Nine in ten within", 0.9):
        after = time_words(expected.quantile(share)) if expected else ""
        found.append(KeyFigure(title, time_words(now.quantile(share)), after))
    for time in study.settings.deadlines:
        after = format_percent(float(expected.cdf(time))) if expected else ""
        title = f"Done within {time_words(time)}"
        found.append(KeyFigure(title, format_percent(float(now.cdf(time))), after))
    return found


def _plots(report: Report) -> list[Plot]:
    if not (curves := report.curves):
        return []
    shown = "The model's cases are drawn over the real ones, those of the log."
    if curves.what_if:
        shown = "Both are the model's: as the process is now, and with the what-if."
    spread = [
        f"A bar is the share of cases that take that long. {shown}",
        "Half of the cases are done by the median, and nine in ten by P90.",
    ]
    if not curves.fit.good:
        spread.append("The model does not match the log closely, so take its shape as rough.")
    done = "The further left a curve lies, the sooner cases are done."
    return [
        Plot(Section("How long cases take", [" ".join(spread)]), PlotView()),
        Plot(Section("How many are done by when", [done]), PlotView(cumulative=True)),
    ]
