"""The second stage: clean, cut, fit and pool whatever the data, the settings or the code have changed."""

from collections.abc import Mapping, Sequence
from functools import partial

from pipeline.analysis.network.fitting import checked_climate_year
from pipeline.analysis.summary import StationSummary
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.failures import record_failures
from pipeline.runs.keys import Keys, analysis_code
from pipeline.runs.networks import update_networks
from pipeline.runs.outcome import Outcome
from pipeline.runs.preparation import clean_stations, cut_stations
from pipeline.runs.published import published_codes
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.stations import AnalysisJob, analyse_batch, is_analysed, summary_key
from pipeline.series import SERIES
from pipeline.settings import STATION_CONFIDENCE, Settings
from pipeline.sources.registry import choose_stored
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station

# A guess at one station's cost, which decides the size of a task.
_FITTING_SECONDS = 0.4


def _left_behind(workspace: Workspace, stations: Mapping[str, Station], chosen: Sequence[str]) -> list[str]:
    """The other stations in the tables whose results are lost, or were made by other code."""

    def is_usable(code: str) -> bool:
        key = summary_key(workspace, code) or ""
        return key.startswith(analysis_code()) and cache.is_current(workspace, code, StationSummary, key)

    return [code for code in published_codes(workspace, stations, chosen) if code not in chosen and not is_usable(code)]


def _analysis_job(keys: Keys, code: str) -> AnalysisJob:
    nearest = {other: km for other, km in keys.within_pooling_range(code).items() if keys.stored_extremes(other)}
    return AnalysisJob(code, keys.analysis(code), nearest)


def _check_climate_year(settings: Settings, stations: Mapping[str, Station]) -> None:
    """Refuse a climate year far from the data before any work, if a series with a trend is to be analysed."""
    years = [int(day[:4]) for s in stations.values() for day in (s.first_day, s.last_day) if day]
    if years and any(SERIES[name].trend for name in settings.variables):
        first, last = settings.years or (0, 9999)
        if (first := max(first, min(years))) <= (last := min(last, max(years))):
            checked_climate_year(settings.spatial.climate_year, first, last)


def analyse(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER) -> Outcome:
    if settings.fit.confidence != STATION_CONFIDENCE:
        raise PipelineError("the stations' intervals are always 95%; fit.confidence is only for your own series")
    stations = stored_stations(workspace)
    chosen, failures = choose_stored(workspace, settings, stations)
    _check_climate_year(settings, stations)
    codes = sorted([*chosen.codes, *_left_behind(workspace, stations, chosen.codes)])
    keys, kinds = Keys(workspace, settings, stations), sorted({stations[code].synthetic for code in codes})

    # The stations that these borrow from are read whether they were named or not.
    needed = {*codes}.union(*map(keys.in_network, kinds), *map(keys.within_pooling_range, codes))
    cleaned, not_cleaned = clean_stations(keys, runner, needed)
    cut, not_cut = cut_stations(keys, runner, needed)
    for synthetic in kinds:
        members = [code for code in keys.in_network(synthetic) if keys.stored_extremes(code)]
        update_networks(workspace, settings, runner, synthetic, keys.network(synthetic), members)
    ready = (code for code in codes if keys.stored_extremes(code))
    jobs = [_analysis_job(keys, code) for code in ready if not is_analysed(workspace, code, keys.analysis(code))]
    failures += not_cleaned + not_cut
    failures += runner.map("Fit and pool", partial(analyse_batch, workspace, settings), jobs, _FITTING_SECONDS)

    failed = {failure.subject for failure in failures}
    record_failures(workspace, failures, {*codes, *failed, *cleaned, *cut})
    done = {job.code for job in jobs} - failed
    unchanged = tuple(code for code in chosen.codes if code not in done and code not in failed)
    return Outcome(analysed=tuple(sorted(done)), unchanged=unchanged, failures=tuple(failures))
