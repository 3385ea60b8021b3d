"""All scenarios side by side."""

from dataclasses import dataclass

from smp_tui.analysis.curve import Curve
from smp_tui.base.progress import SILENT, Progress
from smp_tui.workspace.study import Study


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str | None
    """None for the model without edits."""
    edits: int
    not_applied: int
    mean: float
    curve: Curve | None


def compare_scenarios(
    study: Study, progress: Progress = SILENT, *, with_curves: bool = True
) -> list[Outcome]:
    """The baseline first, and then each scenario."""
    scenarios = study.scenarios
    choices = [(None, scenarios.with_edits(()))]
    outcomes = []
    for name, choice in progress.over(
        choices + [(n, scenarios.switched(n)) for n in scenarios.names]
    ):
        variant = study if choice == scenarios else study.with_scenarios(choice)
        curves = variant.curves((), progress.quietly()) if with_curves else None
        failed = sum(problem is not None for problem in variant.edited.problems)
        curve = curves.current.curve if curves else None
        outcomes.append(Outcome(name, len(choice.edits), failed, variant.after.mean, curve))
    return outcomes
