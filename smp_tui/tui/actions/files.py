"""Saving, exporting, opening another file and quitting."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from smp_tui.base.errors import InvalidValueError, SmpError, WouldReplaceError
from smp_tui.base.files import typed_path
from smp_tui.base.progress import Progress
from smp_tui.report.exports.formats import FORMATS, format_of
from smp_tui.report.report import Report
from smp_tui.tui.dialogs.choice import Answers, Choice
from smp_tui.tui.dialogs.files import Files, PathSuggester
from smp_tui.tui.dialogs.form import Form, FormField
from smp_tui.tui.main import MainScreen
from smp_tui.workspace.targets import SUFFIX

Then = Callable[[], object]


def _nothing() -> None:
    pass


def _ask_path(
    main: MainScreen,
    heading: str,
    about: str,
    path: Path,
    write: Callable[[Path], Then],
    problem: str,
) -> None:
    def submit(values: list[str]) -> Then:
        if not typed_path(values[0]).name:
            raise InvalidValueError("Type the name of a file.")
        return write(typed_path(values[0]))

    entries = [FormField("Path", str(path), PathSuggester())]
    main.app.push_screen(Form(heading, about, entries, submit, problem=problem))


def _write(
    main: MainScreen,
    work: Callable[[Progress, bool], list[Path]],
    done: Callable[[list[Path]], object],
    ask_again: Callable[[str], object],
    replace: bool,
) -> None:
    """Write in a worker. A file in the way is a question, and any other failure asks anew."""

    def failed(error: SmpError) -> None:
        if isinstance(error, WouldReplaceError):
            answers: Answers = {
                "y": ("replace it", lambda: _write(main, work, done, ask_again, True))
            }
            main.app.push_screen(Choice("Replace?", f"{error.path} exists.", answers, "keep it"))
        else:
            ask_again(str(error))

    main.writing.start("Writing", lambda progress: work(progress, replace), done, failed)


def save(
    main: MainScreen, then: Then = _nothing, path: Path | None = None, problem: str = ""
) -> None:
    def write(typed: Path) -> Then:
        named = typed if typed.suffix or typed.is_dir() else typed.with_name(typed.name + SUFFIX)
        return partial(_save_to, main, named, then)

    about = "The model and its scenarios, without case ids or dates. It opens without the log."
    _ask_path(main, "Save", about, path or main.workspace.suggested_path(), write, problem)


def _save_to(main: MainScreen, path: Path, then: Then, replace: bool = False) -> None:
    study = main.study

    def work(progress: Progress, replace: bool) -> list[Path]:
        main.workspace.write(study, path, progress, replace=replace)
        return [path]

    def done(_: list[Path]) -> None:
        main.workspace.mark_saved(study, path)
        main.show()
        main.say(f"Saved {path}.")
        then()

    _write(main, work, done, partial(save, main, then, path), replace)


def export(main: MainScreen, path: Path | None = None, problem: str = "") -> None:
    def write(typed: Path) -> Then:
        format_of(typed)
        return partial(_export_to, main, typed, _nothing)

    about = "\n".join(f"{suffix:<6} {what}" for suffix, what in FORMATS.items())
    _ask_path(main, "Export", about, path or main.workspace.suggested_path(".html"), write, problem)


def _export_to(main: MainScreen, path: Path, then: Then, replace: bool = False) -> None:
    study, log = main.study, main.workspace.log_path

    def work(progress: Progress, replace: bool) -> list[Path]:
        from smp_tui.report.exports import writing

        report = Report.of(study, progress=progress.part(0, 0.5))
        return writing.export(report, path, log, progress.part(0.5, 1), replace=replace)

    def done(paths: list[Path]) -> None:
        main.say(f"Exported {', '.join(map(str, paths))}.")
        then()

    _write(main, work, done, partial(export, main, path), replace)


def _settle_edits(main: MainScreen, heading: str, then: Then) -> None:
    """Go on once unsaved edits have been saved or discarded."""
    if not main.workspace.unsaved:
        then()
        return

    def discard() -> None:
        main.workspace.discard()
        main.show()
        then()

    answers: Answers = {"s": ("save", partial(save, main, then)), "d": ("discard", discard)}
    main.app.push_screen(Choice(heading, "There are unsaved edits.", answers, "stay"))


def leave(main: MainScreen) -> None:
    if main.writing.busy:
        main.writing.afterwards(partial(leave, main))
    else:
        _settle_edits(main, "Quit", main.app.exit)


def open_other(main: MainScreen) -> None:
    main.app.push_screen(
        Files(lambda path: _settle_edits(main, "Open", partial(main.open_path, path)))
    )


def run_startup_tasks(main: MainScreen) -> None:
    """Do what the command line asked for, the files one after another and then the questions."""
    from smp_tui.tui.actions import questions

    startup_tasks = main.startup_tasks

    def ask() -> None:
        if startup_tasks.intervals:
            questions.how_sure(main)
        if goal := main.workspace.source.request.goal:
            questions.seek(main, goal)

    then: Then = ask
    for path in reversed(startup_tasks.exports):
        then = partial(_export_to, main, path, then, startup_tasks.force)
    if startup_tasks.save:
        then = partial(_save_to, main, startup_tasks.save, then, startup_tasks.force)
    then()
