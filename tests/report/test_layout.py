import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from smp_tui.analysis.curve import Curve
from smp_tui.base.durations import DAY_SECONDS
from smp_tui.report import plot
from smp_tui.report.charset import Charset
from smp_tui.report.chart import Chart, PlotView, curves_for, series_of
from smp_tui.report.layout import TableLayout
from smp_tui.report.model_tables import sorted_states, state_table
from smp_tui.report.names import Shortener
from smp_tui.workspace.study import Study
from tests.builders import DEGENERATE, awkward_log, mean, random_log

VERBS, ROLES = (
    ["APPROVED", "REJECTED", "FOR_APPROVAL"],
    ["ADMINISTRATION", "SUPERVISOR", "PRE_APPROVER"],
)
FAMILIES = [
    [f"Declaration {verb} by {role}" for verb in VERBS for role in ROLES],
    [
        f"Review the request for region {n:03} and forward it to the responsible team"
        for n in range(30)
    ],
    ["x" * 60 + "A", "x" * 60 + "B", "申请" * 20 + "甲", "申请" * 20 + "乙"],
]


@pytest.mark.parametrize("width", [20, 28, 36])
@pytest.mark.parametrize("names", FAMILIES)
def test_shortened_names_stay_apart(names, width):
    short = [Shortener(names)(name, width) for name in names]
    assert len(set(short)) == len(names)
    assert max(map(cell_len, short)) <= width


@given(st.lists(st.text("ab 申é>→_", max_size=40), min_size=1, max_size=4), st.integers(1, 30))
def test_any_name_fits_any_width(names, width):
    names.append(" > ".join(names))
    assert all(cell_len(Shortener(names)(name, width)) <= width for name in names)


@pytest.mark.parametrize("width", [40, 78, 160])
@pytest.mark.parametrize("charset", [Charset(), Charset(ascii=True)])
def test_columns_stay_straight(charset, width):
    study = Study.of("log", awkward_log()).with_edit(mean("=1+1", "4000d"))
    table = state_table(study, sorted_states(study))
    layout = TableLayout(table, width, charset)
    for cells in layout.header(), *map(layout.cells, range(table.length)):
        assert {index: cell_len(cell) for index, cell in cells.items()} == layout.widths
        line = "  ".join(cells.values())
        assert cell_len(line) <= width
        assert line.isprintable()
        assert line.isascii() or not charset.ascii


def test_a_plot_puts_each_bar_in_its_place():
    curve = Curve.of_sample(DAY_SECONDS * np.array([0.5, 0.5, 4.5, 4.5, 4.5, 4.5, 17.5, 17.5]))
    chart = Chart.of({"model": curve}, PlotView(), 20, marks=(10 * DAY_SECONDS,))
    assert plot.draw(chart, 5, Charset()).plain.split("\n") == [
        "  50%┤    █     ┊         ",
        "     │    █     ┊         ",
        "     │█   █     ┊      █  ",
        "  12%┤█   █     ┊      █  ",
        "      0        10d     20d",
    ]


@pytest.mark.parametrize("log", [random_log(0), *DEGENERATE.values()])
@pytest.mark.parametrize(
    "view",
    [
        PlotView(),
        PlotView(zoom=16, pan=9),
        PlotView(zoom=-6),
        PlotView(cumulative=True),
        PlotView(logarithmic=True),
    ],
)
def test_every_view_draws_and_accounts_for_all_cases(log, view):
    chart = Chart.of(series_of(curves_for(Study.of("log", log), view)), view, 50)
    heights = chart.heights["model"]
    assert (heights[-1] if view.cumulative else heights.sum()) + chart.beyond == pytest.approx(1)
    lines = plot.draw(chart, 7, Charset(ascii=True)).plain.split("\n")
    assert [(len(line), line.isascii()) for line in lines] == [(50 + plot.LABELS, True)] * 7
