"""What the user has chosen about the model and the questions put to it."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

from smp_tui.analysis.settings import Method
from smp_tui.base.durations import LONGEST
from smp_tui.base.errors import InvalidValueError

MOST_ORDER = 20
MOST_BANDS = 64


@dataclass(frozen=True)
class Settings:
    order: int = 1
    age_bands: int = 1
    hold_means: bool = False
    method: Method = Method()
    deadlines: tuple[float, ...] = ()
    kl_range: float | None = None
    """In seconds; by default the log's P99."""

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MOST_ORDER:
            raise InvalidValueError(f"The order must be from 1 to {MOST_ORDER}.")
        if not 1 <= self.age_bands <= MOST_BANDS:
            raise InvalidValueError(f"The number of age bands must be from 1 to {MOST_BANDS}.")
        if not all(0 <= deadline <= LONGEST for deadline in self.deadlines):
            raise InvalidValueError("A deadline must be a duration of 0 or more, such as 14d.")
        if self.kl_range is not None and not 0 < self.kl_range <= LONGEST:
            raise InvalidValueError("The KL range must be a duration above 0, such as 1200h.")

    def by_name(self) -> dict[str, Any]:
        """Every setting, as `changed` takes them."""
        values = asdict(self.method) | {name: getattr(self, name) for name in _OWN}
        values["method"] = values.pop("name")
        return values

    def changed(self, **changes: Any) -> Self:
        """With these settings replaced. The method's own go by their names, and it by `method`."""
        own = {name: changes.pop(name) for name in _OWN & set(changes)}
        if "method" in changes:
            changes["name"] = changes.pop("method")
        return replace(self, method=replace(self.method, **changes), **own)


_OWN = {field.name for field in fields(Settings)} - {"method"}

SETTING_NAMES = set(Settings().by_name())
