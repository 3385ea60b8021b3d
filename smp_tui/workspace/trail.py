"""A model after each of its last few edits, so that a change of the edits starts from nearby."""

from dataclasses import dataclass
from typing import Self

from smp_tui.analysis.express import mean_time
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.editing import Edited
from smp_tui.model.edits import Edit

KEPT = 6
"""Each edited model holds arrays and a factorisation of its own, so only so many are kept."""


@dataclass(frozen=True, eq=False)
class Trail:
    steps: tuple[Edited, ...]
    """The model without edits, and then the latest ones."""
    means: tuple[float, ...]
    """The mean time of a case after none, one, two and so on of all the edits."""

    @classmethod
    def of(cls, unedited: Edited) -> Self:
        return cls((unedited,), (mean_time(unedited.model),))

    @property
    def last(self) -> Edited:
        return self.steps[-1]

    def then(self, edit: Edit) -> "Trail":
        """Raises `EditError` where the edit does not apply."""
        return self._with(self.last.then(edit))

    def to(self, edits: tuple[Edit, ...], progress: Progress = SILENT) -> "Trail":
        """Edits that do not apply stay on the list, with the reason."""
        shared = tuple(step for step in self.steps if step.edits == edits[: len(step.edits)])
        done = len(shared[-1].edits)
        trail = Trail(shared, self.means[: done + 1])
        for edit in progress.over(edits[done:]):
            trail = trail._with(trail.last.then_all([edit]))
        return trail

    def _with(self, step: Edited) -> "Trail":
        first, *later = *self.steps, step
        return Trail((first, *later[-KEPT:]), (*self.means, mean_time(step.model)))
