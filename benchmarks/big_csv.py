"""A seeded CSV of any number of events, in order of time as a ticket system exports it."""

from pathlib import Path

import numpy as np
import polars as pl

HEADER = ("Case ID", "Activity", "Timestamp", "Resource", "Cost")
ACTIVITIES = (
    *("Open", "Triage", "Assign", "Investigate", "Wait for customer", "Escalate"),
    *("Fix", "Review", "Test", "Resolve", "Confirm", "Close"),
)
DATE_FORMAT = "%Y-%m-%d %H:%M:%S"
EVENTS_PER_CASE = 10
YEAR_SECONDS = 365 * 86400
MEAN_WAIT_SECONDS = 6 * 3600


def write_big_csv(path: Path, events: int, date_format: str = DATE_FORMAT) -> None:
    _events(events).write_csv(path, datetime_format=date_format)


def write_big_history(path: Path, rows: int) -> None:
    """The same rows as changes, beside each case's creation. A quarter are not of the status."""
    case, activity, time, resource, _ = map(pl.col, HEADER)
    is_status = pl.int_range(pl.len()) % 4 > 0
    _events(rows).select(
        case.alias("Issue key"),
        (time.min().over(case) - pl.duration(hours=1)).alias("Issue created"),
        pl.when(is_status).then(pl.lit("status")).otherwise(pl.lit("assignee")).alias("Field"),
        pl.when(is_status).then(activity.shift(fill_value="New").over(case)).alias("Old value"),
        pl.when(is_status).then(activity).otherwise(resource).alias("New value"),
        time.alias("Changed"),
    ).write_csv(path, datetime_format=DATE_FORMAT)


def _events(events: int) -> pl.DataFrame:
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
    return frame.sort("Timestamp", maintain_order=True)
