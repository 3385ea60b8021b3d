"""A small log of a live system, with waits that can be added up by hand."""

import csv
from datetime import datetime, timedelta

TODAY = datetime(2024, 6, 3, 9)
"""A Monday."""
OPEN_IDS = ["007", "=1+1", "<b>late</b>", "stuck"]


def write_cases(path, cases):
    """Each case is its id, and then its activities with the days before `TODAY` of each."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "timestamp"])
        for name, events in cases.items():
            writer.writerows([name, step, TODAY - timedelta(days)] for step, days in events.items())
    return path


def finished_cases(count=40):
    """Each takes 2 days to be worked on, and then 3 more; or every fourth, 9 more."""
    return {
        f"done-{n}": {"New": 11 + n, "Work": 9 + n, "Close": n + (6 if n % 4 else 0)}
        for n in range(count)
    }


def live_log(path):
    running = [{"New": 1}, {"New": 3, "Work": 1}, {"New": 9, "Work": 7}, {"New": 45}]
    return write_cases(path, finished_cases() | dict(zip(OPEN_IDS, running, strict=True)))
