"""The second stage: clean, cut, fit and pool whatever the data, the settings or the code have changed."""

from collections.abc import Collection, Mapping, Sequence

from pipeline.analysis.cutting.gauge_faults import GAUGE_FAULTS
from pipeline.analysis.network.model import checked_climate_year
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs import gauges
from pipeline.runs.atlas import Origin
from pipeline.runs.extremes import RainFaults
from pipeline.runs.failures import record_failures
from pipeline.runs.gauges import GaugeAccount
from pipeline.runs.graph import Graph, update
from pipeline.runs.outcome import Outcome, few_of
from pipeline.runs.published import published_codes
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.stations import summary_keys
from pipeline.runs.step import made_by
from pipeline.series import SERIES
from pipeline.settings import STATION_CONFIDENCE, Settings
from pipeline.sources.placing import position_warnings
from pipeline.sources.registry import choose_stored
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station

# Guesses at one station's cost in each step, which decide the size of a task.
_CLEANING_SECONDS, _CUTTING_SECONDS, _NETWORK_SECONDS, _FITTING_SECONDS = 0.06, 0.04, 0.002, 0.12


def clean_stations(graph: Graph, runner: Runner, codes: Collection[str]) -> tuple[list[str], list[Failure]]:
    """Update the days of these stations and of their neighbours. Returns the codes tried, and the failures."""
    needed = sorted({*codes, *(other.code for code in codes for other in graph.neighbours(code))})
    return update(runner, "Clean", map(graph.days, needed), _CLEANING_SECONDS)


def cut_stations(
    graph: Graph, runner: Runner, codes: Collection[str], days_only: Collection[str] = ()
) -> tuple[list[str], list[Failure]]:
    """Update the days and then the extremes of these stations. Returns the codes tried, and the failures."""
    cleaned, not_cleaned = clean_stations(graph, runner, {*codes, *days_only})
    steps = [graph.extremes(code) for code in sorted(codes) if graph.days(code).available]
    cut, not_cut = update(runner, "Check and cut", steps, _CUTTING_SECONDS)
    return cleaned + cut, not_cleaned + not_cut


def _gather_gauges(
    graph: Graph, runner: Runner, origins: Sequence[Origin], codes: Sequence[str]
) -> tuple[list[str], list[Failure]]:
    """Update the steps that bring the rain gauges to the networks. Returns the subjects tried, and the failures."""
    steps = [graph.checked_gauge(code) for code in codes if graph.days(code).available]
    checked, not_checked = update(runner, "Check the gauges", steps, _CUTTING_SECONDS)
    not_gathered = update(runner, "Gather the gauges", filter(None, map(graph.gauge_sites, origins)), 1)[1]
    return [*checked, gauges.SUBJECT], not_checked + not_gathered


def _rain_notes(graph: Graph, origins: Sequence[Origin], codes: Collection[str]) -> tuple[str, ...]:
    """What became of the gauges, and each of them or of these stations whose rain is not to be believed."""
    steps = filter(None, map(graph.gauge_sites, origins))
    accounts = list(filter(None, (step.output.load(GaugeAccount) for step in steps)))
    faults = {code: found.names for code in codes if (found := graph.extremes(code).output.load(RainFaults))}
    faults |= {code: names for account in accounts for code, names in account.faults.items()}
    named = {words: sorted(code for code in faults if name in faults[code]) for name, words in GAUGE_FAULTS.items()}
    return (
        *(note for account in accounts for note in account.notes),
        *(f"{words} {few_of(faulty)}." for words, faulty in named.items() if faulty),
    )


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
    with_days = [gauge.code for origin in origins for gauge in graph.rain_gauges(origin) if gauge.has_days]
    tabled = [code for code in codes if not stations[code].has_days]
    tried, not_cut = cut_stations(graph, runner, needed - {*tabled}, with_days)
    gathered, not_gathered = _gather_gauges(graph, runner, origins, with_days)
    not_cut += update(runner, "Check and cut", map(graph.extremes, tabled), _CUTTING_SECONDS)[1]
    steps = [step for origin in origins for step in graph.networks(origin)]
    if no_network := update(runner, "Fit the network", steps, _NETWORK_SECONDS * (len(needed) + 1))[1]:
        raise PipelineError(no_network[0].message)
    steps = [graph.analysis(code) for code in codes if graph.extremes(code).available]
    fitted, not_fitted = update(runner, "Fit and pool", steps, _FITTING_SECONDS)
    failures += not_cut + not_gathered + not_fitted

    failed = {failure.subject for failure in failures}
    record_failures(workspace, failures, {*codes, *failed, *tried, *gathered})
    done = set(fitted) - failed
    unchanged = tuple(code for code in chosen.codes if code not in done and code not in failed)
    notes = (*_rain_notes(graph, origins, needed), *position_warnings(stations[code] for code in chosen.codes))
    return Outcome(analysed=tuple(sorted(done)), unchanged=unchanged, notes=notes, failures=tuple(failures))
