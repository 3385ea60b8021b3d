"""Which model forecasts for a study: its own, or the one that forecasts its latest cases best."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from smp_tui.analysis.forecast.forecaster import Forecaster
from smp_tui.analysis.forecast.tuning import Recipe, tune
from smp_tui.base.progress import SILENT, Progress
from smp_tui.model.editing import Edited
from smp_tui.workspace.results import ModelResults
from smp_tui.workspace.study import Study


@dataclass(frozen=True, eq=False)
class ForecastModel:
    recipe: Recipe
    is_tuned: bool
    unedited: Forecaster
    edited: Forecaster


_UNEDITED: WeakKeyDictionary[ModelResults, dict[str, ForecastModel | None]] = WeakKeyDictionary()
"""For each discovered model, its own and the tuned one, so that an edit finds neither again."""


def forecast_model(study: Study, progress: Progress = SILENT) -> ForecastModel:
    """With open cases there is no tuning, since the latest cases have yet to show their times."""
    settings, known = study.settings, _UNEDITED.setdefault(study.before, {})
    if settings.tune_forecasts and not settings.open_cases:
        if "tuned" not in known:
            known["tuned"] = _tuned(study, progress)
        if tuned := known["tuned"]:
            edited = Edited(tuned.unedited.model, settings.hold_means).then_all(
                study.edited.applied
            )
            # An edit of a long history has no meaning at a lower order.
            if not any(edited.problems):
                return _with_edits(tuned, edited)
    if (own := known.get("own")) is None:
        forecaster = Forecaster.of(study.log, settings.spec, study.before.model)
        own = known["own"] = ForecastModel(Recipe(settings.spec), False, forecaster, forecaster)
    return _with_edits(own, study.edited)


def _tuned(study: Study, progress: Progress) -> ForecastModel | None:
    if (recipe := tune(study.log, study.settings.method.seed, progress)) is None:
        return None
    forecaster = recipe.forecaster(study.log, progress.quietly())
    return ForecastModel(recipe, True, forecaster, forecaster)


def _with_edits(model: ForecastModel, edited: Edited) -> ForecastModel:
    return replace(model, edited=model.unedited.after_edits(edited.model))
