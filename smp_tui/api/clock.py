"""Lets analyses on different clocks live side by side, each with its own length of a `d`."""

from collections.abc import Callable
from functools import wraps
from inspect import isfunction
from typing import Any, TypeVar

from smp_tui.base.durations import counting_in

T = TypeVar("T")


def on_own_clock(analysis: type[T]) -> type[T]:
    """Run every public method and property of the class in the units of its object's study."""
    for name, member in list(vars(analysis).items()):
        if name.startswith("_") and name != "__repr__":
            continue
        if isinstance(member, property) and member.fget:
            setattr(analysis, name, property(_in_own_units(member.fget)))
        elif isfunction(member):
            setattr(analysis, name, _in_own_units(member))
    return analysis


def _in_own_units(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with counting_in(self._study.settings.units):
            return method(self, *arguments, **keywords)

    return call
