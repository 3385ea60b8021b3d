"""How many of a log's cases are open, what they do to the mean, and whether the log can tell."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from smp_tui.analysis.express import mean_time
from smp_tui.analysis.fit import CLOSE, FEWEST_CASES
from smp_tui.analysis.forecast.forecaster import Forecaster
from smp_tui.base.arrays import Floats
from smp_tui.base.option_table import ClockSpec, ModelSpec
from smp_tui.logs.event_log import ChoiceBias, EventLog, Outlook
from smp_tui.logs.filters.running import was_running
from smp_tui.logs.timing.applying import on_clock
from smp_tui.model.discovery import discover
from smp_tui.model.model import Model

Doubt = Literal["few endings", "short log", "young period", "finished chosen", "open chosen"]

NOTABLE = 0.04
"""Open cases are warned of where they would raise the mean by more than this share, and by more
than its standard error, since a small log shows some by chance."""

_FEWEST_OPEN = 3
_FEWEST_ENDED, _LEAST_SHARE_ENDED = 10, 0.25
_MOST_IN_LONGEST = 1 / 8
"""Where waits of over half the log's length hold more of the time, longer ones are unseen."""
_MOST_TIME_UNSEEN = 0.1
"""The share of the file's time that may be in cases too long for a period to show."""
_UNDERSTATED = 1.15
"""A young period cannot tell where the cases of all dates take so many times as long."""
_SAMPLED_POINTS = 100_000


@dataclass(frozen=True)
class OpenCases:
    expected: float
    """The sum of the cases' chances of being open."""
    cases: int
    """Those that it is counted among."""
    as_it_stands: float
    """The mean in seconds, with every case taken as finished."""
    mean: float
    """With open cases allowed for. For a young period it is that of all dates, and for a choice of
    finished cases that with the open ones which it leaves out."""
    doubt: Doubt | None
    """Why the log cannot tell, if it cannot."""
    allowed_for: bool
    """Whether the model allows for them. If not, this is a warning."""

    @property
    def spoils_the_mean(self) -> bool:
        """Whether the model's mean may be further off than a good fit allows."""
        is_ignored = not self.allowed_for and self.mean > (1 + CLOSE) * self.as_it_stands
        return is_ignored or self.doubt is not None


def open_cases_of(log: EventLog, spec: ModelSpec, model: Model) -> OpenCases | None:
    """For the spec's own model. Where that ignores open cases, None unless they matter."""
    if spec.open_cases:
        return _estimate(log, Forecaster.of(log, spec, model), allowed_for=True)
    outlook = log.outlook
    is_young = outlook is not None and outlook.is_young
    is_running = outlook.was_running if outlook else was_running(log)
    may_matter = is_young or (is_running and log.cases >= FEWEST_CASES and not _is_far_below(log))
    if log.silences is None or not may_matter:
        return None
    found = _estimate(log, Forecaster.plain(log), allowed_for=False)
    matters = _is_notably_above(found.mean, log) and found.expected >= _FEWEST_OPEN
    return found if found.doubt == "young period" or (is_running and matters) else None


def count_open(log: EventLog, forecaster: Forecaster) -> float:
    """As the forecasts count them, which judge a case in a thin state by similar ones."""
    assert log.silences is not None
    return float(forecaster.standing(log, log.silences).weights.sum())


def short_of_the_stop(log: EventLog, unclocked: EventLog, clock: ClockSpec) -> OpenCases | None:
    """The same warning where a clock has left out the cases that have yet to reach its stop."""
    if log.cases < FEWEST_CASES or not was_running(unclocked):
        return None
    wider = on_clock(unclocked, clock, open_cases=True)
    found = _estimate(wider, Forecaster.plain(wider), allowed_for=False)
    matters = _is_notably_above(found.mean, log) and found.expected >= _FEWEST_OPEN
    return replace(found, as_it_stands=float(log.durations.mean())) if matters else None


def under_choice_bias(
    found: OpenCases | None, log: EventLog, spec: ModelSpec, bias: ChoiceBias | None
) -> OpenCases | None:
    """What was found, unless the choice of cases is the greater fault."""
    if bias is None:
        return found
    stands = float(log.durations.mean())
    own = found or OpenCases(0, log.cases, stands, stands, None, spec.open_cases)
    if bias.favours == "open":
        # A clock that stops has ended some cases that are still open in the file.
        has_stop = log.clock is not None and log.clock.spec.stops
        expected = own.expected if has_stop else min(bias.expected_open, log.cases)
        return replace(own, expected=expected, doubt="open chosen")
    mean = bias.times_as_long * stands
    is_too_low = _is_notably_above(mean - max(own.mean - stands, 0), log)
    is_in_vain = spec.open_cases and own.expected < _FEWEST_OPEN
    if own.doubt != "young period" and (is_too_low or is_in_vain):
        # The bias is that of whole cases, which says little of the size of that of a part.
        is_part = log.clock is not None and log.clock.spec.marks
        return replace(own, mean=stands if is_part else mean, doubt="finished chosen")
    return found


def with_outlook(chosen: EventLog, every: EventLog) -> EventLog:
    """With what the cases of every date show, and those chosen may be too young to."""
    assert chosen.silences is not None
    is_running, durations = was_running(every), np.sort(every.durations)
    if not (durations.any() and chosen.durations.any()):
        return chosen
    ages = chosen.durations + chosen.silences
    # An export without open cases lacks each that would outlast its own age. One with them lacks
    # only what lies beyond the oldest.
    seen = np.searchsorted(durations, ages.max() if is_running else ages, side="right")
    unseen = 1 - np.append(0, np.cumsum(durations))[seen].mean() / durations.sum()
    is_young, mean = bool(unseen > _MOST_TIME_UNSEEN), durations.mean()
    if is_young and is_running:
        plain = Forecaster.plain(every)
        is_doubtful = _doubt(every, plain.model, count_open(every, plain))
        mean = mean if is_doubtful else mean_time(plain.model)
    ratio = float(mean / chosen.durations.mean())
    return replace(chosen, outlook=Outlook(is_running, is_young, ratio))


def _is_notably_above(mean: float, log: EventLog) -> bool:
    own, noise = log.durations.mean(), log.durations.std() / np.sqrt(log.cases)
    return bool(mean - own > max(NOTABLE * own, noise))


def _is_far_below(log: EventLog) -> bool:
    """Whether a part of a large log shows that open cases are far from mattering."""
    stride = len(log.codes) // _SAMPLED_POINTS
    if stride < 2:
        return False
    part = log.take(np.arange(0, log.cases, stride))
    mean = mean_time(discover(part, ModelSpec(open_cases=True)))
    return bool(mean < (1 + NOTABLE / 2) * part.durations.mean())


def _estimate(log: EventLog, forecaster: Forecaster, *, allowed_for: bool) -> OpenCases:
    model = forecaster.model
    expected, mean = count_open(log, forecaster), mean_time(model)
    doubt, as_it_stands = _doubt(log, model, expected), float(log.durations.mean())
    if (outlook := log.outlook) and outlook.is_young:
        of_all_dates = outlook.times_as_long * as_it_stands
        if of_all_dates > _UNDERSTATED * (as_it_stands if doubt else mean):
            mean, doubt = of_all_dates, "young period"
    return OpenCases(expected, log.cases, as_it_stands, mean, doubt, allowed_for)


def _doubt(log: EventLog, model: Model, expected: float) -> Doubt | None:
    assert log.silences is not None
    if log.cases - expected < max(_FEWEST_ENDED, _LEAST_SHARE_ENDED * log.cases):
        return "few endings"
    if expected == 0:
        return None
    ages, mean = log.durations + log.silences, mean_time(model)
    waits = model.waits.observed.values
    longest = waits > ages.max() / 2
    in_longest = _flows(model)[longest] @ waits[longest]
    is_short = np.median(ages) < mean or in_longest > _MOST_IN_LONGEST * mean
    return "short log" if is_short else None


def _flows(model: Model) -> Floats:
    """How often a case takes each of the observed waits."""
    routes = model.routes
    taken = routes.visits[routes.source] * routes.probability
    return model.waits.observed.weights_of(np.arange(len(taken)), taken)
