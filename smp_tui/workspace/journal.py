"""The journal: unsaved edits on disk, so that a dropped connection loses none.

Each running app writes a file of its own and holds a lock beside it. The system releases the lock
however the process ends, so a journal whose lock is free was left behind, and can be taken over.
"""

import hashlib
import os
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
from filelock import BaseFileLock, FileLock, Timeout

from smp_tui.base.errors import InvalidValueError
from smp_tui.base.files import atomic_writer, explained_failure, state_folder
from smp_tui.base.option_table import CaseFilter, Settings
from smp_tui.model.edits import Edit
from smp_tui.workspace.records import (
    EditRecord,
    Record,
    ScenariosRecord,
    edit_of,
    record_of,
)
from smp_tui.workspace.scenarios import Scenarios
from smp_tui.workspace.settings import settings_of, settings_record


@dataclass(frozen=True)
class JournalEntry:
    settings: Settings
    scenarios: Scenarios
    saved: Scenarios
    """What the opened file itself held."""
    given: tuple[Edit, ...]
    """The edits that came from the command line, so that repeating it does not double them."""
    cases: CaseFilter


class _EntryRecord(Record, frozen=True):
    version: int
    settings: dict[str, Any]
    scenarios: ScenariosRecord
    saved: ScenariosRecord
    given: list[EditRecord]
    cases: CaseFilter


class Journal:
    def __init__(self, source: Path) -> None:
        self._prefix = hashlib.sha256(os.fsencode(os.path.realpath(source))).hexdigest()[:24]
        self._path = state_folder() / "journal" / f"{self._prefix}-{uuid.uuid4().hex}.json"
        self._locks: dict[Path, BaseFileLock] = {}

    def recover(self) -> tuple[list[JournalEntry], list[str]]:
        """The entries left behind for this file, newest first, and warnings about damaged ones.

        Their files stay on disk until `write` or `clear` has taken their place.
        """
        entries, warnings = [], []
        try:
            found = self._path.parent.glob(f"{self._prefix}-*.json")
            paths = sorted(found, key=lambda path: -path.stat().st_mtime_ns)
        except OSError as error:
            return [], [f"Unsaved edits could not be looked for: {error.strerror}."]
        for path in paths:
            try:
                self._lock(path)
                entries.append(_decode(path.read_bytes()))
            except (Timeout, FileNotFoundError):
                continue
            except (OSError, msgspec.DecodeError, InvalidValueError, UnicodeError, RecursionError):
                aside = path.with_suffix(".damaged")
                with suppress(OSError):
                    path.replace(aside)
                self._release(path)
                warnings.append(
                    f"A journal of unsaved edits is damaged, and was not restored. See {aside}."
                )
        return entries, warnings

    def write(self, entry: JournalEntry) -> None:
        """Raises `OutputError` where the disk refuses."""
        record = _EntryRecord(
            2,
            settings_record(entry.settings),
            ScenariosRecord.of(entry.scenarios),
            ScenariosRecord.of(entry.saved),
            list(map(record_of, entry.given)),
            entry.cases,
        )
        with explained_failure(self._path):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock(self._path)
        # Waiting for the disk would slow each keystroke, and a kill does not lose what is written.
        with atomic_writer(self._path, durable=False) as stream:
            stream.write(msgspec.json.encode(record))
        self._remove([path for path in self._locks if path != self._path])

    def clear(self) -> None:
        self._remove(list(self._locks))

    def close(self) -> None:
        """Leave what is written for the next app that opens this file."""
        for path in list(self._locks):
            self._release(path)

    def _lock(self, path: Path) -> None:
        if path not in self._locks:
            lock = FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
            lock.acquire()
            self._locks[path] = lock

    def _release(self, path: Path) -> None:
        if lock := self._locks.pop(path, None):
            lock.release()

    def _remove(self, paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink(missing_ok=True)
                path.with_suffix(".lock").unlink(missing_ok=True)
            self._release(path)


def _decode(content: bytes) -> JournalEntry:
    record = msgspec.json.decode(content, type=_EntryRecord)
    given = tuple(map(edit_of, record.given))
    values = (
        settings_of(record.settings, record.version),
        record.scenarios.value(),
        record.saved.value(),
    )
    return JournalEntry(*values, given, record.cases)
