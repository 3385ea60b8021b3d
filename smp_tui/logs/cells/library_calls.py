"""Calls into libraries that cannot be interrupted, and that fail in their own ways."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

from smp_tui.base.errors import InputError, SmpError
from smp_tui.base.progress import Progress

T = TypeVar("T")


def library_call(work: Callable[[], T], what: str, progress: Progress) -> T:
    """The work's result. If it is cancelled, the work is left to end in a thread of its own."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        # A panic in a library written in Rust is no Exception.
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    while not wait([outcome], timeout=0.05).done:
        progress.check()
    error = outcome.exception()
    if error is None or isinstance(error, SmpError):
        return outcome.result()
    cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
    raise InputError(
        f"The {what} cannot be read ({cause}). It may be damaged, cut short or protected by a "
        "password: export it again, or save it as CSV."
    ) from error
