"""Reads a second file in the shape of a first, since a few young cases may not show their own."""

from dataclasses import replace
from typing import Any

from smp_tui.base.errors import AmbiguousInputError
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import Progress
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.reading import read_log

_ROLES = ("shape", "case", "activity", "time", "start", "milestone", "created", "duration", "rows")


def read_like(source: object, like: EventLog, options: ReadOptions, progress: Progress) -> EventLog:
    """A file that lacks the log's columns is read as it would be alone."""
    roles = _roles_of(like)
    try:
        guessed = read_log(source, options, (), progress)
    except AmbiguousInputError:
        if roles and (alike := _read_with(source, replace(options, **roles), progress)):
            return alike
        raise
    assert guessed.origin is not None
    settled = guessed.origin.settled
    if settled is None or replace(settled, **roles) == settled:
        return guessed
    if like.origin is None and (
        settled.shape == "milestones" or not set(roles["milestone"]) <= set(guessed.origin.columns)
    ):
        return guessed
    return _read_with(source, replace(options, **roles), progress) or guessed


def _roles_of(log: EventLog) -> dict[str, Any]:
    if log.origin is None:
        # A saved model knows only its steps, which a list has as its columns.
        names = tuple(step.activity for step in log.steps)
        return {} if any(map(str.isdecimal, names)) else {"milestone": names}
    settled = log.origin.settled
    return {role: getattr(settled, role) for role in _ROLES} if settled else {}


def _read_with(source: object, options: ReadOptions, progress: Progress) -> EventLog | None:
    try:
        return read_log(source, options, (), progress.quietly())
    except AmbiguousInputError:
        return None
