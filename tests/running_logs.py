"""Logs of a known semi-Markov process, whole or as an export at some day would have them."""

from dataclasses import replace

import numpy as np

from smp_tui.base.arrays import offsets_of
from smp_tui.logs.event_log import EventLog, Step
from tests.builders import ROOT

DAY = 86_400.0
TICKETS_OPEN = ROOT / "samples" / "tickets_open.xes.gz"

# From A, B, C and D to each of them and to the end. C is a usual ending that some cases leave.
CHAIN = np.array(
    [[0, 0.8, 0.2, 0, 0], [0.2, 0, 0.8, 0, 0], [0, 0.1, 0, 0.3, 0.6], [0, 0, 0, 0, 1.0]]
)
ANY_ENDING = np.array([[0, 0.4, 0.2, 0.1, 0.3], [0.2, 0, 0.3, 0.2, 0.3]] * 2)
DAYS = np.array([[1, 2, 1, 1], [1, 1, 4, 2], [1, 2, 1, 6], [1, 1, 1, 1.0]])


def generated(cases, days, seed=0, routes=CHAIN, spread=0.5):
    """Cases that begin evenly over so many days, each to its end; and the seconds of each point."""
    rng = np.random.default_rng(seed)
    case, code, time = np.arange(cases), np.zeros(cases, int), rng.uniform(0, days * DAY, cases)
    rows = []
    while len(case):
        rows.append((case, code, time.round()))
        after = (rng.random((len(case), 1)) > routes.cumsum(axis=1)[code, :-1]).sum(axis=1)
        case, code, time, after = (row[after < 4] for row in (case, code, time, after))
        time, code = time + DAY * DAYS[code, after] * rng.lognormal(0, spread, len(case)), after
    case, code, time = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(case, kind="stable")
    return _exported(case[order], code[order], time[order], time.max()), time[order]


def cut(log, times, day):
    case, past = np.repeat(np.arange(log.cases), np.diff(log.offsets)), times <= day * DAY
    return _exported(case[past], log.codes[past], times[past], day * DAY)


def cut_log(cases, days, **how):
    """The export on the last day that cases begin, and the same cases in the end."""
    whole, times = generated(cases, days, **how)
    return cut(whole, times, days), replace(whole, silences=None)


def _exported(case, codes, times, export):
    lengths = np.unique(case, return_counts=True)[1]
    offsets, gaps = offsets_of(lengths), np.diff(times, prepend=0)
    gaps[offsets[:-1]] = 0
    silences = export - times[offsets[1:] - 1]
    log = EventLog(tuple(map(Step, "ABCD")), codes, gaps, offsets, lengths, silences=silences)
    return log.take(np.arange(log.cases))
