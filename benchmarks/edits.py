"""From a key in the running app to its answer, on bpi2013_incidents at order 5; medians of 15."""

import asyncio
import os
import time
from collections.abc import Callable, Iterator
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from textual.events import Key

from benchmarks.measure import Row, public_log
from benchmarks.models import simulation_time
from smp_tui.tui.app import SmpApp
from smp_tui.workspace.request import Request

LOG, ORDER = "bpi2013_incidents", 5


async def _until(condition: Callable[[], object]) -> None:
    while not condition():
        await asyncio.sleep(0.0005)


async def _nudge(app: SmpApp) -> tuple[float, float]:
    """Seconds until the new mean and ranking are in their panes, and until the new curve is.

    That includes the journal. It leaves out the next frame, which Textual draws within 1/60 s.
    """
    main = app.main
    assert main is not None
    study, began = main.study, time.perf_counter()
    app.post_message(Key("minus", "-"))
    await _until(lambda: main.study is not study)
    to_mean = time.perf_counter() - began
    await _until(lambda: not main.feed.is_stale(main.study))
    to_curve = time.perf_counter() - began
    await asyncio.sleep(0.1)
    return to_mean, to_curve


async def _measure() -> dict[str, list[tuple[float, float]]]:
    app = SmpApp(Request(public_log(LOG), LOG, settings={"order": ORDER}))
    async with app.run_test(size=(80, 24)) as pilot:
        await _until(lambda: app.main and app.main.feed.curves)
        await pilot.pause(0.2)
        times = {"a mean": [await _nudge(app) for _ in range(15)]}
        await pilot.press("tab")
        await pilot.pause(0.2)
        times["a probability"] = [await _nudge(app) for _ in range(15)]
    return times


def run() -> Iterator[Row]:
    baseline = simulation_time(LOG, ORDER)
    with TemporaryDirectory() as folder, patch.dict(os.environ, XDG_STATE_HOME=folder):
        times = asyncio.run(_measure())
    for edited, pairs in times.items():
        to_mean, to_curve = map(median, zip(*pairs, strict=True))
        yield Row(f"editing {edited}: the new mean", to_mean, baseline, 0.1)
        yield Row(f"editing {edited}: the new curve", to_curve, baseline, 0.5)
