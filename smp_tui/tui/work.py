"""Work off the screen's thread, one job at a time, where a newer job replaces an older one."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from textual.dom import DOMNode

from smp_tui.base.errors import SmpError, explained
from smp_tui.base.progress import Cancelled, Progress

T = TypeVar("T")

THREAD_NAME = "smp-tui worker"
_TICK = 0.15
"""Seconds between redraws of progress. Work that is quicker shows none."""


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[SmpError], object]
    share: float = 0.0


class LatestJobRunner:
    """Starting a job cancels the one that runs and drops any that waits, so no work queues up.

    Only the latest job's result is delivered, on the screen's thread.
    """

    def __init__(self, owner: DOMNode, show_progress: Callable[[str], object]) -> None:
        self._owner, self._show = owner, show_progress
        self._latest: _Job | None = None
        self._running = False

    @property
    def busy(self) -> bool:
        return self._latest is not None

    def start(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[SmpError], object],
    ) -> None:
        self._latest = _Job(label, work, done, failed)
        if not self._running:
            self._running = True
            self._owner.run_worker(self._run(), group="lane")

    def afterwards(self, then: Callable[[], object]) -> None:
        """Call this too, if the present job succeeds."""
        if job := self._latest:
            done = job.done
            job.done = lambda result: (done(result), then())

    def cancel(self) -> bool:
        """Whether there was anything to cancel."""
        was_busy, self._latest = self.busy, None
        self._show("")
        return was_busy

    async def _run(self) -> None:
        try:
            while job := self._latest:
                outcome = self._in_thread(job)
                while not (await asyncio.wait([outcome], timeout=_TICK))[0]:
                    if self._latest:
                        self._show(progress_bar(self._latest.label, self._latest.share))
                if job is self._latest and self._owner.is_attached:
                    self.cancel()
                    _deliver(job, outcome.result())
                elif job is self._latest:
                    return
        finally:
            self._running, self._latest = False, None

    def _in_thread(self, job: _Job) -> "asyncio.Future[Any]":
        """Textual's own threads hold up the exit. A daemon thread does not."""
        loop = asyncio.get_running_loop()
        outcome = loop.create_future()
        progress = Progress(
            report=lambda share: setattr(job, "share", share),
            cancelled=lambda: job is not self._latest,
        )

        def run() -> None:
            try:
                result = job.work(progress)
            except BaseException as error:
                result = error
            with suppress(RuntimeError):  # The app has ended, and its loop with it.
                loop.call_soon_threadsafe(outcome.set_result, result)

        threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
        return outcome


def _deliver(job: _Job, result: object) -> None:
    if not isinstance(result, BaseException):
        job.done(result)
    elif not isinstance(result, Cancelled):
        job.failed(explained(result))


def progress_bar(label: str, share: float, width: int = 20) -> str:
    full = round(width * min(max(share, 0), 1))
    return f"{label} {'█' * full}{'░' * (width - full)} {share:.0%} · esc cancels"
