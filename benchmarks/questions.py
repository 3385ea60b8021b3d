"""Choosing a model and seeking a goal on bpi2013_incidents, against a million simulated cases."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Row, best_time
from benchmarks.models import log_of, simulation_time, time_on_fresh
from smp_tui.analysis.goal import seek_goal
from smp_tui.analysis.selection import select_model
from smp_tui.analysis.settings import Goal

LOG = "bpi2013_incidents"


def run() -> Iterator[Row]:
    baseline = simulation_time(LOG, 1)
    yield Row("--auto", best_time(lambda: select_model(log_of(LOG)), repeats=2), baseline, 20)
    for goal in ("mean=9d", "p90=22d"):
        seek = partial(seek_goal, goal=Goal.parse(goal))
        yield Row(f"--goal {goal}", time_on_fresh(LOG, 1, seek, repeats=3), baseline, 20)
