"""Hands each part of an XES file to the scanner if it can take it, and else to the parser."""

from collections.abc import Iterable, Iterator

from smp_tui.logs.cells.xes.collector import Collector
from smp_tui.logs.cells.xes.parser import Parser
from smp_tui.logs.cells.xes.scanner import scan

_TRACE = b"<trace>"
# Well under the limit on a value's length, which the scanner therefore need not check.
_LONGEST_RUN = 2**22


def collect_from(blocks: Iterable[bytes], collector: Collector) -> None:
    """Read a whole file, given as blocks of whole UTF-8 characters."""
    parser = Parser(collector)
    between_traces = False
    for run in _runs(blocks):
        if run.startswith(_TRACE) and (between_traces or parser.is_between_traces()):
            between_traces = scan(run, collector)
        else:
            between_traces = False
        if between_traces:
            parser.skip(run)
        else:
            parser.feed(run)
    parser.close()


def _runs(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, cut where traces begin. The log's head and its end come on their own."""
    pending = b""
    at_start = True
    for block in blocks:
        pending += block
        if at_start:
            # XML allows nothing before its declaration, but editors and scripts leave blank lines.
            pending = pending.lstrip()
            at_start = not pending
        for find in (bytes.rfind,) if pending.startswith(_TRACE) else (bytes.find, bytes.rfind):
            if (cut := find(pending, _TRACE)) > 0:
                yield pending[:cut]
                pending = pending[cut:]
        if len(pending) > _LONGEST_RUN:
            yield pending
            pending = b""
    yield pending
