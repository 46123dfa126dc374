"""The first stage: download and store whatever has changed at the providers' services."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import partial

from pipeline.cleaning.neighbours import NEIGHBOURS
from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.runs.failures import record_failures
from pipeline.runs.news import search_for_news
from pipeline.runs.notifications import queue
from pipeline.runs.outcome import Alert, Outcome, counted, few_of, news_alerts
from pipeline.runs.published import station_path
from pipeline.runs.runner import IN_ORDER, Runner
from pipeline.runs.warnings import override_warnings, source_warnings
from pipeline.settings import Settings
from pipeline.sources.http import remove_downloads
from pipeline.sources.placing import position_warnings
from pipeline.sources.provider import Fetched, Listing
from pipeline.sources.registry import known_stations, services
from pipeline.store.catalogue import listed_sites, stored_stations
from pipeline.store.changes import combine
from pipeline.store.selection import Chosen, Known, check_selection, choose, states_to_search


def _chosen(
    workspace: Workspace, settings: Settings, listings: Sequence[Listing], stored: Known, checked: Outcome
) -> Chosen:
    known = known_stations(workspace, stored)
    try:
        if states := states_to_search(settings, known):
            for service, listing in zip(services(), listings, strict=True):
                known = {**known, **service.locate(workspace, settings, listing, known, states)}
        return choose(settings, known, may_be_empty=settings.gauges.enabled)
    except PipelineError as error:
        if not checked.failures:
            raise
        cause = checked.failures[0].message  # The station may well be in the part that could not be listed.
        raise PipelineError(f"{error}. Note that {cause}" if checked.checked_years else cause) from None


def _neighbours(
    workspace: Workspace, settings: Settings, listings: Sequence[Listing], codes: Collection[str], stored: Known
) -> tuple[list[str], tuple[Failure, ...]]:
    checks = settings.quality.enabled and settings.quality.neighbours
    if not (settings.pooling.fetch_neighbours and (settings.pooling.enabled or checks)):
        return [], ()
    try:
        known, near = known_stations(workspace, {**listed_sites(workspace), **stored}), set[str]()
        for service, listing in zip(services(), listings, strict=True):
            near.update(service.nearest(workspace, settings, listing, codes, known, NEIGHBOURS))
        return sorted(near - {*codes}), ()
    except Exception as error:  # The chosen stations are still fetched.
        return [], (Failure.of("neighbours", error),)


def _notes(fetched: Sequence[Fetched], near: Sequence[str]) -> tuple[str, ...]:
    lists: dict[str, list[str]] = {}
    for start, item in (note for part in fetched for note in part.notes):
        lists.setdefault(start, []).append(item)
    which = f"{counted(len(near), 'neighbour')} ({few_of(near)})"
    also = [f"Also fetched {which}, to check and pool with; --no-neighbours turns that off."] if near else []
    return (*also, *(f"{start}: {few_of(items)}." for start, items in lists.items()))


def _position_notes(workspace: Workspace, codes: Sequence[str]) -> tuple[str, ...]:
    stored = stored_stations(workspace) if codes else {}
    return tuple(position_warnings(stored[code] for code in codes if code in stored))


def _warnings(
    workspace: Workspace,
    settings: Settings,
    listings: Sequence[Listing],
    chosen: Collection[str],
    failures: Collection[Failure],
) -> tuple[Alert, ...]:
    stored, found = stored_stations(workspace), list[Alert]()
    for service, listing in zip(services(), listings, strict=True):
        own = {code: stored[code] for code in service.offered(workspace).keys() & stored.keys() & {*chosen}}
        found += source_warnings(workspace, settings, listing, own, failures, date.today())
    return (*found, *override_warnings(settings, known_stations(workspace, stored)))


def refresh(
    settings: Settings, workspace: Workspace, runner: Runner = IN_ORDER, *, neighbours: bool = False
) -> Outcome:
    """Bring the chosen stations up to date, and with `neighbours` those around them, unless the settings say no."""
    check_selection(settings)
    stored = stored_stations(workspace)
    listings = [runner.one("Check the source", service.check, workspace, settings) for service in services()]
    done = sum((Outcome(found.present, found.absent, failures=found.failures) for found in listings), Outcome())
    selection = _chosen(workspace, settings, listings, stored, done)
    chosen, done = selection.codes, done + Outcome(notes=selection.notes)
    near, lost = list[str](), tuple[Failure, ...]()
    if neighbours:
        near, lost = runner.one("Find the neighbours", _neighbours, workspace, settings, listings, chosen, stored)

    fetched, side_by_side = list[Fetched](), partial(runner.map, "Fetch and store")
    for service, listing in zip(services(), listings, strict=True):
        in_batches = partial(runner.in_turn, service.in_turn) if service.in_turn else side_by_side
        fetched += service.fetch(workspace, settings, listing, (*chosen, *near), stored, in_batches)
    remove_downloads(workspace.downloads)
    done += Outcome(failures=sum((part.failures for part in fetched), lost))
    tried = {"neighbours", *(failure.subject for failure in done.failures)}.union(*(part.tried for part in fetched))
    record_failures(workspace, done.failures, tried)

    changed = combine([change for part in fetched for change in part.changes])
    # A neighbour with a page is followed by someone, and its own run would find nothing new left to tell.
    others = {change.code for change in changed} - {*chosen}
    silent = {code for code in others if not station_path(workspace, code).exists()}
    changes = tuple(change for change in changed if change.code not in silent)
    notes = _notes(fetched, [change.code for change in changed if change.code in near])
    notes += _position_notes(workspace, [change.code for change in changed])
    done += Outcome(changes=changes, notes=notes) + search_for_news(workspace, settings, runner, changes)
    queue(workspace, settings, news_alerts(done))
    return done + Outcome(warnings=_warnings(workspace, settings, listings, chosen, done.failures))
