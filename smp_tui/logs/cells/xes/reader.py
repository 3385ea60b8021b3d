"""An XES file → records."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from smp_tui.base.arrays import Ints
from smp_tui.base.errors import AmbiguousInputError, InputError, suggest
from smp_tui.base.numbers import counted
from smp_tui.base.option_table import ReadOptions
from smp_tui.base.progress import Progress
from smp_tui.logs.bytes.decoding import Decoder
from smp_tui.logs.bytes.unpacking import Content
from smp_tui.logs.cells.records import Records
from smp_tui.logs.cells.text_columns import BLANK, Labels, TextColumn
from smp_tui.logs.cells.xes.collector import TRACE_PREFIX, Collector, Scope
from smp_tui.logs.cells.xes.keys import NAME, START, TIME, TRANSITION
from smp_tui.logs.cells.xes.stream import collect_from
from smp_tui.logs.event_log import Note
from smp_tui.logs.message_parts import listed

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def read_xes(
    content: Content, options: ReadOptions, keep: Sequence[str], progress: Progress
) -> Records:
    time, start = options.time or TIME, START if options.start is None else options.start
    names = [*options.activity, NAME, TRANSITION, *keep, *filter(None, [options.case])]
    collector = Collector(names, filter(None, [time, start]))
    decoder = Decoder(content.head, options.encoding, _declared_encoding(content.head))
    collect_from(decoder.to_utf8(content.blocks(progress)), collector)
    _check_basics(collector, options)

    def labels(name: str, flag: str) -> Labels:
        return collector.labels(*_find(collector, name, flag))

    activity_keys = list(_activity_keys(collector, options.activity or [NAME]))
    stamps, time_cells = collector.stamps(*_find(collector, time, "--time"))
    notes, start_cells = [*decoder.notes], None
    if options.start or (start in collector.keys[Scope.EVENT] and start != time):
        starts, cells = collector.stamps(*_find(collector, start, "--start"))
        start_cells = np.where(cells == BLANK, BLANK, cells + len(stamps))
        stamps += starts
        notes.append(Note(f"Start times were read from '{start}'."))
    traces = collector.event_traces()
    if empty := collector.traces - np.count_nonzero(np.bincount(traces[traces != BLANK])):
        notes.append(Note(f"Left out {counted(empty, 'trace')} without events."))
    if repeated := sorted(collector.repeated_keys()):
        text = f"Some events or traces have {listed(repeated)} twice. The later value was used."
        notes.append(Note(text, warning=True))
    cases = labels(options.case, "--case") if options.case else None
    return Records(
        cases=cases.codes if cases else traces,
        case_ids=TextColumn(cases.values if cases else _trace_names(collector)),
        activities=reduce(Labels.joined, (labels(key, "--activity") for key in activity_keys)),
        stamps=stamps,
        time_cells=time_cells,
        start_cells=start_cells,
        # A transition that is already part of the name must not split it again.
        transitions=None
        if TRANSITION in activity_keys
        else collector.labels(Scope.EVENT, TRANSITION),
        attributes={name: labels(name, "--where") for name in keep},
        columns=_columns(collector),
        noun="event",
        locate=lambda event: _locate(traces, event),
        notes=tuple(notes),
    )


def _trace_names(collector: Collector) -> list[str]:
    """A trace without a name goes by its number."""
    names = collector.own_labels(Scope.TRACE, NAME)
    numbered = enumerate(names.codes.tolist(), start=1)
    return [f"trace {n}" if code == BLANK else names.values[code] for n, code in numbered]


def _declared_encoding(head: bytes) -> str | None:
    match = _DECLARATION.match(head)
    declared = match[1].decode().lower() if match else None
    # A declaration that can be read as ASCII is wrong about being UTF-16; .NET writes such files.
    return None if declared and declared.startswith(("utf-16", "utf-32")) else declared


def _check_basics(collector: Collector, options: ReadOptions) -> None:
    if not collector.events:
        raise InputError("The log has no events. Export it again, with its traces.")
    keys = collector.keys[Scope.EVENT]
    for given, key, what, flag in (
        (options.time, TIME, "a timestamp", "--time"),
        (options.activity, NAME, "an activity", "--activity"),
    ):
        if given or key in keys:
            continue
        if others := sorted(keys.keys() - {NAME, TIME, TRANSITION}):
            raise AmbiguousInputError(
                f"No event has {what} under '{key}'. If another key holds it, name that with "
                f"{flag}: {listed(others)}."
            )
        raise InputError(f"No event has {what} ('{key}'). Export the log again with them.")


def _activity_keys(collector: Collector, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        if collector.classifiers.get(name) and name not in collector.keys[Scope.EVENT]:
            yield from collector.classifier_keys(name)
        else:
            yield name


def _find(collector: Collector, name: str, flag: str) -> tuple[Scope, str]:
    for scope, key in (
        (Scope.EVENT, name),
        (Scope.TRACE, name),
        (Scope.TRACE, name.removeprefix(TRACE_PREFIX)),
    ):
        if key in collector.keys[scope]:
            return scope, key
    known = [*_columns(collector), *(collector.classifiers if flag == "--activity" else ())]
    refusal = InputError if flag == "--where" else AmbiguousInputError
    raise refusal(f"The log has no key '{name}' for {flag}. {suggest(name, known)}")


def _columns(collector: Collector) -> tuple[str, ...]:
    of_events = collector.keys[Scope.EVENT]
    of_traces = (
        TRACE_PREFIX + key if key in of_events else key for key in collector.keys[Scope.TRACE]
    )
    return (*sorted(of_traces), *sorted(of_events))


def _locate(traces: Ints, event: int) -> str:
    number = np.count_nonzero(traces[: event + 1] == traces[event])
    if traces[event] == BLANK:
        return f"event {number:,} outside the traces"
    return f"event {number:,} of trace {traces[event] + 1:,}"
