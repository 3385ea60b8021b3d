"""Which forecasts a study asks for."""

from pathlib import Path

from smp_tui.base.progress import SILENT, Progress
from smp_tui.workspace.forecasting.forecasts import Forecasts
from smp_tui.workspace.forecasting.running import Running, read_running
from smp_tui.workspace.sources import Source
from smp_tui.workspace.study import Study


def forecasts_for(study: Study, source: Source, progress: Progress = SILENT) -> Forecasts | None:
    """Those of another file if one is named, or else of the log's own open cases."""
    if running := source.running(study.choice, progress.quietly()):
        return Forecasts.of(study, running.on(study.log.clock), progress)
    if study.settings.open_cases and study.log.origin:
        return Forecasts.of(study, Running.in_log(study.log, source.whole), progress)
    return None


def forecasts_of_other(study: Study, source: Source, other: object, as_of: str | None) -> Forecasts:
    """Of a file or a table in memory."""
    name, reading = other.name if isinstance(other, Path) else "the table", source.request.reading
    whole = read_running(other, name, source.whole, reading)
    return Forecasts.of(study, Running.in_file(whole, name, as_of).on(study.log.clock))
