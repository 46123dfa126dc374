"""The second stage: clean, cut, fit and pool whatever the data, the settings or the code have changed."""

from collections.abc import Collection, Mapping, Sequence

from pipeline.analysis.network.fitting import checked_climate_year
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs.failures import record_failures
from pipeline.runs.graph import Graph, update
from pipeline.runs.outcome import Outcome
from pipeline.runs.published import published_codes
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.stations import summary_keys
from pipeline.runs.step import made_by
from pipeline.series import SERIES
from pipeline.settings import STATION_CONFIDENCE, Settings
from pipeline.sources.registry import choose_stored
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station

# Guesses at one station's cost in each step, which decide the size of a task.
_CLEANING_SECONDS, _CUTTING_SECONDS, _NETWORK_SECONDS, _FITTING_SECONDS = 0.1, 0.1, 0.004, 0.4


def clean_stations(graph: Graph, runner: Runner, codes: Collection[str]) -> tuple[list[str], list[Failure]]:
    """Update the days of these stations and of their neighbours. Returns the codes tried, and the failures."""
    needed = sorted({*codes, *(other.code for code in codes for other in graph.neighbours(code))})
    return update(runner, "Clean", map(graph.days, needed), _CLEANING_SECONDS)


def cut_stations(graph: Graph, runner: Runner, codes: Collection[str]) -> tuple[list[str], list[Failure]]:
    """Update the days and then the extremes of these stations. Returns the codes tried, and the failures."""
    cleaned, not_cleaned = clean_stations(graph, runner, codes)
    steps = [graph.extremes(code) for code in sorted(codes) if graph.days(code).available]
    cut, not_cut = update(runner, "Check and cut", steps, _CUTTING_SECONDS)
    return cleaned + cut, not_cleaned + not_cut


def _left_behind(workspace: Workspace, stations: Mapping[str, Station], chosen: Sequence[str]) -> list[str]:
    """The other stations in the tables whose results are lost, or were made by other code."""
    keys = summary_keys(workspace, set(published_codes(workspace, stations, chosen)) - set(chosen))
    return [code for code, key in keys.items() if not made_by("pipeline.runs.stations", key)]


def _check_climate_year(settings: Settings, stations: Mapping[str, Station]) -> None:
    """Refuse a climate year far from the data before any work, if a series with a trend is to be analysed."""
    years = [int(day[:4]) for s in stations.values() for day in (s.first_day, s.last_day) if day]
    if years and any(SERIES[name].trend for name in settings.variables):
        first, last = settings.years or (0, 9999)
        if (first := max(first, min(years))) <= (last := min(last, max(years))):
            checked_climate_year(settings.spatial.climate_year, first, last)


def analyse(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER) -> Outcome:
    """Update the analyses of the chosen stations, and every step that they depend on."""
    if settings.fit.confidence != STATION_CONFIDENCE:
        raise PipelineError("the stations' intervals are always 95%; fit.confidence is only for your own series")
    stations = stored_stations(workspace)
    chosen, failures = choose_stored(workspace, settings, stations)
    _check_climate_year(settings, stations)
    codes = sorted([*chosen.codes, *_left_behind(workspace, stations, chosen.codes)])
    graph = Graph(workspace, settings, stations)
    origins = sorted(set(map(graph.origin, codes)))

    # The stations that these borrow from are read whether they were named or not.
    needed = {*codes}.union(*map(graph.members, origins), *map(graph.pool, codes))
    tried, not_cut = cut_stations(graph, runner, needed)
    steps = [step for origin in origins for step in graph.networks(origin)]
    if no_network := update(runner, "Fit the network", steps, _NETWORK_SECONDS * (len(needed) + 1))[1]:
        raise PipelineError(no_network[0].message)
    steps = [graph.analysis(code) for code in codes if graph.extremes(code).available]
    fitted, not_fitted = update(runner, "Fit and pool", steps, _FITTING_SECONDS)
    failures += not_cut + not_fitted

    failed = {failure.subject for failure in failures}
    record_failures(workspace, failures, {*codes, *failed, *tried})
    done = set(fitted) - failed
    unchanged = tuple(code for code in chosen.codes if code not in done and code not in failed)
    return Outcome(analysed=tuple(sorted(done)), unchanged=unchanged, failures=tuple(failures))
