"""What would reach a goal."""

from smp_tui.analysis.goal import GoalAnswer
from smp_tui.base.durations import format_duration
from smp_tui.report.layout import Column, Table
from smp_tui.report.section import Section
from smp_tui.workspace.study import Study


def goal_section(study: Study, answer: GoalAnswer) -> Section:
    edits = answer.edits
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
