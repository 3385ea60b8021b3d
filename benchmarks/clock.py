"""A whole report on a working clock, against the same report on the wall clock."""

from collections.abc import Iterator

from benchmarks.measure import Row, public_log, run_in_turns

_HOURS = ("--hours", "Mon-Fri 9-17", "--holidays", "IT")
_CLOCKS = {
    "hours and holidays": _HOURS,
    "with a stop and a pause too": (*_HOURS, "--clock-to-last", "Payment", "--pause", "Send Fine"),
}


def run() -> Iterator[Row]:
    report = "-m", "smp_tui", "report", public_log("road_fines")
    clocks = (), *_CLOCKS.values()
    wall, *timed = (usage.seconds for usage in run_in_turns(*(report + own for own in clocks)))
    for name, seconds in zip(_CLOCKS, timed, strict=True):
        yield Row(f"road_fines, {name}", seconds, wall, 1.1)
