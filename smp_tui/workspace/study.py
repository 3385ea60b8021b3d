"""A study: a log, its model, the settings and the scenarios, as one immutable value.

Every change gives a new study that shares what it can with the old one. A worker can therefore
hold a study for as long as it likes, and a result is current only if its study still is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Self

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.fit import Fit
from smp_tui.analysis.gmm import MixtureFits
from smp_tui.analysis.logged_times import LoggedTimes
from smp_tui.analysis.open_cases import (
    OpenCases,
    open_cases_of,
    short_of_the_stop,
    under_choice_bias,
)
from smp_tui.analysis.second_opinion.catch_up import catch_ups
from smp_tui.analysis.second_opinion.disagreement import disagreement
from smp_tui.analysis.second_opinion.replay import Replay, replay
from smp_tui.analysis.selection import ORDERS, Selection, select_model
from smp_tui.analysis.total_time import TotalTime
from smp_tui.base.arrays import Floats, Ints
from smp_tui.base.caches import BoundedCache
from smp_tui.base.durations import counting_in
from smp_tui.base.option_table import Banding, CaseFilter, Settings
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.timing.applying import on_clock
from smp_tui.model.discovery import discover
from smp_tui.model.editing import Edited
from smp_tui.model.edits import Edit, edit_in_units
from smp_tui.model.model import Model
from smp_tui.workspace.period import period_of
from smp_tui.workspace.results import METHODS_KEPT, Curves, ModelResults, SecondOpinion
from smp_tui.workspace.scenarios import Scenarios, appended
from smp_tui.workspace.trail import Trail


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    log: EventLog
    unclocked: EventLog
    """The chosen cases, before the clock of the settings was applied."""
    logged: LoggedTimes
    open_cases: OpenCases | None
    """None where they are neither allowed for nor likely to matter."""
    period: tuple[datetime, datetime] | None
    """The first and the last timestamp. A saved model has none."""
    settings: Settings
    scenarios: Scenarios
    before: ModelResults
    """Of the model as it was discovered."""
    trail: Trail
    choice: CaseFilter = CaseFilter()
    """What the log's cases were chosen by."""
    selection: Selection | None = None
    """What was compared, where the order and the bands were chosen automatically."""
    _judged: BoundedCache[Settings, Fit] = field(default_factory=lambda: BoundedCache(METHODS_KEPT))
    _fits: BoundedCache[float | None, MixtureFits] = field(
        default_factory=lambda: BoundedCache(METHODS_KEPT)
    )

    @classmethod
    def of(
        cls,
        name: str,
        log: EventLog,
        settings: Settings = Settings(),
        scenarios: Scenarios = Scenarios(),
        progress: Progress = SILENT,
        choice: CaseFilter = CaseFilter(),
    ) -> Self:
        clocked = on_clock(log, settings.clock, open_cases=settings.open_cases)
        study = cls._on(name, clocked, log, settings, choice, progress)
        return study.with_scenarios(scenarios, progress.quietly())

    @classmethod
    def _on(
        cls,
        name: str,
        log: EventLog,
        unclocked: EventLog,
        settings: Settings,
        choice: CaseFilter,
        progress: Progress,
    ) -> Self:
        """Without scenarios, for a log that is already on the clock of the settings."""
        model = discover(log, settings.spec, progress)
        trail = Trail.of(Edited(model, settings.hold_means))
        logged = LoggedTimes.as_judge(log, settings.spec)
        if settings.clock.stops and not settings.open_cases:
            open_cases = short_of_the_stop(log, unclocked, settings.clock)
        else:
            open_cases = open_cases_of(log, settings.spec, model)
        return cls(
            name,
            log,
            unclocked,
            logged,
            under_choice_bias(open_cases, log, settings.spec, unclocked.choice_bias),
            period_of(log),
            settings,
            Scenarios(),
            ModelResults(model),
            trail,
            choice,
        )

    @property
    def log_curve(self) -> Curve:
        return self.logged.curve

    @property
    def edited(self) -> Edited:
        return self.trail.last

    @property
    def model(self) -> Model:
        return self.edited.model

    @property
    def is_edited(self) -> bool:
        return self.model is not self.before.model

    @property
    def failed_edits(self) -> int:
        return sum(problem is not None for problem in self.edited.problems)

    @cached_property
    def after(self) -> ModelResults:
        """Of the model with the current scenario's edits."""
        return ModelResults(self.model) if self.is_edited else self.before

    def with_scenarios(self, scenarios: Scenarios, progress: Progress = SILENT) -> Self:
        """Edits that do not apply stay on the list, and `edited.problems` says why."""
        if (scenarios := scenarios.in_units(self.settings.units)) == self.scenarios:
            return self
        with counting_in(self.settings.units):
            trail = self.trail.to(scenarios.edits, progress)
        return replace(self, scenarios=scenarios, trail=trail)

    def with_edit(self, edit: Edit, *, merge: bool = False) -> Self:
        """With one more edit. Raises `EditError` where it does not apply."""
        edit = edit_in_units(edit, self.settings.units)
        edits = (*self.scenarios.edits, edit)
        if merge and not any(self.edited.problems[-1:]):
            edits = appended(self.scenarios.edits, edit)
        trail = self.trail.to(edits[:-1]).then(edits[-1])
        return replace(self, scenarios=self.scenarios.with_edits(edits), trail=trail)

    def with_settings(self, settings: Settings, progress: Progress = SILENT) -> Self:
        if settings == self.settings:
            return self
        now = self.settings
        if (settings.clock, settings.open_cases) != (now.clock, now.open_cases):
            return self.of(
                self.name, self.unclocked, settings, self.scenarios, progress, self.choice
            )
        if settings.spec != now.spec:
            study = self._on(self.name, self.log, self.unclocked, settings, self.choice, progress)
            return study.with_scenarios(self.scenarios, progress.quietly())
        if settings.hold_means == self.settings.hold_means:
            return replace(self, settings=settings)
        trail = Trail.of(Edited(self.before.model, settings.hold_means))
        return replace(self, settings=settings, trail=trail.to(self.scenarios.edits, progress))

    def prepared(self) -> Self:
        """With its tables worked out. A worker calls this, so that the screen need not wait."""
        _ = self.before.states, self.before.transitions, self.after.states, self.after.transitions
        _ = self.model.states.names, self.log.worked_seconds, self.log_curve
        return self

    def fitted(
        self,
        progress: Progress = SILENT,
        orders: tuple[int, ...] = ORDERS,
        banding: Banding = "adaptive",
    ) -> Self:
        """With the order and the age bands that fit unseen cases best for their size."""
        selection = select_model(self.log, self.settings, progress.part(0, 0.9), orders, banding)
        settings = self.settings.with_spec(selection.chosen.spec)
        return replace(self.with_settings(settings, progress.part(0.9, 1)), selection=selection)

    @property
    def known_fit(self) -> Fit | None:
        return self._judged.get(self.settings)

    def fit(self, progress: Progress = SILENT) -> Fit:
        """Of the model without edits to the log. An edit does not have it worked out again."""
        settings, before = self.settings, self.before

        def judge() -> Fit:
            total = before.total_time(settings.method, self.fits)
            return Fit.of(
                self.log_curve, self.logged.finished, before.model, total, settings, progress
            )

        return self._judged.get_or_make(settings, judge)

    @property
    def fits(self) -> MixtureFits:
        bandwidth = self.settings.method.bandwidth
        return self._fits.get_or_make(bandwidth, lambda: MixtureFits(self.before.model, bandwidth))

    def curves(self, times: Sequence[float] = (), progress: Progress = SILENT) -> Curves | None:
        """The distributions before and after, accurate at these times too; None for `express`."""
        method = self.settings.method
        if method.name == "express":
            return None
        times = (*times, *self.settings.deadlines)
        split = 0.5 if self.is_edited else 1
        fit = self.fit(progress.part(0, split))
        total = self.before.total_time(method, self.fits)
        baseline = total.at((*times, fit.kl_range), progress.quietly())
        what_if = None
        if self.is_edited:
            what_if = self.after.total_time(method, self.fits).at(times, progress.part(split, 1))
        return Curves(self.log_curve, baseline, what_if, fit)

    def tails(self, progress: Progress = SILENT) -> Floats | None:
        """Where the slowest tenth of the cases spend their time; None without a curve."""
        return None if self.settings.method.name == "express" else self.after.tails(progress)

    def second_opinion(self, progress: Progress = SILENT) -> SecondOpinion | None:
        """What the log's own cases say of the edits; None without any."""
        if not self.is_edited:
            return None
        replayed, gap = replay(self.log, self.settings.spec, self.edited, progress), None
        if isinstance(replayed, Replay):
            curves = self.curves((), progress.quietly())
            curve = curves.current.curve if curves else None
            deadlines = self.settings.deadlines
            gap = disagreement(replayed, self.after.mean, curve, deadlines, self.before.mean)
        return SecondOpinion(replayed, gap, catch_ups(self.log, self.edited))

    def remaining(self, histories: Ints) -> TotalTime:
        """The time from entering one of these histories to the end, with the edits applied."""
        return TotalTime(self.model.starting_in(histories), self.settings.method, self.fits)
