"""Notices when a log was exported while some of its cases were still open.

Cases that fell silent long before the log ends show which activities end a case. If those that
were active until its end stop at other activities far more often, they were not finished.
"""

from dataclasses import dataclass

import numpy as np

from smp_tui.base.arrays import Bools, Floats, Ints, ratio
from smp_tui.base.numbers import counted
from smp_tui.logs.dates.calendar import SECOND_MICROS
from smp_tui.logs.event_log import EventLog, Note
from smp_tui.logs.message_parts import option

_LONG_WAIT = 0.95
"""The quantile of the cases' longest waits after which silence suggests that a case is over."""
_FINAL = 0.5
"""An activity is an ending if the case stops at least this often when it occurs..."""
_COMMON = 0.05
"""...or if this share of the settled cases stop there."""
_FEWEST_OPEN = 3
_LEAST_SHARE_OPEN = 0.005
_LEAST_EXCESS = 0.15
_MOST_SPELLED = 8


@dataclass(frozen=True)
class OpenCases:
    note: Note
    ends_with: tuple[str, ...]
    """The last activities of the cases that seem finished, the commonest first."""


def open_cases(log: EventLog) -> OpenCases | None:
    """A warning and the filter that answers it, if the log seems cut off."""
    if log.origin is None:
        return None
    names = log.activities
    number = {name: position for position, name in enumerate(names)}
    activities = np.array([number[step.activity] for step in log.steps])[log.codes]
    last = activities[log.offsets[1:] - 1]
    settled = _settled(log, log.origin.starts() / SECOND_MICROS)
    if settled.all() or not settled.any():
        return None
    is_ending = _endings(activities, last, settled, len(names))
    unfinished = ~is_ending[last]
    recent = np.count_nonzero(unfinished & ~settled)
    excess = unfinished[~settled].mean() - unfinished[settled].mean()
    if recent < max(_FEWEST_OPEN, _LEAST_SHARE_OPEN * log.cases) or excess < _LEAST_EXCESS:
        return None
    # Where cases end in many ways, a rare ending is still one if old cases stop there as often.
    old, new = (
        np.bincount(last[some], minlength=len(names)) / some.sum() for some in (settled, ~settled)
    )
    kept = (is_ending | (2 * old >= new))[last]
    counts = np.bincount(last[kept], minlength=len(names))
    endings = tuple(names[at] for at in np.argsort(-counts, kind="stable") if counts[at])
    if not endings or kept.all():
        return None
    options = " ".join(option("ends-with", name) for name in endings[:_MOST_SPELLED])
    text = (
        f"The log seems cut off with {counted(recent, 'case')} still open, which makes the process "
        f"look faster than it is. To keep only finished cases, give {options}"
        f"{' and the rarer endings' if len(endings) > _MOST_SPELLED else ''}. "
        f"That leaves out {counted(np.count_nonzero(~kept), 'case')}."
    )
    return OpenCases(Note(text, warning=True), endings)


def _settled(log: EventLog, starts: Floats) -> Bools:
    """The cases that have been silent for longer than open cases usually are."""
    ends = starts + log.durations
    silence = ends.max() - ends
    long_wait = np.quantile(np.maximum.reduceat(log.gaps, log.offsets[:-1]), _LONG_WAIT)
    # In a log that is short beside its waits, the half that fell silent first must serve.
    settled: Bools = silence >= min(long_wait, np.median(silence))
    return settled


def _endings(activities: Ints, last: Ints, settled: Bools, size: int) -> Bools:
    def tally(codes: Ints) -> Floats:
        return np.bincount(codes, minlength=size).astype(np.float64)

    stops = tally(last[settled])
    final = ratio(tally(last), tally(activities)) >= _FINAL
    is_ending: Bools = (final & (stops > 0)) | (stops >= _COMMON * stops.sum())
    return is_ending
