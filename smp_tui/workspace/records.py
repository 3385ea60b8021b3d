"""Settings and scenarios as JSON holds them, in saved models and journals alike.

These classes are the format. They stand apart from the program's own so that those may change.
"""

from typing import Annotated, Self, TypeAlias

from msgspec import Meta, Struct, field

from smp_tui.analysis.settings import Method
from smp_tui.model.edits import Change, Edit, MeanEdit, ProbabilityEdit, WaitEdit, parse_wait
from smp_tui.workspace.scenarios import Scenario, Scenarios
from smp_tui.workspace.settings import Settings


class Record(Struct, forbid_unknown_fields=True, frozen=True):
    """A field that is not known is refused, since reading past it would drop it in silence."""


class MeanRecord(Record, tag_field="edit", tag="mean", frozen=True):
    state: str
    change: str


class ProbabilityRecord(Record, tag_field="edit", tag="prob", frozen=True):
    source: str = field(name="from")
    target: str = field(name="to")
    probability: Annotated[float, Meta(ge=0, le=1)]


class WaitRecord(Record, tag_field="edit", tag="wait", frozen=True):
    source: str = field(name="from")
    target: str = field(name="to")
    wait: str


EditRecord: TypeAlias = MeanRecord | ProbabilityRecord | WaitRecord


def record_of(edit: Edit) -> EditRecord:
    match edit:
        case MeanEdit(state, change):
            return MeanRecord(state, str(change))
        case ProbabilityEdit(source, target, probability):
            return ProbabilityRecord(source, target, float(probability))
        case WaitEdit(source, target, wait):
            return WaitRecord(source, target, str(wait))


def edit_of(record: EditRecord) -> Edit:
    match record:
        case MeanRecord():
            return MeanEdit(record.state, Change.parse(record.change))
        case ProbabilityRecord():
            return ProbabilityEdit(record.source, record.target, record.probability)
        case WaitRecord():
            return WaitEdit(record.source, record.target, parse_wait(record.wait))


class ScenarioRecord(Record, frozen=True):
    name: str
    edits: list[EditRecord]


class ScenariosRecord(Record, frozen=True):
    current: str
    all: list[ScenarioRecord]

    @classmethod
    def of(cls, scenarios: Scenarios) -> Self:
        records = [ScenarioRecord(s.name, list(map(record_of, s.edits))) for s in scenarios.all]
        return cls(scenarios.current, records)

    def value(self) -> Scenarios:
        scenarios = (Scenario(s.name, tuple(map(edit_of, s.edits))) for s in self.all)
        return Scenarios(tuple(scenarios), self.current)


class SettingsRecord(Record, frozen=True):
    order: int
    age_bands: int
    hold_means: bool
    method: str
    step_seconds: float | None
    loop_threshold: float
    weight_threshold: float
    bandwidth_seconds: float | None
    cases: int | None
    seed: int
    deadlines_seconds: list[float]
    kl_range_seconds: float | None

    @classmethod
    def of(cls, settings: Settings) -> Self:
        method = settings.method
        return cls(
            order=settings.order,
            age_bands=settings.age_bands,
            hold_means=settings.hold_means,
            method=method.name,
            step_seconds=method.step,
            loop_threshold=method.loop_threshold,
            weight_threshold=method.weight_threshold,
            bandwidth_seconds=method.bandwidth,
            cases=method.cases,
            seed=method.seed,
            deadlines_seconds=list(settings.deadlines),
            kl_range_seconds=settings.kl_range,
        )

    def value(self) -> Settings:
        method = Method(
            name=self.method,
            step=self.step_seconds,
            loop_threshold=self.loop_threshold,
            weight_threshold=self.weight_threshold,
            bandwidth=self.bandwidth_seconds,
            cases=self.cases,
            seed=self.seed,
        )
        return Settings(
            order=self.order,
            age_bands=self.age_bands,
            hold_means=self.hold_means,
            method=method,
            deadlines=tuple(self.deadlines_seconds),
            kl_range=self.kl_range_seconds,
        )
