"""A seeded CSV of any number of events, in order of time as a ticket system exports it."""

from pathlib import Path

import numpy as np
import polars as pl

HEADER = ("Case ID", "Activity", "Timestamp", "Resource", "Cost")
ACTIVITIES = (
    *("Open", "Triage", "Assign", "Investigate", "Wait for customer", "Escalate"),
    *("Fix", "Review", "Test", "Resolve", "Confirm", "Close"),
)
EVENTS_PER_CASE = 10
YEAR_SECONDS = 365 * 86400
MEAN_WAIT_SECONDS = 6 * 3600


def write_big_csv(path: Path, events: int) -> None:
    rng = np.random.default_rng(5)
    opens_case = rng.random(events) < 1 / EVENTS_PER_CASE
    opens_case[0] = True
    cases, firsts = np.cumsum(opens_case) - 1, np.flatnonzero(opens_case)

    def running_sum(values: np.ndarray) -> np.ndarray:
        total = np.cumsum(values)
        return total - total[firsts][cases]

    # Cases mostly move forward, and now and then step back.
    activities = running_sum(rng.choice([1, 1, 1, 2, -1], events)) % len(ACTIVITIES)
    waits = rng.exponential(MEAN_WAIT_SECONDS, events).astype(np.int64)
    seconds = rng.integers(0, YEAR_SECONDS, len(firsts))[cases] + running_sum(waits)
    columns = (
        "T-" + pl.Series(cases).cast(pl.String),
        pl.Series(ACTIVITIES).gather(activities),
        pl.Series(np.datetime64("2024-01-01", "ms") + seconds * 1000),
        "Agent " + pl.Series(rng.integers(1, 200, events)).cast(pl.String),
        pl.Series(rng.integers(100, 50_000, events) / 100),
    )
    frame = pl.DataFrame(dict(zip(HEADER, columns, strict=True)))
    frame.sort("Timestamp", maintain_order=True).write_csv(
        path, datetime_format="%Y-%m-%d %H:%M:%S"
    )
