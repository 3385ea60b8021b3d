"""The Python API: what the command line does, as an immutable object.

A duration is a text such as "2d 4h", a `timedelta`, or a number of seconds.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, Self, TypeAlias

from smp_tui.analysis.goal import seek_goal
from smp_tui.analysis.settings import Goal
from smp_tui.analysis.total_time import TotalTime
from smp_tui.base.durations import parse_duration
from smp_tui.base.errors import InvalidValueError, SmpError, suggest
from smp_tui.base.files import typed_path
from smp_tui.base.numbers import parse_probability, parse_whole
from smp_tui.logs.options import CaseFilter, Lifecycle, ReadOptions
from smp_tui.model.edits import Change, Edit, MeanEdit, ProbabilityEdit, WaitEdit, parse_wait
from smp_tui.report import summary
from smp_tui.report.document import document, state_records, transition_records
from smp_tui.report.exports.writing import export
from smp_tui.report.report import Report
from smp_tui.report.text import text_report
from smp_tui.workspace.request import Request
from smp_tui.workspace.settings import SETTING_NAMES
from smp_tui.workspace.study import Study
from smp_tui.workspace.workspace import Workspace

__all__ = ["Analysis", "SmpError", "State", "Transition", "load"]

Duration: TypeAlias = str | float | timedelta
Texts: TypeAlias = str | Iterable[str]


@dataclass(frozen=True)
class State:
    """A row of the ranking."""

    name: str
    activities: list[str]
    pi: float
    visits: float
    mean_seconds: float
    impact_seconds: float
    share: float
    remaining_seconds: float
    observations: int
    thin: bool


@dataclass(frozen=True)
class Transition:
    source: str
    target: str
    probability: float
    mean_seconds: float
    lever_seconds: float | None
    """How far the mean of a case moves for each unit of probability."""
    observations: int


def load(
    source: str | os.PathLike[str] | object,
    *,
    case: str | None = None,
    activity: Texts = (),
    time: str | None = None,
    start: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    object_type: str | None = None,
    lifecycle: Lifecycle = "auto",
    where: Mapping[str, Texts] | None = None,
    ends_with: Texts = (),
    since: str | None = None,
    until: str | None = None,
    auto: bool = False,
    scenario: str | None = None,
    **settings: Any,
) -> "Analysis":
    """Open a log, a saved model, a DataFrame, or an event log or OCEL of pm4py's.

    The arguments are the command line's options; `settings` are those of `Analysis.with_settings`.
    """
    if isinstance(source, str | os.PathLike):
        source = typed_path(source)
    reading = ReadOptions(
        *(case, _texts(activity), time, start, day_first, date_format),
        *(timezone, encoding, sheet, object_type, lifecycle),
    )
    conditions = tuple((c, v) for c, values in (where or {}).items() for v in _texts(values))
    request = Request(
        source=source,
        name=source.name if isinstance(source, Path) else type(source).__name__,
        reading=reading,
        cases=CaseFilter(conditions, _texts(ends_with), since, until),
        settings=_settings(settings),
        auto=auto,
        scenario=scenario,
    )
    workspace = Workspace.open(request)
    return Analysis(workspace, workspace.study)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A model and its answers, as `load` returns it. Each `with_…` returns a new one."""

    _workspace: Workspace
    _study: Study

    def __repr__(self) -> str:
        return f"<Analysis of {self._study.name}: mean {summary.mean_of(self._study)}>"

    @property
    def mean_seconds(self) -> float:
        return self._study.after.mean

    @property
    def std_seconds(self) -> float:
        return self._study.after.deviation

    @property
    def states(self) -> list[State]:
        """By impact, with [start] and [end] last."""
        return [State(**record) for record in state_records(self._study)]

    @property
    def transitions(self) -> list[Transition]:
        return [Transition(*record.values()) for record in transition_records(self._study)]

    @property
    def notes(self) -> list[str]:
        """What was chosen or left out in reading, and the edits that do not apply."""
        return summary.notes(self._study, None)

    @property
    def scenarios(self) -> list[str]:
        return self._study.scenarios.names

    def quantile(self, probability: float, *, state: str | None = None) -> float:
        """Seconds by which this share of cases is done; from `state` on, if one is named."""
        if not 0 < probability < 1:
            raise InvalidValueError("A quantile takes a probability between 0 and 1, such as 0.9.")
        return self._total(state).at(quantiles=[probability]).curve.quantile(probability)

    def chance_within(self, deadline: Duration, *, state: str | None = None) -> float:
        """The probability of finishing by then; from `state` on, if one is named."""
        seconds = _seconds(deadline)
        return float(self._total(state).at([seconds]).curve.cdf(seconds))

    def seek(self, goal: str) -> dict[str, float | None]:
        """For a goal such as "p90=20d", each state's factor that reaches it, or None."""
        return seek_goal(self._study.model, Goal.parse(goal)).factors

    def with_mean(self, state: str, change: Duration) -> Self:
        """Change a state's mean wait: "36h", "x0.5", "-20%" or "+2h"."""
        return self._with_edit(MeanEdit(state, Change.parse(_text(change))))

    def with_probability(self, source: str, target: str, probability: float | str) -> Self:
        """Set a branch's probability. 0 removes the branch; one that the log lacks is added."""
        return self._with_edit(ProbabilityEdit(source, target, parse_probability(str(probability))))

    def with_wait(self, source: str, target: str, wait: Duration) -> Self:
        """Change a transition's mean wait, or reshape its waits: "cap 2d", "exponential 4h"."""
        return self._with_edit(WaitEdit(source, target, parse_wait(_text(wait))))

    def with_scenario(self, name: str) -> Self:
        """Switch to this scenario, or begin it without edits."""
        now = self._study.scenarios
        scenarios = now.switched(name) if name in now.names else now.begun(name)
        return replace(self, _study=self._study.with_scenarios(scenarios))

    def with_settings(self, **settings: Any) -> Self:
        """Any of order, age_bands, hold_means, method, step, loop_threshold, weight_threshold,
        bandwidth, cases, seed, deadlines and kl_range."""
        changed = self._study.settings.changed(**_settings(settings))
        return replace(self, _study=self._study.with_settings(changed))

    def report(self, *, goal: str | None = None, intervals: bool = False) -> str:
        """The text of `smp-tui report`."""
        return text_report(self._report(goal, intervals))

    def to_dict(self, *, goal: str | None = None, intervals: bool = False) -> dict[str, Any]:
        """The object of `smp-tui report --json`."""
        return document(self._report(goal, intervals))

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Save the model with its scenarios. `force` replaces another file, but never a log."""
        self._workspace.write(self._study, typed_path(path), replace=force)
        self._workspace.mark_saved(self._study, typed_path(path))

    def export(self, path: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
        """Export in the format that the extension names, and return the files written."""
        report, log = self._report(None, False), self._workspace.log_path
        return export(report, typed_path(path), log, replace=force, refresh=True)

    def _with_edit(self, edit: Edit) -> Self:
        return replace(self, _study=self._study.with_edit(edit))

    def _report(self, goal: str | None, intervals: bool) -> Report:
        return Report.of(self._study, Goal.parse(goal) if goal else None, intervals=intervals)

    def _total(self, state: str | None) -> TotalTime:
        study = self._study
        if state is None:
            return study.after.total_time(study.settings.method, study.fits)
        return study.remaining(study.model.states.find(state))


def _texts(texts: Texts) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(map(str, texts))


def _text(duration: Duration) -> str:
    if isinstance(duration, str):
        return duration
    return f"{duration.total_seconds() if isinstance(duration, timedelta) else duration}s"


def _seconds(duration: Duration) -> float:
    return parse_duration(_text(duration))


def _settings(given: dict[str, Any]) -> dict[str, Any]:
    settings = dict(given)
    for name, value in given.items():
        if name not in SETTING_NAMES:
            raise TypeError(f"'{name}' is not a setting. {suggest(name, sorted(SETTING_NAMES))}")
        if name in ("step", "bandwidth", "kl_range") and value is not None:
            settings[name] = _seconds(value)
        elif name == "deadlines":
            settings[name] = tuple(map(_seconds, [value] if isinstance(value, Duration) else value))
        elif name in ("order", "age_bands", "cases", "seed") and value is not None:
            settings[name] = parse_whole(str(value))
    return settings
