"""The first stage: download and store whatever has changed at the source."""

from functools import partial

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.failures import record_failures
from pipeline.runs.news import new_records
from pipeline.runs.outcome import Outcome
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.settings import Settings
from pipeline.store import refresh as source
from pipeline.store.catalogue import stored_stations
from pipeline.store.changes import combine
from pipeline.store.selection import check_selection, choose, known_stations


def refresh(settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER) -> Outcome:
    check_selection(settings)
    before = frozenset(stored_stations(workspace))
    listing = runner.one("Check the source", source.list_years, workspace, settings)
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
    fetched = runner.map("Fetch and store", fetch, years, 0.02 * len(codes))
    source.remove_downloads(workspace)
    changes = combine([change for year in fetched for change in year.changes])
    stations = stored_stations(workspace)
    grown = [(stations[change.code], change) for change in changes if change.touched]
    records = runner.map("Look for records", partial(new_records, workspace, settings), grown, 0.2)

    failures = (*listing.failures, *(failure for year in fetched for failure in year.failures))
    retried = {"source", *map(str, listing.present + listing.absent), *(failure.subject for failure in failures)}
    record_failures(workspace, failures, retried | {f"{code} {year}" for code in codes for year in listing.present})
    return Outcome(listing.present, listing.absent, tuple(changes), tuple(records), failures=failures)
