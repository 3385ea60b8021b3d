"""The list of edits, and the scenarios side by side."""

from collections.abc import Sequence

from smp_tui.analysis.fit import JUDGED
from smp_tui.base.durations import format_duration, format_signed
from smp_tui.base.numbers import format_change
from smp_tui.report.layout import Column, Table
from smp_tui.report.section import Section
from smp_tui.report.summary import curve_cells, curve_columns
from smp_tui.workspace.comparison import ScenarioResult
from smp_tui.workspace.study import Study


def edits_section(study: Study) -> Section:
    edited, means, rows = study.edited, study.trail.means, []
    for index, (edit, problem) in enumerate(zip(edited.edits, edited.problems, strict=True)):
        effect = "does not apply" if problem else format_signed(means[index + 1] - means[index])
        rows.append([str(index + 1), str(edit), effect])
    columns = [Column(""), Column("edit", is_name=True), Column("on the mean")]
    return Section(f"Edits of '{study.scenarios.current}'", table=Table.of(columns, rows))


def _applied_count(outcome: ScenarioResult) -> str:
    applied = outcome.edits - outcome.not_applied
    return f"{applied} of {outcome.edits}" if outcome.not_applied else str(applied)


def scenarios_section(study: Study, outcomes: Sequence[ScenarioResult]) -> Section:
    deadlines, baseline = study.settings.deadlines, study.before.mean
    columns = [
        *(Column("", width=1), Column("scenario", is_name=True), Column("edits", optional=2)),
        *(Column("mean"), Column("change", optional=4), *curve_columns(deadlines, JUDGED)),
    ]
    rows = [
        [
            "▶" if outcome.name == study.scenarios.current else "",
            outcome.name or "[baseline]",
            _applied_count(outcome),
            "" if outcome.mean is None else format_duration(outcome.mean),
            format_change(baseline, outcome.mean)
            if outcome.edits and outcome.mean is not None
            else "",
            *curve_cells(outcome.curve, deadlines, JUDGED),
        ]
        for outcome in outcomes
    ]
    return Section("Scenarios", table=Table.of(columns, rows))
