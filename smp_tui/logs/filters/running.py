"""Whether a log was exported from a process that was still running.

In any log, a case that stopped a short while before the last timestamp could still go on. Two
kinds of log show that theirs did not, and must raise no alarm.
"""

import numpy as np

from smp_tui.base.arrays import Floats
from smp_tui.logs.event_log import EventLog

_FEWEST_ACTIVE, _LEAST_OF_USUAL = 5, 0.2
"""A running log has this many cases active at its end, and this share of its usual number."""
_RARELY_LAST = 0.05
"""A step is work in progress if fewer of its occurrences than this end their case."""
_FEWEST_WAITING, _LEAST_STOPPED = 10, 0.1


def was_running(log: EventLog) -> bool:
    if log.silences is None or not np.isfinite(log.silences).any():
        return False
    silences = log.silences - log.silences.min()
    return not (_peters_out(log, silences) or _has_no_work_left(log, silences))


def _peters_out(log: EventLog, silences: Floats) -> bool:
    """A log whose cases were all followed to their end closes with a few stragglers."""
    mean, ages = log.durations.mean(), log.durations + silences
    span = ages[np.isfinite(ages)].max()
    usual = log.cases * mean / span if span else np.inf
    return bool((silences <= mean).sum() < max(_FEWEST_ACTIVE, _LEAST_OF_USUAL * usual))


def _has_no_work_left(log: EventLog, silences: Floats) -> bool:
    """An export of closed cases has none at the steps where many waited one mean case earlier."""
    size, mean = len(log.steps), log.durations.mean()
    stopped = np.bincount(log.codes[log.lasts], minlength=size)
    is_work = stopped < _RARELY_LAST * np.bincount(log.codes, minlength=size)
    ago = log.time_left_at_points() + np.repeat(silences, log.lengths)
    spans_then = (ago[1:] < mean) & (ago[1:] + log.gaps[1:] >= mean)
    waiting = np.count_nonzero(is_work[log.codes[:-1][spans_then]])
    return bool(waiting >= _FEWEST_WAITING and stopped[is_work].sum() < _LEAST_STOPPED * waiting)
