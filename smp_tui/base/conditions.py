"""Conditions on a column, such as `priority=High` or `amount>=100`, as typed and as meant."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from smp_tui.base.errors import InvalidValueError
from smp_tui.base.option_kinds import CONDITION, text_of

Condition: TypeAlias = tuple[str, ...]
"""A column and the value that it must have, or a column, an operator and a value."""

OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
VARIANT = "[variant]"
"""Stands wherever a column can, for a case's whole path."""


class Test(NamedTuple):
    column: str
    operator: str
    value: str

    @classmethod
    def of(cls, condition: Condition, columns: Collection[str] = ()) -> "Test":
        """Where one of `columns` is called `a<`, the condition `a<=1` says that it has 1."""
        column, *middle, value = condition
        operator = middle[0] if middle else "="
        if len(operator) == 2:
            for name in columns:
                if name[-1:] == operator[0] and name[:-1].strip().casefold() == column.casefold():
                    return cls(name, "=", value)
        return cls(column, operator, value)

    @property
    def condition(self) -> Condition:
        return (self.column, self.value) if self.operator == "=" else tuple(self)

    def __str__(self) -> str:
        return "".join(self)


def split_condition(typed: str) -> Test | None:
    """The first `=` parts it, so a value may hold anything. Without one, the last `<` or `>`."""
    match = re.fullmatch(r"([^=]+?)([!<>]?=)(.*)", typed, re.DOTALL)
    match = match or re.fullmatch(r"([^=]+)([<>])([^=]*)", typed)
    if not match or not match[1].strip():
        return None
    return Test(match[1].strip(), match[2], match[3].strip())


def _parse(typed: str) -> Condition:
    if (test := split_condition(typed)) is None:
        raise InvalidValueError(
            f"'{typed}' is not a condition. Write it like priority=High or 'amount>=100'."
        )
    return test.condition


def _convert(given: object) -> Condition:
    match given:
        case str():
            return _parse(given)
        case (column, operator, value):
            if operator not in OPERATORS:
                raise InvalidValueError(f"The operator must be one of {' '.join(OPERATORS)}.")
            return Test(text_of(column), operator, _convert((column, value))[1]).condition
    return tuple(CONDITION.from_python(given))


COMPARISON = replace(
    CONDITION, parse=_parse, spell=lambda condition: str(Test.of(condition)), convert=_convert
)
