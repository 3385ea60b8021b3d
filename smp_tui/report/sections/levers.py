"""The levers, in words and a table."""

from collections.abc import Sequence

from smp_tui.analysis.levers import FASTER, POINTS, Lever
from smp_tui.base.durations import format_duration
from smp_tui.base.numbers import format_percent
from smp_tui.model.edits import MeanEdit
from smp_tui.report.layout import Column, Table
from smp_tui.report.section import Section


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
