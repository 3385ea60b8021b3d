"""Durations as people type and read them. Everywhere else, time is seconds."""

import re
from decimal import Decimal

from smp_tui.base.errors import InvalidValueError
from smp_tui.base.numbers import NUMBER, parse_number

MINUTE_SECONDS, HOUR_SECONDS, DAY_SECONDS, WEEK_SECONDS = 60, 3600, 86_400, 604_800
LONGEST = 100_000 * 365 * DAY_SECONDS
"""No duration is longer, which keeps squares and sums far from overflowing."""

UNITS = {"d": DAY_SECONDS, "h": HOUR_SECONDS, "m": MINUTE_SECONDS, "s": 1}
_SPELLINGS = {
    spelling: Decimal(seconds)
    for spellings, seconds in {
        "ms": "0.001",
        "s sec secs second seconds": "1",
        "m min mins minute minutes": str(MINUTE_SECONDS),
        "h hr hrs hour hours": str(HOUR_SECONDS),
        "d day days": str(DAY_SECONDS),
        "w wk wks week weeks": str(WEEK_SECONDS),
    }.items()
    for spelling in spellings.split()
}
_TERM = rf"({NUMBER})\s*([a-z]+)\s*"
_CLOCK = r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)"


def parse_duration(text: str) -> float:
    """Read `36h`, `1.5d`, `1,5d`, `2d 4h`, `90 min`, `1:30:00` or `0`."""
    seconds = _seconds(text.strip().lower())
    if seconds > LONGEST:
        raise InvalidValueError(f"'{text}' is too long. A duration is at most 100,000 years.")
    return float(seconds)


def _seconds(text: str) -> Decimal:
    if re.fullmatch(NUMBER, text):
        if parse_number(text) != 0:
            raise InvalidValueError(f"'{text}' needs a unit, such as {text}h or {text}d.")
        return Decimal(0)
    if clock := re.fullmatch(_CLOCK, text):
        hours, minutes, seconds = (Decimal(part.replace(",", ".")) for part in clock.groups())
        return hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + seconds
    if not text or re.sub(_TERM, "", text):
        raise InvalidValueError(
            f"'{text}' is not a duration. Write it like 36h, 1.5d, 2d 4h, 90 min or 1:30:00."
        )
    total = Decimal(0)
    for number, unit in re.findall(_TERM, text):
        if unit not in _SPELLINGS:
            raise InvalidValueError(f"'{unit}' is not a unit of time. Use s, m, h, d or w.")
        total += parse_number(number) * _SPELLINGS[unit]
    return total


def _terms(seconds: int) -> list[tuple[int, str]]:
    """Days, hours, minutes and seconds, from the first that is not zero."""
    terms: list[tuple[int, str]] = []
    for unit, size in UNITS.items():
        count, seconds = divmod(seconds, size)
        if count or terms:
            terms.append((count, unit))
    return terms


def format_duration(seconds: float, terms: int = 2) -> str:
    """Rounded to so many units: `12d 2h` with two, and `12d 1h 54m 15s` with four."""
    if seconds < 1e-9:
        return "0"
    if seconds < 1:
        return "<1s"
    last = _terms(round(seconds))[:terms][-1][1]
    rounded = round(seconds / UNITS[last]) * UNITS[last]
    return " ".join(f"{count}{unit}" for count, unit in _terms(rounded)[:terms])


def format_in_full(seconds: float) -> str:
    """To the second, or to the millisecond below one."""
    return f"{seconds:.3f}s" if 0.001 <= seconds < 1 else format_duration(seconds, terms=4)


def format_with_minus(seconds: float) -> str:
    """For a time that can be negative, such as a saving."""
    return ("−" if seconds < 0 else "") + format_duration(abs(seconds))


def format_signed(seconds: float) -> str:
    size = format_duration(abs(seconds))
    return size if size == "0" else ("−" if seconds < 0 else "+") + size


def spell_duration(seconds: float) -> str:
    """The shortest spelling that `parse_duration` reads back as exactly this number."""
    if seconds != int(seconds):
        return f"{float(seconds)!r}s"
    return " ".join(f"{count}{unit}" for count, unit in _terms(int(seconds)) if count) or "0"
