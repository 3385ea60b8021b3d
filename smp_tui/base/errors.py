"""Errors that a user can mend. Each message names the cause and the fix."""

import errno
import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class SmpError(Exception):
    """Something that the user asked for cannot be done."""


class InputError(SmpError):
    """A log or a saved model cannot be used."""


class AmbiguousInputError(InputError):
    """A log can be read in more than one way, and a reading option would settle which."""


class InvalidValueError(SmpError, ValueError):
    """A typed value or a setting makes no sense."""


class EditError(SmpError):
    """An edit does not apply to the model."""


class LimitError(SmpError):
    """The work is past a stated limit."""


class OutputError(SmpError):
    """A file cannot be written."""


class WouldReplaceError(OutputError):
    """Writing would replace a file, which needs the user's consent."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} exists. Choose another name, or replace it with --force.")
        self.path = path


def is_system_failure(error: BaseException) -> bool:
    """Whether the machine failed, as with a lack of memory or a disk error, and not the input."""
    if isinstance(error, OSError):
        # Decompressors report damage without a number, or by seeking to a place that cannot be.
        return error.errno not in (None, errno.EINVAL)
    return isinstance(error, MemoryError | ImportError)


def fault_message(error: BaseException | None) -> str:
    return f"A fault in smp-tui: {error!r}. Set SMP_TUI_DEBUG=1 to see where."


def explained(error: BaseException) -> SmpError:
    """Any failure as one that can be shown. With SMP_TUI_DEBUG set, our own faults are raised."""
    if isinstance(error, SmpError):
        return error
    if isinstance(error, MemoryError):
        return LimitError("There is not enough memory. Choose fewer cases, or a lower order.")
    if isinstance(error, ImportError):
        return SmpError(f"A library cannot be loaded ({error}). Install smp-tui again.")
    if isinstance(error, OSError) and error.strerror:
        where = f" for {error.filename}" if error.filename else ""
        return SmpError(f"The system reports '{error.strerror}'{where}. Mend that, and try again.")
    if os.environ.get("SMP_TUI_DEBUG"):
        raise error
    return SmpError(fault_message(error))


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to a mistyped one."""
    folded = {candidate.casefold(): candidate for candidate in known}
    wanted = name.casefold()
    near = get_close_matches(wanted, folded, n=3, cutoff=0.6)
    near += [other for other in folded if wanted and wanted in other and other not in near]
    if near:
        return "Did you mean " + " or ".join(f"'{folded[other]}'" for other in near[:3]) + "?"
    some = ", ".join(f"'{candidate}'" for candidate in list(folded.values())[:8])
    return f"Choose from {some}{' and more' if len(folded) > 8 else ''}."
