"""A case's whole path, as if it were one more column."""

from collections.abc import Sequence

import numpy as np

from smp_tui.base.conditions import VARIANT
from smp_tui.base.errors import InputError
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.cells.text_columns import Numbering
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.origin import Attribute, Origin

STEP_JOINER = " > "


def variants(log: EventLog) -> Attribute:
    """Each case's steps, as `A > B > C`."""
    codes = log.codes.astype(np.int32)
    data, ends = codes.tobytes(), (log.offsets * codes.itemsize).tolist()
    paths, names, steps = Numbering[bytes](), Numbering[str](), list(map(str, log.steps))
    path_of = paths([data[ends[case] : ends[case + 1]] for case in range(log.cases)])
    walks = (np.frombuffer(path, np.int32).tolist() for path in paths.values)
    name_of = names([STEP_JOINER.join([steps[code] for code in walk]) for walk in walks])
    cases = np.arange(log.cases)
    return Attribute(tuple(names.values), cases, name_of[path_of], log.lengths - 1)


def columns_of(
    log: EventLog, names: Sequence[str], needed_by: str, progress: Progress = SILENT
) -> dict[str, Attribute]:
    """These columns, of which `VARIANT` may be one. A column of the file's by that name wins."""
    is_free = log.origin is None or VARIANT not in log.origin.columns
    found = {VARIANT: variants(log)} if is_free and VARIANT in names else {}
    if others := [name for name in names if name not in found]:
        found |= origin_of(log, needed_by).attributes(others, progress)
    return found


def origin_of(log: EventLog, needed_by: str) -> Origin:
    if log.origin is None:
        raise InputError(
            f"{needed_by} needs the log itself: a saved model holds no dates or other columns. "
            "Open the log."
        )
    return log.origin
