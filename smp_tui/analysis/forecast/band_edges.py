"""The age bands of a log's model, for cases that are not in that log."""

from collections.abc import Callable

import numpy as np

from smp_tui.base.arrays import Floats, Ints
from smp_tui.base.option_table import ModelSpec
from smp_tui.logs.event_log import EventLog
from smp_tui.model.bands import _adaptive_edges, ages_of


def band_finder(log: EventLog, spec: ModelSpec) -> Callable[[Floats], Ints]:
    """The function from ages to bands that `age_bands` applies to the log's own points."""
    bands = spec.age_bands
    span = float(np.quantile(log.durations, 0.98)) if bands > 1 else 0
    if span == 0:
        return lambda ages: np.zeros(len(ages), dtype=np.int64)
    if spec.banding == "equal":
        return lambda ages: np.minimum(ages * bands / span, bands - 1).astype(np.int64)
    edges = _adaptive_edges(np.round(ages_of(log), 3), span, bands)
    return lambda ages: np.searchsorted(edges, np.round(ages, 3), side="right")
