"""Finds the columns that the user's options name."""

from collections.abc import Sequence
from dataclasses import replace

from smp_tui.base.errors import AmbiguousInputError, InputError, suggest
from smp_tui.base.option_table import ReadOptions
from smp_tui.logs.cells.text_columns import JOINER


def column_number(header: Sequence[str], name: str, flag: str) -> int:
    """Finds a column by its name, then by that in any capitals, then by its number from 1."""
    if name in header:
        return header.index(name)
    plain = " ".join(name.casefold().split())
    alike = [number for number, other in enumerate(header) if other.casefold() == plain]
    if len(alike) == 1:
        return alike[0]
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(header):
        return int(name) - 1
    refusal = InputError if flag == "--where" else AmbiguousInputError
    raise refusal(f"The table has no column '{name}' for {flag}. {suggest(name, header)}")


def time_numbers(header: Sequence[str], name: str, flag: str) -> tuple[int, ...]:
    """The column of timestamps, or the two of "DATE + TIME"."""
    known = {other.casefold() for other in header}
    for cut in (at for at, sign in enumerate(name) if sign == "+" and name.casefold() not in known):
        parts = name[:cut].strip(), name[cut + 1 :].strip()
        if all(part.casefold() in known or part.isdecimal() for part in parts):
            return tuple(column_number(header, part, flag) for part in parts)
    return (column_number(header, name, flag),)


def in_header_names(header: Sequence[str], options: ReadOptions) -> ReadOptions:
    """The options, with every column spelled as the header spells it."""

    def time_name(name: str | None, flag: str) -> str | None:
        return name and JOINER.join(header[at] for at in time_numbers(header, name, flag))

    return replace(
        options,
        case=options.case and header[column_number(header, options.case, "--case")],
        activity=tuple(
            header[column_number(header, name, "--activity")] for name in options.activity
        ),
        time=time_name(options.time, "--time"),
        start=time_name(options.start, "--start"),
    )


def known_columns_only(header: Sequence[str], options: ReadOptions) -> ReadOptions:
    """The options, without those that name a column that is not there."""
    for role, unset in (("case", None), ("activity", ()), ("time", None), ("start", None)):
        try:
            in_header_names(header, ReadOptions(**{role: getattr(options, role)}))
        except AmbiguousInputError:
            options = replace(options, **{role: unset})  # type: ignore[arg-type]
    return options
