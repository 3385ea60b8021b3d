"""Options → a workspace → the app or a report. Each branch imports only what it needs."""

import os
import shutil
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from smp_tui.base.errors import InputError, OutputError, WouldReplaceError, explained
from smp_tui.base.files import typed_path
from smp_tui.base.progress import SILENT, Progress
from smp_tui.logs.spool import spooled
from smp_tui.options import build_parser, completion_script, parse, request_of
from smp_tui.report.charset import Charset
from smp_tui.report.exports.formats import format_of
from smp_tui.workspace.request import Errands, Request
from smp_tui.workspace.sample import sample_log


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parse(sys.argv[1:] if arguments is None else arguments)
    charset = Charset(ascii=True) if options.ascii else Charset.of_terminal()
    try:
        return _run(options, charset)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        print(f"smp-tui: {charset(str(explained(error)))}", file=sys.stderr)
        return 1


def _run(options: Namespace, charset: Charset) -> int:
    if options.completion:
        _write(completion_script(options.completion))
        return 0
    errands = Errands(options.save, tuple(options.export or ()), options.force, options.intervals)
    for path in errands.exports:
        format_of(path)
    with ExitStack() as stack:
        request = _request(options, stack)
        if not (options.report or options.json) and _take_terminal():
            from smp_tui.tui.launch import run_app

            blank = request_of(options, Path(), "", piped=False)
            return run_app(request, blank, errands, charset, clean_up=stack.close)
        if request is None:
            build_parser().error("name a log or a saved model, or try --demo.")
        _write(_report(request, errands, charset, as_json=options.json))
    return 0


def _request(options: Namespace, stack: ExitStack) -> Request | None:
    """A pipe is copied to a file first, since a log may have to be read more than once."""
    if options.demo:
        return request_of(options, sample_log(), "tickets.xes.gz (synthetic)", piped=False)
    if options.file is None:
        return None
    if options.file == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a log in, or name a file.")
        copy = stack.enter_context(spooled(sys.stdin.buffer))
        return request_of(options, copy, "standard input", piped=True)
    path = typed_path(options.file)
    with suppress(OSError):
        if path.is_fifo():
            copy = stack.enter_context(spooled(stack.enter_context(path.open("rb"))))
            return request_of(options, copy, "standard input", piped=True)
    return request_of(options, path, path.name or str(path), piped=False)


def _take_terminal() -> bool:
    """Whether the app can run. It reads standard input and draws on standard error."""
    if not sys.stdout.isatty() or os.environ.get("TERM") == "dumb":
        return False
    if not os.isatty(0):
        try:
            os.dup2(os.open(os.ttyname(1), os.O_RDWR), 0)
        except (OSError, AttributeError):
            return False
    if not os.isatty(2):
        os.dup2(1, 2)
    return True


def _report(request: Request, errands: Errands, charset: Charset, *, as_json: bool) -> str:
    from smp_tui.report.document import json_report
    from smp_tui.report.findings import Findings
    from smp_tui.report.text import text_report
    from smp_tui.workspace.workspace import Workspace

    with _progress_line(charset(request.name)) as progress:
        workspace = Workspace.open(request, progress.part(0, 0.7))
        study, rest = workspace.study, progress.part(0.7, 1)
        findings = Findings.of(study, request.goal, rest, intervals=errands.intervals)
    if errands.save:
        _with_consent(partial(workspace.write, study, errands.save), errands.force)
    for path in errands.exports:
        from smp_tui.report.exports.writing import export

        write = partial(export, findings, path, workspace.log_path, refresh=True)
        _with_consent(write, errands.force)
    if as_json:
        return json_report(findings)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 160
    return text_report(findings, max(width, 40), charset)


def _with_consent(write: Callable[..., object], force: bool) -> None:
    """Write; and where that would replace a file, ask first if there is someone to ask."""
    try:
        write(replace=force)
    except WouldReplaceError as error:
        if not (os.isatty(0) and sys.stderr.isatty()):
            raise
        question = Charset.of_terminal()(f"{error.path} exists. Replace it? [y/N] ")
        print(question, end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise
        write(replace=True)


@contextmanager
def _progress_line(name: str) -> Iterator[Progress]:
    """Progress on one line of standard error, if that is a terminal; wiped when the work ends."""
    if not sys.stderr.isatty():
        yield SILENT
        return
    shown = ""

    def show(share: float) -> None:
        nonlocal shown
        if (line := f"{name[:30]} {share:4.0%}") != shown:
            shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield Progress(show)
    finally:
        print("\r" + "  " * len(shown[:35]) + "\r", end="", file=sys.stderr, flush=True)


def _write(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more as it exits, which must not fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise OutputError(f"Cannot print the report: {error.strerror}.") from error
