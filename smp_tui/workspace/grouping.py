"""A study and what to group by → its groups and its drivers."""

from smp_tui.analysis.groups.comparison import Groups
from smp_tui.analysis.groups.partition import FirstValues, Partition, by_column
from smp_tui.analysis.groups.periods import by_dates, by_period
from smp_tui.base.conditions import VARIANT
from smp_tui.base.errors import InputError, suggest
from smp_tui.base.option_table import Grouping
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.event_log import EventLog
from smp_tui.logs.filters.matching import matches
from smp_tui.logs.filters.values import are_dates, dates_in
from smp_tui.logs.filters.variants import columns_of, origin_of
from smp_tui.workspace.study import Study


def groups_of(study: Study, grouping: Grouping, progress: Progress = SILENT) -> Groups | None:
    """None where neither a column nor a period is asked for."""
    log = study.log
    if grouping.by_period:
        partition = by_period(origin_of(log, "--by-period"), grouping.by_period)
    elif grouping.by is not None:
        partition = _by_name(log, grouping.by, progress.part(0, 0.8))
    else:
        return None
    return Groups.of(log, study.before.model.states, partition, progress.part(0.8, 1))


def _by_name(log: EventLog, name: str, progress: Progress) -> Partition:
    column = _column_called(log, name)
    attribute = columns_of(log, [column], "--by", progress)[column]
    first = FirstValues.of(column, attribute, log.cases)
    if log.origin and column != VARIANT and are_dates(first.values):
        return by_dates(first, dates_in(column, first.values, log.origin.reading))
    return by_column(log, first)


def _column_called(log: EventLog, name: str) -> str:
    """In any capitals. The word `variant` means the paths, unless a column is called that."""
    known = log.origin.columns if log.origin else ()
    if name not in known and name.casefold() in (VARIANT, "variant", "variants"):
        return VARIANT
    origin_of(log, "--by")
    if found := matches(name, known) or matches(name.removeprefix("case:"), known):
        return known[found[0]]
    raise InputError(f"The log has no column '{name}'. {suggest(name, [*known, VARIANT])}")
