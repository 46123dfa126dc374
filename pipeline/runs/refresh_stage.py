"""The first stage: download and store whatever has changed at the source."""

from collections.abc import Mapping, Sequence
from functools import partial

from pipeline.cleaning.neighbours import NEIGHBOURS
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs.failures import record_failures
from pipeline.runs.keys import Keys
from pipeline.runs.news import Exceedance, NewRecord, find_news
from pipeline.runs.outcome import Outcome, counted, few_of
from pipeline.runs.preparation import clean_stations
from pipeline.runs.published import station_path
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.settings import Settings
from pipeline.sources.inmet import backlog
from pipeline.sources.inmet import refresh as source
from pipeline.sources.inmet.ledger import offered_stations, take_withdrawn
from pipeline.sources.inmet.positions import neighbours_on_offer
from pipeline.store.catalogue import listed_sites, stored_stations
from pipeline.store.changes import Change, combine
from pipeline.store.descriptions import Station
from pipeline.store.observations import Site
from pipeline.store.selection import check_selection, choose

# Guesses at the cost of one station's file, and of one station's news, which decide the size of a task.
_FILE_SECONDS, _NEWS_SECONDS = 0.02, 0.03


def _chosen(
    workspace: Workspace, settings: Settings, listing: source.Listing, stored: Mapping[str, Station]
) -> tuple[str, ...]:
    try:
        return choose(settings, {**offered_stations(workspace), **stored}).codes
    except PipelineError as error:
        if not listing.failures:
            raise
        # The station may well be in a year that could not be read.
        cause = listing.failures[0].message
        raise PipelineError(f"{error}. Note that {cause}" if listing.present else cause) from None


def _neighbours(
    workspace: Workspace, settings: Settings, years: Sequence[int], codes: Sequence[str], stored: Mapping[str, Station]
) -> tuple[tuple[str, ...], tuple[Failure, ...]]:
    checks = settings.quality.enabled and settings.quality.neighbours
    if not (settings.pooling.fetch_neighbours and (settings.pooling.enabled or checks)):
        return (), ()
    try:
        known: dict[str, Station | Site] = {**listed_sites(workspace), **stored}
        return neighbours_on_offer(workspace, settings, years, codes, known, NEIGHBOURS), ()
    except Exception as error:  # The chosen stations are still fetched.
        return (), (Failure.of("neighbours", error),)


def _news(workspace: Workspace, settings: Settings, runner: Runner, changes: Sequence[Change]) -> Outcome:
    if not (grown := [change for change in changes if change.touched]):
        return Outcome()
    keys = Keys(workspace, settings, stored_stations(workspace))
    clean_stations(keys, runner, [change.code for change in grown])
    jobs = [(keys.check_job(change.code), change) for change in grown if keys.stored_days(change.code)]
    found = runner.map("Look for records", partial(find_news, workspace, settings), jobs, _NEWS_SECONDS)
    return Outcome(
        records=tuple(news for news in found if isinstance(news, NewRecord)),
        exceedances=tuple(news for news in found if isinstance(news, Exceedance)),
    )


def _notes(withdrawn: Sequence[str], fetched: Sequence[source.Fetched], near: Sequence[str]) -> tuple[str, ...]:
    notes = []
    if near:
        which = f"{counted(len(near), 'neighbour')} ({few_of(near)})"
        notes.append(f"Also fetched {which}, to check and pool with; --no-neighbours turns that off.")
    if withdrawn:
        notes.append(f"No longer in the source's zips, but kept in the store: {few_of(withdrawn)}.")
    if repaired := [subject for year in fetched for subject in year.repaired]:
        notes.append(f"Fetched again, since the stored file was damaged or missing: {few_of(repaired)}.")
    if repeated := [str(year.year) for year in fetched if year.arrived_damaged]:
        notes.append(f"Fetched again, since the zip arrived damaged: {few_of(repeated)}.")
    return tuple(notes)


def refresh(
    settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER, *, neighbours: bool = False
) -> Outcome:
    """With `neighbours`, also the stations around the chosen ones, unless the settings turn that off."""
    check_selection(settings)
    stored = stored_stations(workspace)
    listing = runner.one("Check the source", source.list_years, workspace, settings)
    chosen, near, failures = _chosen(workspace, settings, listing, stored), tuple[str, ...](), listing.failures
    if neighbours:
        near, lost = runner.one(
            "Find the neighbours", _neighbours, workspace, settings, listing.present, chosen, stored
        )
        failures += lost
    codes = (*chosen, *near)

    if years := source.years_to_fetch(workspace, listing, codes):
        backlog.note_first_fetches(workspace, (code for code in codes if code not in stored))
    behind = backlog.looked_through(workspace)
    held = {code: source.Held(stored[code].last_day, behind.get(code)) for code in codes if code in stored}
    fetch = partial(source.fetch_years, workspace, settings, codes, held)
    fetched = runner.map("Fetch and store", fetch, years, _FILE_SECONDS * len(codes))
    source.remove_downloads(workspace)
    failures += tuple(failure for year in fetched for failure in year.failures)

    subjects = {failure.subject for failure in failures}
    files = {code: {f"{code} {year}" for year in listing.present} for code in codes}
    if not subjects - {"neighbours"}.union(*files.values()):  # No whole year failed.
        complete = {code for code in codes if not files[code] & subjects}
        backlog.note_complete(workspace, complete, settings.years[1] if settings.years else None)
    retried = {"source", "neighbours", *map(str, listing.present + listing.absent), *subjects}.union(*files.values())
    record_failures(workspace, failures, retried)

    changed = combine([change for year in fetched for change in year.changes])
    # A neighbour with a page is followed by someone, and its own run would find nothing new left to tell.
    silent = {code for code in near if not station_path(workspace, code).exists()}
    changes = tuple(change for change in changed if change.code not in silent)
    also = [change.code for change in changed if change.code in near]
    notes = _notes(take_withdrawn(workspace, listing.present), fetched, also)
    done = Outcome(listing.present, listing.absent, changes, notes=notes, failures=failures)
    return done + _news(workspace, settings, runner, changes)
