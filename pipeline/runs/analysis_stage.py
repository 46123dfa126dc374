"""The second stage: clean, cut, fit and pool whatever the data, the settings or the code have changed."""

from collections.abc import Mapping, Sequence
from functools import partial

from pipeline.analysis.regional_pool import Maxima
from pipeline.analysis.summary import StationSummary
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.extremes import ExtremesJob, extract_batch
from pipeline.runs.failures import record_failures
from pipeline.runs.keys import Keys, analysis_code
from pipeline.runs.outcome import Outcome
from pipeline.runs.published import published_codes
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.stations import AnalysisJob, analyse_batch, is_analysed, summary_key
from pipeline.settings import Settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.selection import choose_stored


def _left_behind(workspace: Workspace, stations: Mapping[str, Station], chosen: Sequence[str]) -> list[str]:
    """The other stations in the tables whose results are lost, or were made by other code."""

    def is_usable(code: str) -> bool:
        key = summary_key(workspace, code) or ""
        return key.startswith(analysis_code()) and cache.is_current(workspace, code, StationSummary, key)

    return [code for code in published_codes(workspace, stations, chosen) if code not in chosen and not is_usable(code)]


def _extremes_jobs(
    workspace: Workspace, keys: Keys, stations: Mapping[str, Station], codes: list[str]
) -> list[ExtremesJob]:
    """Neighbours are read whether they were named or not."""
    needed = sorted({*codes}.union(*map(keys.within_pooling_range, codes)))
    stale = (code for code in needed if not cache.is_current(workspace, code, Maxima, keys.extremes(code)))
    return [ExtremesJob(stations[code], keys.extremes(code)) for code in stale]


def _analysis_jobs(
    workspace: Workspace, keys: Keys, stations: Mapping[str, Station], codes: list[str]
) -> list[AnalysisJob]:
    return [
        AnalysisJob(
            ExtremesJob(stations[code], keys.extremes(code)),
            keys.analysis(code),
            {other: km for other, km in keys.within_pooling_range(code).items() if keys.stored_extremes(other)},
        )
        for code in codes
        if keys.stored_extremes(code) and not is_analysed(workspace, code, keys.analysis(code))
    ]


def analyse(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER) -> Outcome:
    stations = stored_stations(workspace)
    chosen, failures = choose_stored(workspace, settings, stations)
    codes = sorted([*chosen.codes, *_left_behind(workspace, stations, chosen.codes)])

    to_cut = _extremes_jobs(workspace, Keys(workspace, settings, stations), stations, codes)
    failures += runner.map("Clean and cut", partial(extract_batch, workspace, settings), to_cut, 0.1)
    jobs = _analysis_jobs(workspace, Keys(workspace, settings, stations), stations, codes)
    failures += runner.map("Fit and pool", partial(analyse_batch, workspace, settings), jobs, 0.5)

    failed = {failure.subject for failure in failures}
    record_failures(workspace, failures, {*codes, *failed, *(job.station.code for job in to_cut)})
    done = {job.own.station.code for job in jobs} - failed
    unchanged = tuple(code for code in chosen.codes if code not in done and code not in failed)
    return Outcome(analysed=tuple(sorted(done)), unchanged=unchanged, failures=tuple(failures))
