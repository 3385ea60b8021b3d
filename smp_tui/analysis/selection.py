"""Choosing the order and the age bands, on cases that the model has not seen."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from smp_tui.analysis.curve import Curve
from smp_tui.analysis.discrete import Discrete
from smp_tui.analysis.fit import CLOSE, JUDGED, quantile_gaps, wasserstein_distance
from smp_tui.base.arrays import Floats
from smp_tui.base.errors import LimitError
from smp_tui.base.option_table import ModelSpec
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.event_log import EventLog
from smp_tui.model.discovery import discover
from smp_tui.model.model import Model

ORDERS = (1, 2, 3)
BANDS = (1, 4, 8, 16, 32)
FEWEST_CASES = 20
QUICK_TRANSITIONS = 4000
"""Larger models take seconds each, so they are tried only while no other is close …"""
MOST_TRANSITIONS = 15_000
"""… and those past this not at all."""

_MOST_CASES = 50_000
"""More cases than this would not change the choice, so a random sample of them serves."""


@dataclass(frozen=True)
class Candidate:
    spec: ModelSpec
    states: int
    distance: float
    """The Wasserstein distance in seconds to the cases left out, averaged over both halves."""
    gap: float
    """The worst of the median, P90 and P95 against the whole log's, as a share of it."""


@dataclass(frozen=True)
class Selection:
    candidates: tuple[Candidate, ...]
    """From the smallest to the largest."""
    chosen: Candidate
    noise: float
    """Distances that differ by less than so many seconds count as equal."""


def select_model(log: EventLog, seed: int = 0, progress: Progress = SILENT) -> Selection:
    """Discover on each half of the cases and score on the other; take the smallest that fits.

    More states always fit the cases that they came from, so those cannot be the judge. A model
    fits where its distance is within noise of the best and its quantiles are close to the log's.
    Where none does both, the quantiles decide; and where none is close, the distance.
    """
    if log.cases < FEWEST_CASES:
        plain = Candidate(ModelSpec(), len(discover(log).states), 0.0, 0.0)
        return Selection((), plain, 0.0)
    rng = np.random.default_rng(seed)
    if log.cases > _MOST_CASES:
        log = log.take(rng.permutation(log.cases)[:_MOST_CASES])
    shuffled = rng.permutation(log.cases)
    halves = [log.take(cases) for cases in np.array_split(shuffled, 2)]
    span = float(np.quantile(log.durations, 0.99))

    whole = Curve.of_sample(log.durations)
    candidates: list[Candidate] = []
    for model, spec in progress.part(0.1, 1).over(_models(log, progress.part(0, 0.1))):
        is_quick = len(model.routes.source) <= QUICK_TRANSITIONS
        if not is_quick and any(candidate.gap <= CLOSE for candidate in candidates):
            break
        try:
            candidates.append(_score(model, spec, whole, halves, span, progress.quietly()))
        except LimitError:
            if not candidates:
                raise
    candidates.sort(key=lambda c: (c.states, c.spec.order, c.spec.age_bands))

    noise = _noise(log.durations[shuffled], span, rng)
    best = min(candidate.distance for candidate in candidates)
    equals = [candidate for candidate in candidates if candidate.distance <= best + noise]
    close = [c for c in equals if c.gap <= CLOSE] or [c for c in candidates if c.gap <= CLOSE]
    return Selection(tuple(candidates), (close or equals)[0], noise)


def _models(log: EventLog, progress: Progress) -> list[tuple[Model, ModelSpec]]:
    """The models to try, each with its specification, by their number of transitions."""
    models = [(discover(log), ModelSpec())]
    for spec in progress.over([ModelSpec(*size) for size in product(ORDERS, BANDS)][1:]):
        with suppress(LimitError):
            model = discover(log, spec, progress.quietly())
            if len(model.routes.source) <= MOST_TRANSITIONS:
                models.append((model, spec))
    return sorted(models, key=lambda pair: len(pair[0].routes.source))


def _score(
    model: Model,
    spec: ModelSpec,
    whole: Curve,
    halves: list[EventLog],
    span: float,
    progress: Progress,
) -> Candidate:
    gaps = quantile_gaps(whole, Discrete(model).curve(JUDGED, (), progress))
    distances = [
        wasserstein_distance(
            Curve.of_sample(unseen.durations),
            Discrete(discover(seen, spec)).curve((), [span], progress),
            span,
        )
        for seen, unseen in (halves, halves[::-1])
    ]
    worst = max(abs(gap) for gap in gaps.values())
    return Candidate(spec, len(model.states), float(np.mean(distances)), worst)


def _noise(durations: Floats, span: float, rng: np.random.Generator) -> float:
    """How much the distance between two halves of the log itself varies from split to split."""
    splits = [np.array_split(rng.permutation(durations), 2) for _ in range(20)]
    halves = [(Curve.of_sample(one), Curve.of_sample(other)) for one, other in splits]
    return float(np.std([wasserstein_distance(one, other, span) for one, other in halves]))
