"""What to make of the journals that were left behind for a file."""

from dataclasses import dataclass

from smp_tui.base.errors import SmpError
from smp_tui.base.numbers import counted
from smp_tui.base.option_table import CaseFilter, Settings
from smp_tui.base.progress import Progress
from smp_tui.model.edits import Edit
from smp_tui.workspace.journal import JournalEntry
from smp_tui.workspace.scenarios import Scenarios
from smp_tui.workspace.sources import Source


@dataclass(frozen=True, eq=False)
class Recovered:
    source: Source
    settings: Settings
    scenarios: Scenarios
    edits: tuple[Edit, ...]
    """Those of the request that are still to be applied."""
    messages: tuple[str, ...] = ()


def recover(source: Source, entries: list[JournalEntry], progress: Progress) -> Recovered:
    """The newest entry's work, with that of any others as further scenarios.

    Where the saved model has changed since the entry was written, both are kept.
    """
    request = source.request
    if not entries:
        return Recovered(source, source.settings, source.scenarios, request.edits)
    newest, *older = entries
    scenarios = newest.scenarios
    for entry in older:
        scenarios = scenarios.joined(entry.scenarios)
    count = counted(sum(len(scenario.edits) for scenario in scenarios.all), "unsaved edit")
    spread = f" in {len(scenarios.all)} scenarios" * (len(scenarios.all) > 1)
    messages = [f"Restored {count}{spread} from last time."]
    if older:
        messages.append("They come from several windows, and the settings from the last one used.")
    if newest.saved != source.scenarios:
        scenarios = scenarios.joined(source.scenarios)

    if newest.cases != request.cases:
        source, said = _with_cases(source, newest.cases, progress)
        messages.append(said)
    edits = () if newest.given == request.edits else request.edits
    scenarios = scenarios.switched(newest.scenarios.current)
    return Recovered(source, newest.settings, scenarios, edits, tuple(messages))


def _with_cases(source: Source, cases: CaseFilter, progress: Progress) -> tuple[Source, str]:
    """The cases that the edits were made on, unless the request chooses others."""
    if source.request.cases != CaseFilter():
        return source, "They were made on another choice of cases."
    try:
        chosen = source.choosing(cases, progress)
        return chosen, f"As then, {chosen.staying}"
    except SmpError as error:
        return source, f"The cases that were chosen then cannot be chosen now. {error}"
