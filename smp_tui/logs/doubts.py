"""Warnings about what was read as it stands, but is more likely a mistake."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from smp_tui.base.arrays import Floats
from smp_tui.logs.cells import Labels
from smp_tui.logs.event_log import Note
from smp_tui.logs.lifecycle import Points
from smp_tui.logs.records import Records
from smp_tui.logs.times.calendar import spelled
from smp_tui.logs.times.placeholders import strays
from smp_tui.logs.wording import counted, quoted

_ROUNDED_ID = re.compile(r"\d([.,]\d{1,5})?E\+\d\d")


def doubtful_times(records: Records, points: Points, gaps: Floats) -> Iterator[Note]:
    if (stray := strays(points.times)).any():
        first = int(np.argmax(stray))
        yield Note(
            f"Kept {counted(stray.sum(), 'timestamp')} many years away from all the others. "
            "If that is a placeholder or a mistyped year, it distorts every figure.",
            f"First: {records.locate(int(points.records[first]))}, {spelled(points.times[first])}.",
            warning=True,
        )
    if not gaps.any():
        yield Note(
            "No case takes any time. If that is wrong, name other columns with --case or --time.",
            warning=True,
        )


def lookalikes(labels: Labels, what: str) -> Iterator[Note]:
    """Names that a person would take for one. Merging them could join what really differs."""
    # Simplified as one text, since there may be a million names.
    joined = unicodedata.normalize("NFKC", "\0".join([*labels.values, ""])).casefold()
    plain = "".join(joined.split()).replace(".\0", "\0").split("\0")[:-1]
    if len(set(plain)) == len(plain):
        return
    spellings: dict[str, str] = {}
    for name, simplified in zip(labels.values, plain, strict=False):
        if (other := spellings.setdefault(simplified, name)) != name:
            yield Note(
                f"Some {what} differ only in capitals, spaces or a full stop, and were kept apart.",
                f"For example {quoted(other)} and {quoted(name)}.",
                warning=True,
            )
            return


def rounded_ids(cases: Labels) -> Iterator[Note]:
    if rounded := next(filter(_ROUNDED_ID.fullmatch, cases.values), None):
        yield Note(
            "A spreadsheet seems to have rounded long case ids, which merges different cases. "
            "Export the log again with its ids as text.",
            f"For example {quoted(rounded)}.",
            warning=True,
        )
