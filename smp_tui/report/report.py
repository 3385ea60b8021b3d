"""Everything that a report says, worked out once for whichever format then writes it."""

from dataclasses import dataclass

from smp_tui.analysis.bootstrap import Intervals, bootstrap
from smp_tui.analysis.goal import GoalAnswer, seek_goal
from smp_tui.analysis.levers import rank_levers
from smp_tui.analysis.settings import QUANTILES, Goal
from smp_tui.base.durations import format_duration
from smp_tui.base.progress import SILENT, Progress
from smp_tui.report import summary
from smp_tui.report.chart import curves_for
from smp_tui.report.model_tables import EXPLANATION, sorted_states, state_table
from smp_tui.report.section import Section
from smp_tui.report.sections.components import components_section
from smp_tui.report.sections.goal import goal_section
from smp_tui.report.sections.intervals import intervals_section
from smp_tui.report.sections.levers import levers_section
from smp_tui.report.sections.scenarios import edits_section, scenarios_section
from smp_tui.report.sections.selection import selection_section
from smp_tui.workspace.comparison import compare_scenarios
from smp_tui.workspace.study import Curves, Study

_LEVERS = 8


@dataclass(frozen=True, eq=False)
class Report:
    study: Study
    curves: Curves | None
    goal: GoalAnswer | None = None
    intervals: Intervals | None = None

    @classmethod
    def of(
        cls,
        study: Study,
        goal: Goal | None = None,
        progress: Progress = SILENT,
        *,
        intervals: bool = False,
    ) -> "Report":
        first = 0.2 if goal or intervals else 1
        second = first if not goal else 0.6 if intervals else 1
        return cls(
            study,
            curves_for(study, progress=progress.part(0, first)),
            seek_goal(study.model, goal, progress.part(first, second)) if goal else None,
            intervals_of(study, progress.part(second, 1)) if intervals else None,
        )

    def opening(self) -> Section:
        study, curves = self.study, self.curves
        words = [
            " · ".join(
                summary.facts(study) + ([summary.edit_count(study)] if study.is_edited else [])
            ),
            f"Mean case time  {summary.mean_of(study)}",
            f"Deviation  {format_duration(study.after.deviation)}",
        ]
        if curves:
            verdict = summary.verdict(study, curves.fit, "Try --auto.")
            words.append(f"{verdict} ({summary.fit_words(curves.fit)})")
        return Section(study.name, words, summary.quantile_table(study, curves, QUANTILES))

    def details(self, most: int | None = None, progress: Progress = SILENT) -> list[Section]:
        """The sections after the opening and the plot, with at most so many rows in long tables."""
        study, found = self.study, []
        if study.scenarios.edits:
            found.append(edits_section(study))
        if len(study.scenarios.all) > 1:
            found.append(scenarios_section(study, compare_scenarios(study, progress)))
        ranked = sorted_states(study)
        words = [EXPLANATION]
        if most and len(ranked) > most:
            words.append(f"The top {most} of {len(ranked):,}; the JSON and the CSV have all.")
        found.append(Section("States, by impact π·μ", words, state_table(study, ranked[:most])))
        found.append(levers_section(rank_levers(study.edited, _LEVERS, progress.quietly())))
        if self.goal:
            found.append(goal_section(study, self.goal))
        if self.intervals:
            found.append(intervals_section(study, self.intervals, most))
        if study.selection:
            found.append(selection_section(study.selection))
        if self.curves and (mixture := self.curves.current.components):
            found.append(components_section(mixture, most=24))
        if notes := summary.notes(study, self.curves):
            found.append(Section("Notes", notes))
        return found


def intervals_of(study: Study, progress: Progress = SILENT) -> Intervals:
    settings = study.settings
    return bootstrap(study.log, study.edited, settings.spec, settings.method.seed, progress)
