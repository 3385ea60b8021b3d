"""The command line's options, and the request that they make."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn, TypeVar, get_args

from smp_tui.analysis.settings import METHODS, Goal
from smp_tui.base.durations import parse_duration
from smp_tui.base.errors import InvalidValueError, SmpError
from smp_tui.base.files import typed_path
from smp_tui.base.numbers import parse_probability, parse_whole
from smp_tui.base.text import visible
from smp_tui.base.version import VERSION
from smp_tui.logs.options import CaseFilter, Lifecycle, ReadOptions
from smp_tui.model.edits import Change, Edit, MeanEdit, ProbabilityEdit, WaitEdit, parse_wait
from smp_tui.report.exports.formats import FORMATS
from smp_tui.workspace.request import Request, parse_condition
from smp_tui.workspace.settings import SETTING_NAMES, Settings

T = TypeVar("T")

_DESCRIPTION = """\
How long do cases take, where does the time go, and what if it changed?

Opens an event log (XES, CSV, a workbook, Parquet, OCEL) or a saved model in the
app. With `report`, or where the output is no terminal, prints the answers."""

_EXAMPLES = """\
examples:
  smp-tui --demo                                open the sample log
  smp-tui report log.xes --deadline 14d         the chance of finishing in 14 days
  smp-tui report log.csv --mean Assign -50%     what if Assign took half as long?
  smp-tui report log.xes --prob Check Redo 5%   what if there were less rework?
  smp-tui report log.xes --auto --goal p90=20d  what would bring P90 to 20 days?
  smp-tui report log.xes --export page.html     a page to send to others

values:
  DURATION  36h  1.5d  "2d 4h"  "90 min"  1:30:00
  CHANGE    a duration, or x0.5  -20%  +20%  +2h
  WAIT      a change, or "fixed 2h"  "exponential 4h"  "normal 8h 1h"
            "lognormal 8h 4h"  "uniform 1h 3h"  "cap 2d"
  STATE     an activity, a history such as "A > B", [start] or [end]"""

_EDITS: dict[str, tuple[tuple[str, ...], str, Callable[..., Edit]]] = {
    "--mean": (
        ("STATE", "CHANGE"),
        "change a state's mean wait",
        lambda state, change: MeanEdit(state, Change.parse(change)),
    ),
    "--prob": (
        ("FROM", "TO", "P"),
        "set a branch's probability; 0 removes it",
        lambda source, target, p: ProbabilityEdit(source, target, parse_probability(p)),
    ),
    "--wait": (
        ("FROM", "TO", "WAIT"),
        "change or reshape a transition's waits",
        lambda source, target, wait: WaitEdit(source, target, parse_wait(wait)),
    ),
}
# Put before an edit's values, so that argparse does not take `-50%` for an option.
_SHIELD = "\0"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"smp-tui: {visible(message.replace(_SHIELD, ''))}\nSee smp-tui --help.\n")


class _AppendEdit(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        try:
            edit = self.const(*(value.removeprefix(_SHIELD) for value in values))
        except SmpError as error:
            raise argparse.ArgumentError(self, str(error)) from error
        namespace.edits = [*namespace.edits, edit]


def _typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """A parser whose own message argparse shows, in place of "invalid value"."""

    def parse_option(text: str) -> T:
        try:
            return parse(text)
        except SmpError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parse_option


_DURATION: dict[str, Any] = {"type": _typed(parse_duration), "metavar": "DURATION"}
_WHOLE: dict[str, Any] = {"type": _typed(parse_whole), "metavar": "N"}
_REPEATED: dict[str, Any] = {"action": "append"}
_PATH: dict[str, Any] = {"type": typed_path, "metavar": "PATH"}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="smp-tui",
        usage="smp-tui [report] [FILE] [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="FILE", help="a log or a saved model; - for standard input")
    add("--demo", action="store_true", help="open the bundled sample, a synthetic ticket log")
    _add_reading(parser)
    _add_model(parser)
    _add_answers(parser)
    return parser


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (what is left out is detected)").add_argument
    add("--case", metavar="COL", help="the column of case ids")
    add("--activity", metavar="COL", help="the column or XES key; repeat to join", **_REPEATED)
    add("--time", metavar="COL", help="the column of timestamps, or of end times")
    add("--start", metavar="COL", help="the column of start times")
    order: dict[str, Any] = {"dest": "day_first", "action": "store_const"}
    add("--day-first", const=True, help="01/06 is 1 June", **order)
    add("--month-first", const=False, help="01/06 is January 6", **order)
    add("--date-format", metavar="FMT", help="such as '%%d.%%m.%%Y %%H:%%M'")
    add("--timezone", metavar="NAME", help="of times without one, such as Europe/Paris")
    add("--encoding", metavar="NAME", help="such as cp1252")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--object-type", metavar="NAME", help="the OCEL objects that are the cases")
    add("--lifecycle", choices=get_args(Lifecycle), help="split tells working from waiting")

    add = parser.add_argument_group("choosing cases (whole cases stay or go)").add_argument
    condition = _typed(parse_condition)
    add("--where", metavar="COL=VALUE", type=condition, help="cases with this value", **_REPEATED)
    add("--ends-with", metavar="ACTIVITY", help="cases whose last activity this is", **_REPEATED)
    add("--from", dest="since", metavar="DATE", help="cases that began on this date or later")
    add("--to", dest="until", metavar="DATE", help="cases that began on this date or earlier")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("-k", "--order", help="a state is the last N activities (default 1)", **_WHOLE)
    add("--age-bands", help="let waits depend on a case's age (default 1)", **_WHOLE)
    add("--auto", action="store_true", help="choose the order and the bands that fit best")

    add = parser.add_argument_group("what-if (applied in the order given)").add_argument
    for flag, (names, about, build) in _EDITS.items():
        edit: dict[str, Any] = {"dest": "edits", "default": [], "action": _AppendEdit}
        add(flag, nargs=len(names), metavar=names, const=build, help=about, **edit)
    add("--hold-means", action="store_const", const=True, help="rerouting keeps a state's mean")
    add("--scenario", metavar="NAME", help="the saved scenario to use, or a name for these edits")


def _add_answers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("distribution").add_argument
    share = _typed(parse_probability)
    add("--method", choices=METHODS, help="default discrete; express computes no curve")
    add("--step", help="fix the grid of discrete and hybrid", **_DURATION)
    add("--loop-threshold", metavar="P", type=share, help="cut loops off (default 0, exact)")
    add("--weight-threshold", metavar="W", type=share, help="gmm merges lighter (default 0.001)")
    add("--bandwidth", help="of gmm's density estimates", **_DURATION)
    add("--cases", help="to simulate (default 1000000)", **_WHOLE)
    add("--seed", help="for whatever is random (default 0)", **_WHOLE)

    add = parser.add_argument_group("questions").add_argument
    chance = "the chance of finishing by then; repeatable"
    add("--deadline", dest="deadlines", help=chance, **_DURATION, **_REPEATED)
    add("--kl-range", help="the range of the KL divergence (default: the log's P99)", **_DURATION)
    add("--goal", type=_typed(Goal.parse), help="what would reach mean=9d or p90=20d")
    add("--intervals", action="store_true", help="95%% intervals, by a bootstrap over cases")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--save", help="save the model and its scenarios, as NAME.smp.json", **_PATH)
    add("--export", help=f"write {' '.join(FORMATS)}; repeatable", **_PATH, **_REPEATED)
    add("--force", action="store_true", help="replace existing files, though never a log")
    add("--ascii", action="store_true", help="use no other characters")
    add("--completion", choices=("bash", "zsh", "tcsh"), help="print a completion script")
    add("--version", action="version", version=f"smp-tui {VERSION}")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The options, with `report` and `file` taken from the words. Wrong usage exits with 2."""
    parser = build_parser()
    shielded, owed = [], 0
    for argument in arguments:
        is_value = owed > 0 and argument not in parser._option_string_actions
        shielded.append(_SHIELD * is_value + argument)
        owed = owed - 1 if is_value else len(_EDITS[argument][0]) if argument in _EDITS else 0
    options = parser.parse_intermixed_args(shielded)

    options.report = options.words[:1] == ["report"]
    files = options.words[options.report :]
    if len(files) + options.demo > 1:
        parser.error(f"one file at a time, not {' and '.join(files + ['--demo'] * options.demo)}.")
    options.file = files[0] if files else None
    if options.auto and (options.order or options.age_bands):
        parser.error("--auto chooses the order and the age bands. Leave those out, or --auto.")
    if {"--day-first", "--month-first"} <= set(shielded):
        parser.error("give --day-first or --month-first, not both.")
    try:
        Settings().changed(**_given(options, SETTING_NAMES))
    except InvalidValueError as error:
        parser.error(str(error))
    return options


def completion_script(shell: str) -> str:
    import shtab

    parser = build_parser()
    for action in parser._actions:
        if action.dest in ("words", "save", "export"):
            action.complete = shtab.FILE  # type: ignore[attr-defined]
    return str(shtab.complete(parser, shell))


def request_of(options: argparse.Namespace, path: Path, name: str, *, piped: bool) -> Request:
    return Request(
        source=path,
        name=name,
        reading=ReadOptions(**_given(options, {field.name for field in fields(ReadOptions)})),
        cases=CaseFilter(**_given(options, {field.name for field in fields(CaseFilter)})),
        settings=_given(options, SETTING_NAMES),
        auto=options.auto,
        scenario=options.scenario,
        edits=tuple(options.edits),
        goal=options.goal,
        piped=piped,
        recall=True,
    )


def _given(options: argparse.Namespace, names: set[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {n: tuple(v) if isinstance(v, list) else v for n, v in values.items() if v is not None}
