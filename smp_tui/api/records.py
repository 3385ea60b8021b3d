"""The rows that an analysis returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class State:
    """A row of the ranking. Wherever a state's name is wanted, it can stand for its own."""

    name: str
    """An activity, or at a higher order a history such as "A > B"."""
    activities: list[str]
    """The activities in the name, the earliest first."""
    pi: float
    """The limiting probability: this state's share of all steps."""
    visits: float
    """How often a case is here, on average."""
    mean_seconds: float
    """The mean wait, from the state's event until the case's next one."""
    impact_seconds: float
    """visits × mean_seconds. The impacts add up to the mean of a case."""
    share: float
    """The impact as a share of the mean of a case."""
    remaining_seconds: float
    """The mean time from entering the state until the case ends."""
    observations: int
    """How often the log shows the state."""
    thin: bool
    """Whether that is too seldom to rely on."""
    tail_seconds: float | None = None
    """The time that a case of the slowest tenth spends here; None where there is no curve."""


@dataclass(frozen=True)
class Transition:
    """A route from one state to the next."""

    source: str
    target: str
    probability: float
    """Of taking this route, for a case in the source."""
    mean_seconds: float
    """The mean wait of the cases that take it."""
    lever_seconds: float | None
    """How far the mean of a case moves for each unit of probability; None for an only route."""
    observations: int
    """How often the log shows the route."""
