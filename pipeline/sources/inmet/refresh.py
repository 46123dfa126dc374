"""Bringing the store up to date with the portal, in two steps: list every year, then fetch what changed."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import PurePosixPath
from typing import TypeVar

from pipeline.errors import Failure, PipelineError, describe
from pipeline.files import Workspace
from pipeline.settings import Settings, is_url
from pipeline.sources.http import ReplacedError, UnreachableError
from pipeline.sources.inmet import ledger as ledgers
from pipeline.sources.inmet.ledger import Ledger, pending, portal_piece, read_ledger, write_ledger
from pipeline.sources.inmet.portal import FIRST_YEAR, Member, YearZip, folder_years
from pipeline.sources.inmet.reader import read_contents
from pipeline.sources.provider import Fetched, InBatches, Listing
from pipeline.sources.zips import DamagedError
from pipeline.store.changes import Change, compare, first_edition
from pipeline.store.descriptions import Station
from pipeline.store.pieces import FORMAT_VERSION, describe_source, read_if_whole, write_piece

_T = TypeVar("_T")
_TRIES = 3
# A guess at the cost of one station's file, which decides the size of a task.
_FILE_SECONDS = 0.02


def _year_failure(year: int, location: str, error: Exception) -> Failure:
    message = describe(error)
    return Failure(str(year), message if location in message else f"{location}: {message}")


def _update_ledger(workspace: Workspace, year: int, archive: YearZip, attempt: int) -> Ledger | None:
    """Record what the year's zip holds; None if there is no zip. Only a first attempt trusts unchanged headers."""
    ledger, version = read_ledger(workspace, year), archive.probe()
    seen_here = ledger is not None and ledger.location == archive.location
    if version is None:
        if seen_here:
            raise PipelineError("the zip was there before and is gone now; the stored data are kept")
        return None
    if not (attempt == 1 and ledger and seen_here and version.identifying and ledger.version == version):
        stored, members = ledger.stored if ledger else {}, archive.members(version)
        offered = {*ledger.members, *ledger.withdrawn} if ledger and seen_here else set()
        withdrawn = tuple(sorted((offered & stored.keys()) - members.keys()))
        ledger = Ledger(FORMAT_VERSION, archive.location, version, members, stored, withdrawn)
        write_ledger(workspace, year, ledger)
    return ledger


def _retrying(archive: YearZip, step: Callable[[int], _T], attempt: int = 1) -> _T:
    """Call `step` with the number of the attempt, and again if the zip changed underway or arrived damaged."""
    try:
        return step(attempt)
    except (ReplacedError, DamagedError):
        archive.discard_download()
        if attempt == _TRIES:
            raise
    return _retrying(archive, step, attempt + 1)


def list_years(workspace: Workspace, settings: Settings) -> Listing:
    """Check every year, reading a zip's directory only if its headers changed."""
    try:
        latest = date.today().year if is_url(settings.source) else max(folder_years(settings.source))
    except PipelineError as error:
        return Listing((Failure.of("source", error),))
    first, last = settings.years or (FIRST_YEAR, latest)
    years = range(max(first, FIRST_YEAR), min(last, max(latest, date.today().year)) + 1)
    present, absent, failures, silent = list[int](), list[int](), list[Failure](), 0
    for year in years:
        with YearZip(settings.source, year, settings.network, workspace.downloads) as archive:
            try:
                found = _retrying(archive, partial(_update_ledger, workspace, year, archive))
                (present if found else absent).append(year)
                silent = 0
            except Exception as error:
                failures.append(_year_failure(year, archive.location, error))
                silent = silent + 1 if isinstance(error, UnreachableError) else 0
        if silent == 2 and not present:  # The source is down: waiting on every other year would not help.
            failures[-2:] = [Failure("source", failures[-2].message)]
            break
    if not present and not failures:
        advice = "check --source and --years"
        failures.append(Failure("source", f"{settings.source} has no zip for {first}-{last}; {advice}"))
    members = newest.members if present and (newest := read_ledger(workspace, present[-1])) else {}
    last_days = {code: member.last_day for code, member in members.items()}
    return Listing(tuple(failures), tuple(present), tuple(absent), last_days)


def _store(
    workspace: Workspace, year: int, member: Member, content: bytes, origin: str, news_after: str | None, again: bool
) -> Change | None:
    """Store a member and say what it changed. None if it was stored before (`again`), and that piece was lost."""
    name = PurePosixPath(member.path).name
    new = next(iter(read_contents(content, name).observations), None)
    if not new or new.site.code != member.code or new.step != "hourly":
        raise PipelineError(f"the content is not the hourly file of {member.code}")
    path = portal_piece(workspace, member.code, year)
    fetched_or_ingested = [path, *path.parent.glob(f"portal-hourly-{year}-*.parquet")]
    old = next(filter(None, map(read_if_whole, fetched_or_ingested)), None)
    again = again or path.exists()  # The ledger may be lost too.
    write_piece(path, new, describe_source(new, content, name, origin))
    if old:
        return compare(old[1], new)
    return None if again else first_edition(new, news_after)


def _fetch_year(
    workspace: Workspace, settings: Settings, year: int, codes: tuple[str, ...], last_days: Mapping[str, str]
) -> Fetched:
    changes: list[Change] = []
    failures: dict[str, Failure] = {}
    notes: list[tuple[str, str]] = []
    damaged: list[DamagedError] = []
    backlog = ledgers.read_backlog(workspace)
    # A year that earlier refreshes left out is history, not news.
    news_after = {code: day for code, day in last_days.items() if year <= backlog.get(code, year)}

    def fetch(attempt: int) -> None:
        ledger = read_ledger(workspace, year) if attempt == 1 else _update_ledger(workspace, year, archive, attempt)
        if ledger is None or not (wanted := pending(workspace, year, ledger, codes)):
            return
        archive.prepare(ledger.version, wanted)
        failures.clear()
        damaged_before = len(damaged)
        try:
            for member in wanted:
                code = member.code
                try:
                    content, again = archive.read(ledger.version, member), code in ledger.stored
                    change = _store(workspace, year, member, content, archive.location, news_after.get(code), again)
                except (ReplacedError, UnreachableError):
                    raise
                except Exception as error:
                    damaged.extend([error] if isinstance(error, DamagedError) else [])
                    failures[code] = Failure(f"{code} {year}", f"{archive.location}, {member.path}: {describe(error)}")
                    continue
                if change is None:
                    notes.append(("Fetched again, since the stored file was damaged or missing", f"{code} {year}"))
                elif change.new_days or change.revised_values:
                    changes.append(change)
                ledger.stored[code] = (member.edition, portal_piece(workspace, code, year).stat().st_size)
        finally:
            with suppress(PipelineError):  # Without it, the next run only fetches these members again.
                write_ledger(workspace, year, ledger)
        if len(damaged) > damaged_before and attempt < _TRIES:
            raise damaged[-1]

    with YearZip(settings.source, year, settings.network, workspace.downloads) as archive:
        try:
            _retrying(archive, fetch)
            archive.discard_download()
        except Exception as error:
            failures[""] = _year_failure(year, archive.location, error)
    if damaged and not failures:
        notes.append(("Fetched again, since the zip arrived damaged", str(year)))
    return Fetched(tuple(changes), tuple(failures.values()), tuple(notes))


def fetch_years(
    workspace: Workspace, settings: Settings, codes: tuple[str, ...], last_days: Mapping[str, str], years: Sequence[int]
) -> list[Fetched]:
    """Store these stations' changed files. `last_days` are the ends of their stored records, after which news begin."""
    return [_fetch_year(workspace, settings, year, codes, last_days) for year in years]


def fetch_stations(
    workspace: Workspace,
    settings: Settings,
    listing: Listing,
    codes: tuple[str, ...],
    stored: Mapping[str, Station],
    in_batches: InBatches,
) -> list[Fetched]:
    """Fetch each year in which any of these stations' files changed, and keep the backlog up to date."""
    years = [y for y in listing.present if (held := read_ledger(workspace, y)) and pending(workspace, y, held, codes)]
    backlog = {code: 0 for code in codes if years and code not in stored} | ledgers.read_backlog(workspace)
    ledgers.write_backlog(workspace, backlog)  # Before fetching, so that a killed run leaves new stations in it.
    last_days = {code: stored[code].last_day for code in codes if code in stored}
    work = partial(fetch_years, workspace, settings, codes, last_days)
    fetched = in_batches(work, years, _FILE_SECONDS * len(codes))

    failed = {failure.subject for failure in sum((year.failures for year in fetched), listing.failures)}
    files = {f"{code} {year}": code for code in codes for year in listing.present}
    if failed <= files.keys():  # No whole year failed.
        for code in (backlog.keys() & codes) - {files[file] for file in failed}:
            covered = backlog.pop(code)
            backlog |= {code: max(covered, settings.years[1])} if settings.years else {}
        ledgers.write_backlog(workspace, backlog)
    gone = ledgers.take_withdrawn(workspace, listing.present)
    notes = tuple(("No longer in the source's zips, but kept in the store", file) for file in gone)
    return [Fetched(notes=notes, tried=("source", *map(str, listing.present + listing.absent), *files)), *fetched]
