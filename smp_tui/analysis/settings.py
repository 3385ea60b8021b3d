"""How the distribution of total time is to be computed."""

import re
from dataclasses import dataclass
from typing import Self

from smp_tui.base.durations import LONGEST, parse_duration, spell_duration
from smp_tui.base.errors import InvalidValueError, suggest

METHODS = {
    "discrete": "exact, by a reduction of spectra",
    "gmm": "Gaussian mixtures throughout, as in the paper",
    "hybrid": "exact, then a mixture short enough to quote",
    "simulate": "random cases, as a second opinion",
    "express": "the ranking alone, without a curve",
}
QUANTILES = (0.5, 0.9, 0.95, 0.99)
SIMULATED_CASES = 1_000_000
MOST_CASES = 50_000_000


@dataclass(frozen=True)
class Method:
    """A method's name and the settings of all methods. Durations are seconds."""

    name: str = "discrete"
    step: float | None = None
    """Fixes the grid of `discrete` and `hybrid`; by default it follows the question."""
    loop_threshold: float = 0.0
    """Repeats of a loop that are less likely than this are cut off; 0 is exact."""
    weight_threshold: float = 0.001
    """Lighter components of a `gmm` mixture merge with their neighbours."""
    bandwidth: float | None = None
    """Of the density estimates of `gmm`; by default it scales with the log."""
    cases: int | None = None
    """To simulate. By default a million for a curve, and as many as the log has for an export."""
    seed: int = 0

    def __post_init__(self) -> None:
        rules = {
            f"'{self.name}' is not a method. {suggest(self.name, METHODS)}": self.name in METHODS,
            "The step must be at least 1ms, such as 1h.": self.step is None
            or 1e-3 <= self.step <= LONGEST,
            "The loop threshold must be at least 0 and under 1.": 0 <= self.loop_threshold < 1,
            "The weight threshold must be between 0 and 1.": 0 <= self.weight_threshold <= 1,
            "The bandwidth must be at least 1ms, such as 4h.": (
                self.bandwidth is None or 1e-3 <= self.bandwidth <= LONGEST
            ),
            f"The number of cases must be from 1 to {MOST_CASES:,}.": self.cases is None
            or 1 <= self.cases <= MOST_CASES,
            "The seed must be from 0 to 2^63.": 0 <= self.seed < 2**63,
        }
        for rule, holds in rules.items():
            if not holds:
                raise InvalidValueError(rule)


@dataclass(frozen=True)
class Goal:
    """A target for the mean, or for a quantile where there is a probability."""

    seconds: float
    probability: float | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `mean=9d`, `median=5d` or `p90=20d`."""
        parts = re.fullmatch(r"(mean|median|p[0-9]+(?:\.[0-9]+)?)[\s=]+(.+)", text.strip().lower())
        if not parts:
            raise InvalidValueError(f"'{text}' is not a goal. Write it like mean=9d or p90=20d.")
        measure, seconds = parts[1], parse_duration(parts[2])
        if measure == "mean":
            return cls(seconds)
        percent = 50 if measure == "median" else float(measure[1:])
        if not 0 < percent <= 99.9 or not seconds:
            raise InvalidValueError(
                "A goal takes a percentile above 0 and up to 99.9, and a time above 0: p90=20d."
            )
        return cls(seconds, percent / 100)

    def __str__(self) -> str:
        measure = "mean" if self.probability is None else f"p{100 * self.probability:g}"
        return f"{measure}={spell_duration(self.seconds)}"
