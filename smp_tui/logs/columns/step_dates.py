"""Which of a list's dates are steps of its cases, and in which order they come."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from smp_tui.base.arrays import Ints
from smp_tui.base.option_table import ReadOptions
from smp_tui.logs.cells.tables import vocabulary
from smp_tui.logs.cells.tables.values import ColumnSample
from smp_tui.logs.cells.tables.vocabulary import CREATION, END, START, word_set, words_of
from smp_tui.logs.columns.sample import sampled_times
from smp_tui.logs.dates.calendar import DAY_MICROS, NO_TIME
from smp_tui.logs.dates.names import unaccented

_NO_STEP = re.compile(
    r"updat|modif|changed\b|change ?date|latest|birth|expir|export|refresh|sync|removal"
    r"|promis|forecast|baseline|remind|follow.?up|breach|sprint|desired|requested (deliv|ship)"
    r"|\b(viewed|sla|eta|dob|next|due ?date|as of|(need|requir)\w* by)\b|\bby$|escalation dest"
    r"|\blast (change|activity|comment|contact|edit|seen|login|view)"
    r"|termin\b|fallig|frist|aktuali[sz]|geandert|anderung|angesehen"
    r"|echeance|prevu|mis\w? a jour|derniere consult|\blimite\b"
    r"|vencim|actualiz|atualiz|previst|prazo|visualiz|ultima vez|scadenza|aggiorn"
    r"|bijgewerkt|wijzig|verval|streef|termijn|bekeken"
    r"|обновл|измен|срок|просмотр|更新|修改|期限|期日|到期|截止"
)
_OTHER_THINGS = word_set(
    "account customer client contact user requester reporter assignee agent organization "
    "organisation org company vendor supplier product asset contract project repository parent"
)
_ROWS_COMPARED = 200
_FEWEST_ROWS = 20
"""Fewer dates than this say nothing by their values."""
_NEARLY_ALL = 0.95
_MOST_TERMS = 6
"""A deadline follows the opening by one of a few terms, such as one for each priority."""
_END_OF_1970 = 365 * DAY_MICROS

SampledTimes = Mapping[ColumnSample, Ints]


def names_a_step(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name)
    is_other = vocabulary.names_a_plan(name) or vocabulary.names_a_duration(name)
    return not (is_other or _NO_STEP.search(unaccented(spaced)))


def named_steps(dates: Sequence[ColumnSample], header: Sequence[str]) -> list[ColumnSample]:
    """Without the dates that are plans, belong to something else, or are given twice."""
    steps = [date for date in dates if names_a_step(date.name)]
    names = [step.name for step in steps]
    return [
        step
        for step in steps
        if not _is_of_something_else(step.name, names, header)
        # ServiceNow gives each time in UTC, and again in its user's zone and format.
        and step.name.replace(".display_value", ".value") not in set(names) - {step.name}
    ]


def _is_of_something_else(name: str, steps: Sequence[str], header: Sequence[str]) -> bool:
    """Such as when a ticket's account was created, or its milestone closed."""
    holder = name.rpartition(".")[0]
    if holder and any(other.count(".") < name.count(".") for other in steps):
        # A nested object that has an id is a thing of its own.
        return any(f"{holder}.id".endswith(own) for own in header if own.endswith(".id"))
    creations = [words for words in map(words_of, steps) if words & CREATION]
    words = words_of(name)
    has_own = any(not other & _OTHER_THINGS for other in creations)
    return has_own and bool(words & _OTHER_THINGS) and bool(words & {"created", "since"})


def times_of(steps: Sequence[ColumnSample], given: ReadOptions) -> dict[ColumnSample, Ints]:
    if not steps:
        return {}
    cells = [cell for step in steps for cell in step.cells[:_ROWS_COMPARED]]
    return dict(zip(steps, np.split(sampled_times(cells, given), len(steps)), strict=True))


def in_usual_order(times: SampledTimes) -> list[ColumnSample]:
    """Steps on the same day are taken in this order, and a list's columns may stand in any."""
    bare = {step for step in times if step.lacks_clocks}

    def later(one: ColumnSample, other: ColumnSample) -> int:
        both = (times[one] != NO_TIME) & (times[other] != NO_TIME)
        unit = DAY_MICROS if bare & {one, other} else 1
        return int(np.sign(times[one][both] // unit - times[other][both] // unit).sum())

    ordered: list[ColumnSample] = []
    for step in times:
        at = next((at for at, other in enumerate(ordered) if later(other, step) > 0), len(ordered))
        ordered.insert(at, step)
    return ordered


def unlikely_steps(times: SampledTimes) -> Iterator[tuple[ColumnSample, str]]:
    """Dates whose values are not those of a step, whatever their language; each with the reason."""
    dated = {step: own[own != NO_TIME] for step, own in times.items() if (own != NO_TIME).any()}
    spans = {step for step, own in dated.items() if np.median(own) < _END_OF_1970}
    if len(spans) < len(dated):
        yield from (
            (step, "it holds durations, written as dates") for step in dated if step in spans
        )
    steps = [step for step in in_usual_order(times) if step in dated and step not in spans]
    if len(steps) < 3:
        return
    opening, is_open = times[steps[0]], times[steps[0]] != NO_TIME
    lags = {s: (times[s] - opening)[is_open & (times[s] != NO_TIME)] for s in steps[1:]}
    is_varied = any(len(np.unique(own)) > _FEWEST_ROWS / 2 for own in lags.values())
    for step, own in lags.items():
        if not is_varied or len(own) < _FEWEST_ROWS or _names_a_deed(step.name):
            continue
        is_everywhere = len(own) >= _NEARLY_ALL * is_open.sum()
        if is_everywhere and own.min() > 0 and _has_few_terms(own, step):
            yield step, f"like a deadline, it follows '{steps[0].name}' by a fixed time"
        elif 10 * _spread(dated[step]) < _spread(dated[steps[0]]) and own.min() > 0:
            yield step, "like the date of an export, it is much the same for all cases"


def _names_a_deed(name: str) -> bool:
    return vocabulary.names_the_past(name) or bool(words_of(name) & (START | END))


def _has_few_terms(lags: Ints, step: ColumnSample) -> bool:
    # Between bare dates, a real step too takes one of a few whole days.
    most = 1 if step.lacks_clocks else _MOST_TERMS
    counts = np.sort(np.unique(lags, return_counts=True)[1])
    return bool(counts[-most:].sum() >= _NEARLY_ALL * len(lags))


def _spread(times: Ints) -> float:
    return float(np.ptp(np.quantile(times, (0.25, 0.75))))
