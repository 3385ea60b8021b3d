"""Small pieces of the notes and refusals."""

import shlex
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def counted(number: int | float, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    return f"'{text[:_LONGEST_QUOTE]}{'...' if len(text) > _LONGEST_QUOTE else ''}'"


def listed(names: Iterable[str], most: int = 12) -> str:
    all_names = list(names)
    shown = ", ".join(map(quoted, all_names[:most]))
    return shown if len(all_names) <= most else f"{shown} and {len(all_names) - most:,} more"


def option(name: str, value: str) -> str:
    """An option as it would be typed in a shell."""
    return f"--{name} {shlex.quote(value)}"


def either_option(name: str, values: Iterable[str]) -> str:
    return " or ".join(option(name, value) for value in list(values)[:6])
