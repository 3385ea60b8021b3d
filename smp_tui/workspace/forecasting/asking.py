"""Which forecasts a study asks for."""

from smp_tui.base.progress import SILENT, Progress
from smp_tui.workspace.forecasting.forecasts import Forecasts
from smp_tui.workspace.forecasting.running import Running
from smp_tui.workspace.sources import Source
from smp_tui.workspace.study import Study


def forecasts_for(study: Study, source: Source, progress: Progress = SILENT) -> Forecasts | None:
    """Those of another file if one is named, or else of the log's own open cases."""
    if (running := source.running(study.choice, progress.quietly())) is None:
        if not (study.settings.open_cases and study.log.origin):
            return None
        running = Running.in_log(study.log, source.whole)
    return Forecasts.of(study, running, progress)
