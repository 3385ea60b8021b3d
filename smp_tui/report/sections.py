"""Answers as sections of words and tables, which the app, the report and the exports all show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smp_tui.analysis.bootstrap import RESAMPLES, Interval, Intervals
from smp_tui.analysis.express import mean_time
from smp_tui.analysis.fit import JUDGED
from smp_tui.analysis.goal import GoalAnswer
from smp_tui.analysis.levers import FASTER, POINTS, Lever
from smp_tui.analysis.mixture import Mixture
from smp_tui.analysis.selection import FEWEST_CASES, Selection
from smp_tui.base.durations import format_duration, format_signed, format_with_minus
from smp_tui.base.numbers import counted, format_change, format_percent
from smp_tui.model.edits import Change, MeanEdit
from smp_tui.report.layout import Column, Table
from smp_tui.report.summary import curve_cells, curve_columns
from smp_tui.workspace.comparison import Outcome
from smp_tui.workspace.study import Study


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    words: Sequence[str] = ()
    table: Table | None = None


def edits_section(study: Study) -> Section:
    trail, rows = study.trail, []
    means = [mean_time(step.model) for step in trail]
    for index, (edit, problem) in enumerate(zip(trail[-1].edits, trail[-1].problems, strict=True)):
        effect = "does not apply" if problem else format_signed(means[index + 1] - means[index])
        rows.append([str(index + 1), str(edit), effect])
    columns = [Column(""), Column("edit", is_name=True), Column("on the mean")]
    return Section(f"Edits of '{study.scenarios.current}'", table=Table.of(columns, rows))


def _applied_count(outcome: Outcome) -> str:
    applied = outcome.edits - outcome.not_applied
    return f"{applied} of {outcome.edits}" if outcome.not_applied else str(applied)


def scenarios_section(study: Study, outcomes: Sequence[Outcome]) -> Section:
    deadlines, baseline = study.settings.deadlines, outcomes[0].mean
    columns = [
        *(Column("", width=1), Column("scenario", is_name=True), Column("edits", optional=2)),
        *(Column("mean"), Column("change", optional=4), *curve_columns(deadlines, JUDGED)),
    ]
    rows = [
        [
            "▶" if outcome.name == study.scenarios.current else "",
            outcome.name or "[baseline]",
            _applied_count(outcome),
            format_duration(outcome.mean),
            format_change(baseline, outcome.mean) if outcome.edits else "",
            *curve_cells(outcome.curve, deadlines, JUDGED),
        ]
        for outcome in outcomes
    ]
    return Section("Scenarios", table=Table.of(columns, rows))


def levers_section(levers: Sequence[Lever]) -> Section:
    rows = []
    for lever in levers:
        edit = lever.edit
        if isinstance(edit, MeanEdit):
            where, change = edit.state, f"{FASTER:.0%} faster"
        else:
            where = f"{edit.source} → {edit.target}"
            change = f"{format_percent(lever.former, 1)} → {format_percent(edit.probability, 1)}"
        rows.append([where, change, format_duration(lever.saving)])
    columns = [Column("wait or route", is_name=True), Column("change"), Column("saves a case")]
    words = (
        f"Each wait {FASTER:.0%} shorter, or each route {100 * POINTS:g} points less likely (at "
        "most halved) in favour of its state's other routes."
    )
    if not rows:
        words = "No wait or route can shorten a case."
    return Section("Levers", [words], Table.of(columns, rows))


def goal_edits(answer: GoalAnswer) -> list[MeanEdit]:
    """The edits that reach the goal, the smallest change first. Rounding never misses it."""
    reaching = [(state, f) for state, f in answer.factors.items() if f is not None]
    reaching.sort(key=lambda pair: abs(pair[1] - 1))
    return [MeanEdit(state, Change("scale", int(f * 1e5) / 1e5)) for state, f in reaching]


def goal_section(study: Study, answer: GoalAnswer) -> Section:
    edits = goal_edits(answer)
    means = dict(zip(study.model.states.names, study.after.states.means, strict=True))
    rows = [
        [
            edit.state,
            f"x{edit.change.amount:.3g}",
            format_duration(means[edit.state]),
            format_duration(means[edit.state] * edit.change.amount),
        ]
        for edit in edits
    ]
    words = [f"It is {format_duration(answer.now)} now."]
    if answer.now <= answer.goal.seconds:
        words.append("The goal is met already. Any one wait could grow by this much.")
    elif edits:
        words.append("Any one of these changes reaches the goal.")
    else:
        words.append("No single state reaches the goal, even with no wait at all. Combine edits.")
    others = [state for state, factor in answer.factors.items() if factor is None]
    if edits and others and answer.now > answer.goal.seconds:
        which = ", ".join(others) if len(others) <= 3 else f"the other {len(others):,} states"
        words.append(f"No change to {which} does.")
    columns = [Column("state", is_name=True), *map(Column, ("factor", "mean wait", "would be"))]
    return Section(
        f"Goal {answer.goal}", [" ".join(words)], Table.of(columns, rows) if rows else None
    )


def _span(interval: Interval) -> str:
    return f"{format_with_minus(interval.low)} to {format_with_minus(interval.high)}"


def intervals_section(study: Study, intervals: Intervals, most: int | None = None) -> Section:
    states, names = study.after.states, study.model.states.names
    cases = counted(study.log.cases, "case")
    words = [
        f"95% intervals, from {RESAMPLES} resamples of the log's {cases}.",
        f"Mean case time: {format_duration(study.after.mean)} ({_span(intervals.mean)}).",
    ]
    if intervals.saving:
        saved = format_with_minus(study.before.mean - study.after.mean)
        words.append(f"The edits save {saved} ({_span(intervals.saving)}).")
    if study.log.cases < 5 * FEWEST_CASES:
        words.append("With so few cases, the true intervals are wider than these.")
    rank = {name: number for number, name in enumerate(intervals.impacts, start=1)}
    if intervals.ties:
        pairs = ", ".join(f"{rank[upper]} and {rank[lower]}" for upper, lower in intervals.ties)
        words.append(f"These ranks cannot be told apart: {pairs}.")
    else:
        words.append("The top ranks can all be told apart.")
    rows = [
        [
            str(rank[names[h]]),
            names[h],
            format_duration(states.impacts[h]),
            _span(intervals.impacts[names[h]]),
            f"{states.observations[h]:,}",
        ]
        for h in states.ranked[:-2][:most]
    ]
    columns = [Column(""), Column("state", is_name=True), Column("impact"), Column("interval")]
    return Section("How sure", words, Table.of([*columns, Column("seen", optional=4)], rows))


def selection_section(selection: Selection) -> Section:
    title, chosen = "Choice of model", selection.chosen
    if not selection.candidates:
        return Section(title, [f"Under {FEWEST_CASES} cases are too few to choose by: order 1."])
    words = [
        f"Chose order {chosen.order} with {counted(chosen.age_bands, 'age band')}, the smallest "
        "that fits. Each model was found on half of the cases, and its distance measured to the "
        f"other half; differences under {format_duration(selection.noise)} are noise. The gap is "
        "the worst of the median, P90 and P95 against the log's."
    ]
    rows = [
        [
            *("▶" if c == chosen else "", str(c.order), str(c.age_bands), f"{c.states:,}"),
            *(format_duration(c.distance), format_percent(c.gap) if c.gap < 100 else "far"),
        ]
        for c in selection.candidates
    ]
    columns = list(map(Column, ("", "order", "bands", "states", "distance", "gap")))
    return Section(title, words, Table.of(columns, rows))


def components_section(mixture: Mixture, most: int | None = None) -> Section:
    order = np.argsort(-mixture.weights)[:most]
    rows = [
        [
            f"{mixture.weights[i]:.4f}" if mixture.weights[i] >= 5e-5 else "<0.0001",
            format_with_minus(mixture.means[i]),
            format_duration(mixture.deviations[i]),
        ]
        for i in order
    ]
    words = [f"A mixture of {counted(len(mixture), 'Gaussian')}, each truncated at zero."]
    if len(order) < len(mixture):
        words[0] += f" These are the {len(order)} heaviest; the JSON has all."
    columns = list(map(Column, ("weight", "mean", "deviation")))
    return Section("Components", words, Table.of(columns, rows))
