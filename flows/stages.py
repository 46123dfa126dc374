"""The flows: refresh, analyse, report, and one that runs all three."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from prefect import flow

from flows.running import conduct, regardless
from flows.workers import Workers, perform
from pipeline.analysis.summary import summaries
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.report.overview import write_index, write_tables
from pipeline.report.pages import write_assets
from pipeline.report.region import region_path, write_region_page
from pipeline.report.station import stale_pages, station_path, write_station_pages
from pipeline.runs import stations as analysis
from pipeline.runs.failures import open_failures, record_failures
from pipeline.runs.news import new_records
from pipeline.runs.outcome import Outcome
from pipeline.settings import Settings
from pipeline.store import refresh as source
from pipeline.store.catalogue import stored_stations
from pipeline.store.changes import combine
from pipeline.store.selection import check_selection, choose, choose_stored, known_stations

_HERE = Path()
_MOST_PAGES_NAMED = 4


def _refresh(settings: Settings, workspace: Workspace, workers: Workers) -> Outcome:
    check_selection(settings)
    before = frozenset(stored_stations(workspace))
    listing = perform("Check the source", source.list_years, workspace, settings)
    try:
        codes = choose(settings, known_stations(workspace)).codes
    except PipelineError as error:
        if not listing.failures:
            raise
        # The station may well be in a year that could not be read.
        cause = listing.failures[0].message
        raise PipelineError(f"{error}. Note that {cause}" if listing.present else cause) from None

    years = source.years_to_fetch(workspace, listing, codes)
    fetch = partial(source.fetch_years, workspace, settings, codes, before)
    fetched = workers.map("Fetch and store", fetch, years, 0.02 * len(codes))
    source.remove_downloads(workspace)
    changes = combine([change for year in fetched for change in year.changes])
    stations = stored_stations(workspace)
    grown = [(stations[change.code], change) for change in changes if change.touched]
    records = workers.map("Look for records", partial(new_records, workspace, settings), grown, 0.2)

    failures = (*listing.failures, *(failure for year in fetched for failure in year.failures))
    retried = {"source", *map(str, listing.present + listing.absent), *(failure.subject for failure in failures)}
    record_failures(workspace, failures, retried | {f"{code} {year}" for code in codes for year in listing.present})
    return Outcome(listing.present, listing.absent, tuple(changes), tuple(records), failures=failures)


def _analyse(settings: Settings, workspace: Workspace, workers: Workers) -> Outcome:
    stations = stored_stations(workspace)
    chosen, failures = choose_stored(workspace, settings)
    plan = perform("Find what changed", analysis.plan, workspace, settings, chosen.codes, stations)
    failures += workers.map("Clean and cut", partial(analysis.extract_batch, workspace, settings), plan.to_extract, 0.1)
    unreadable = {failure.subject for failure in failures}
    jobs = [job for job in plan.to_analyse if job.station.code not in unreadable]
    failures += workers.map("Fit and pool", partial(analysis.analyse_batch, workspace, settings), jobs, 0.5)

    failed = {failure.subject for failure in failures}
    record_failures(workspace, failures, {*chosen.codes, *failed, *(station.code for station in plan.to_extract)})
    done = {job.station.code for job in jobs} - failed
    unchanged = tuple(code for code in chosen.codes if code not in done and code not in failed)
    return Outcome(analysed=tuple(sorted(done)), unchanged=unchanged, failures=tuple(failures))


def _unfitted_notes(workspace: Workspace, settings: Settings, codes: Sequence[str]) -> tuple[str, ...]:
    hint = " For a short record, try --block month." if settings.blocks.length == "year" else ""
    notes = []
    for result in summaries(workspace, codes):
        if names := [series.variable for series, found in result.pairs if not found.advice]:
            notes.append(f"No estimate at {result.extremes.station.code} for {', '.join(names)}; its page says why.")
    return (*notes[:-1], notes[-1] + hint) if notes else ()


def _report(settings: Settings, workspace: Workspace, workers: Workers) -> Outcome:
    chosen, _ = choose_stored(workspace, settings)
    # A station whose analysis failed keeps the page that it had.
    failed = {failure.subject for failure in open_failures(workspace)}
    codes = [code for code in chosen.codes if code not in failed]
    stations = stored_stations(workspace)
    if behind := [code for code in codes if not analysis.is_analysed(workspace, settings, stations[code])]:
        raise PipelineError(f"{behind[0]} has no results for these data and settings; run the analysis first")
    write_assets(workspace.reports)
    stale = stale_pages(workspace, settings, codes)
    failures = workers.map("Station pages", partial(write_station_pages, workspace, settings), stale, 0.04)
    regions = [partial(write_region_page, workspace, settings, region) for region in chosen.regions]
    tables = partial(write_tables, workspace, settings.report, chosen.codes)
    # On a Dask worker, xarray would ask the scheduler for a lock on the NetCDF buffer, and fail.
    failures += chain(*workers.each("Tables and regions", [tables, *regions], local=1))
    retried = {"tables", *(f"{code} page" for code in codes), *(f"region {region.name}" for region in chosen.regions)}
    record_failures(workspace, failures, retried)
    perform("Index", write_index, workspace, settings.report)

    few = codes if len(codes) <= _MOST_PAGES_NAMED else []
    pages = [station_path(workspace, code) for code in few]
    pages += [region_path(workspace, settings, region) for region in chosen.regions[:_MOST_PAGES_NAMED]]
    pages = [path for path in (*pages, workspace.reports / "index.html") if path.exists()]
    return Outcome(notes=_unfitted_notes(workspace, settings, few), pages=tuple(pages), failures=tuple(failures))


@flow(name="inmet-extremes-refresh", persist_result=False)
def refresh(settings: Settings, workspace: Path = _HERE) -> Outcome:
    """Download and store whatever has changed at the source for the chosen stations."""
    return conduct(workspace, settings, partial(_refresh, settings))


@flow(name="inmet-extremes-analyse", persist_result=False)
def analyse(settings: Settings, workspace: Path = _HERE, study: str = "") -> Outcome:
    """Clean, cut, test, fit and pool the stations whose data or settings have changed."""
    return conduct(workspace, settings, partial(_analyse, settings), study)


@flow(name="inmet-extremes-report", persist_result=False)
def report(settings: Settings, workspace: Path = _HERE, study: str = "") -> Outcome:
    """Write the pages and tables from the results of `analyse` under the same settings."""
    return conduct(workspace, settings, partial(_report, settings), study)


@flow(name="inmet-extremes-run", persist_result=False)
def run(settings: Settings, workspace: Path = _HERE, offline: bool = False) -> Outcome:
    """Refresh, analyse and report."""

    def work(*_: object) -> Outcome:
        steps: list[Callable[..., Outcome]] = [analyse, report] if offline else [refresh, analyse, report]
        return sum((regardless(partial(step, settings, workspace)) for step in steps), Outcome())

    return conduct(workspace, settings, work)
