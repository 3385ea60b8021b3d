"""Write tickets.xes.gz, a synthetic ticket log. The seed fixes every byte of its XML."""

import gzip
import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

CASES = 3000
SEED = 2025

# For each activity: the next one, its weight, and the peaks of the wait as (weight, hours).
# A wait has several peaks because work is picked up the same day, the next, or after a weekend.
ROUTES = {
    "Open": [("Triage", 1.0, [(6, 0.5), (3, 15), (1, 62)])],
    "Triage": [("Investigate", 0.8, [(5, 3), (4, 22), (1, 70)]), ("Resolve", 0.2, [(1, 1)])],
    "Investigate": [
        ("Resolve", 0.62, [(5, 5), (4, 26), (1, 96)]),
        ("Wait for customer", 0.25, [(2, 2), (1, 20)]),
        ("Triage", 0.10, [(1, 6), (1, 24)]),
        ("Escalate to vendor", 0.03, [(1, 30)]),
    ],
    "Wait for customer": [("Investigate", 1.0, [(4, 20), (3, 70), (2, 168)])],
    "Escalate to vendor": [("Investigate", 1.0, [(2, 336), (1, 720)])],
    "Resolve": [("Close", 0.86, [(4, 4), (3, 24), (3, 72)]), ("Reopen", 0.14, [(1, 8), (1, 48)])],
    "Reopen": [("Investigate", 1.0, [(1, 2), (1, 18)])],
}


def events(rng: random.Random, time: datetime) -> Iterator[tuple[str, datetime]]:
    activity = "Open"
    yield activity, time
    while routes := ROUTES.get(activity):
        activity, _, peaks = rng.choices(routes, [route[1] for route in routes])[0]
        _, hours = rng.choices(peaks, [peak[0] for peak in peaks])[0]
        time += timedelta(seconds=round(hours * 3600 * rng.lognormvariate(0, 0.2)))
        yield activity, time


def lines() -> Iterator[str]:
    rng = random.Random(SEED)
    opened = datetime(2024, 1, 1, 8, tzinfo=UTC)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<log xes.version="1.0" xmlns="http://www.xes-standard.org/">'
    yield '<string key="concept:name" value="Synthetic tickets"/>'
    for number in range(1, CASES + 1):
        opened += timedelta(seconds=round(rng.expovariate(1 / 10_000)))
        yield f'<trace><string key="concept:name" value="T{number:04}"/>'
        yield f'<string key="channel" value="{rng.choice(["mail", "phone", "portal"])}"/>'
        for activity, time in events(rng, opened):
            yield (
                f'<event><string key="concept:name" value="{activity}"/>'
                f'<date key="time:timestamp" value="{time.isoformat()}"/></event>'
            )
        yield "</trace>"
    yield "</log>"


if __name__ == "__main__":
    xml = "\n".join(lines()).encode()
    Path(__file__).with_name("tickets.xes.gz").write_bytes(gzip.compress(xml, mtime=0))
