"""Bringing the store up to date with a source, in two steps: list every year, then fetch what changed."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PurePosixPath
from typing import TypeVar

from pipeline.errors import Failure, PipelineError, describe
from pipeline.files import Workspace
from pipeline.settings import Settings, is_url
from pipeline.sources.inmet.archive import DamagedError, Member
from pipeline.sources.inmet.http import ReplacedError, UnreachableError
from pipeline.sources.inmet.ledger import Ledger, pending, portal_piece, read_ledger, write_ledger
from pipeline.sources.inmet.portal import FIRST_YEAR, YearZip, folder_years
from pipeline.sources.inmet.reader import read_inmet
from pipeline.store.changes import Change, compare, first_edition
from pipeline.store.observations import Observations
from pipeline.store.pieces import FORMAT_VERSION, NewerFormatError, describe_source, read_piece, write_piece

_T = TypeVar("_T")
_TRIES = 3


@dataclass(frozen=True)
class Listing:
    present: tuple[int, ...]
    absent: tuple[int, ...]
    failures: tuple[Failure, ...]


@dataclass(frozen=True)
class Held:
    """What the store had of a station before this refresh."""

    last_day: str
    # The last year that its refreshes have covered, if they have not covered all.
    looked_through: int | None

    def news_after(self, year: int) -> str | None:
        return self.last_day if self.looked_through is None or year <= self.looked_through else None


@dataclass(frozen=True)
class Fetched:
    year: int
    changes: tuple[Change, ...]
    failures: tuple[Failure, ...]
    # The files that had been stored but were damaged or missing, each as "CODE YEAR".
    repaired: tuple[str, ...]
    arrived_damaged: bool


def _year_failure(year: int, location: str, error: Exception) -> Failure:
    message = describe(error)
    return Failure(str(year), message if location in message else f"{location}: {message}")


def _update_ledger(workspace: Workspace, year: int, archive: YearZip, *, trust: bool) -> Ledger | None:
    """None if the source has no such year. With `trust`, unchanged headers mean unchanged content."""
    ledger, version = read_ledger(workspace, year), archive.probe()
    seen_here = ledger is not None and ledger.location == archive.location
    if version is None:
        if seen_here:
            raise PipelineError("the zip was there before and is gone now; the stored data are kept")
        return None
    if not (trust and ledger and seen_here and version.identifying and ledger.version == version):
        stored, members = ledger.stored if ledger else {}, archive.members(version)
        offered = {*ledger.members, *ledger.withdrawn} if ledger and seen_here else set()
        withdrawn = tuple(sorted((offered & stored.keys()) - members.keys()))
        ledger = Ledger(FORMAT_VERSION, archive.location, version, members, stored, withdrawn)
        write_ledger(workspace, year, ledger)
    return ledger


def _persisting(archive: YearZip, step: Callable[[bool], _T]) -> _T:
    """Start again from the listing if the zip changed underway or arrived damaged."""
    for attempt in range(_TRIES):
        try:
            return step(attempt == 0)
        except (ReplacedError, DamagedError):
            archive.discard_download()
            if attempt == _TRIES - 1:
                raise
    raise AssertionError("unreachable")


def _list_year(workspace: Workspace, year: int, archive: YearZip) -> Ledger | None:
    return _persisting(archive, lambda first: _update_ledger(workspace, year, archive, trust=first))


def list_years(workspace: Workspace, settings: Settings) -> Listing:
    """Check every year, reading a zip's directory only if its headers changed."""
    try:
        latest = date.today().year if is_url(settings.source) else max(folder_years(settings.source))
    except PipelineError as error:
        return Listing((), (), (Failure.of("source", error),))
    first, last = settings.years or (FIRST_YEAR, latest)
    years = range(max(first, FIRST_YEAR), min(last, max(latest, date.today().year)) + 1)
    present: list[int] = []
    absent: list[int] = []
    failures, silent = [], 0
    for year in years:
        with YearZip(settings.source, year, settings.network, workspace.downloads) as archive:
            try:
                (present if _list_year(workspace, year, archive) else absent).append(year)
                silent = 0
            except Exception as error:
                failures.append(_year_failure(year, archive.location, error))
                silent = silent + 1 if isinstance(error, UnreachableError) else 0
        if silent == 2 and not present:  # The source is down: waiting on every other year would not help.
            failures[-2:] = [Failure("source", failures[-2].message)]
            break
    if not present and not failures:
        failures.append(
            Failure("source", f"{settings.source} has no zip for {first}-{last}; check --source and --years")
        )
    return Listing(tuple(present), tuple(absent), tuple(failures))


def years_to_fetch(workspace: Workspace, listing: Listing, codes: tuple[str, ...]) -> list[int]:
    return [
        y for y in listing.present if (ledger := read_ledger(workspace, y)) and pending(workspace, y, ledger, codes)
    ]


def _earlier_edition(path: Path, year: int) -> Observations | None:
    """As it was fetched, or else as it was ingested."""
    for earlier in [path, *path.parent.glob(f"portal-hourly-{year}-*.parquet")]:
        try:
            return read_piece(earlier)[1]
        except NewerFormatError:
            raise
        except PipelineError:  # Missing or damaged: there is nothing to compare with.
            pass
    return None


def _store(
    workspace: Workspace, year: int, member: Member, content: bytes, origin: str, held: Held | None, again: bool
) -> Change | None:
    """`again` says that the station's file of this year was stored before. None if that one was lost."""
    name = PurePosixPath(member.path).name
    new = read_inmet(content, name)[0]
    if not isinstance(new, Observations) or new.site.code != member.code or new.step != "hourly":
        raise PipelineError(f"the content is not the hourly file of {member.code}")
    path = portal_piece(workspace, member.code, year)
    old = _earlier_edition(path, year) if held else None
    again = again or path.exists()  # The ledger may be lost too.
    write_piece(path, new, describe_source(new, content, name, origin))
    if old:
        return compare(old, new)
    return None if again else first_edition(new, held.news_after(year) if held else None)


def _fetch_year(
    workspace: Workspace, settings: Settings, year: int, codes: tuple[str, ...], held: Mapping[str, Held]
) -> Fetched:
    """Store the changed files of these stations."""
    changes: list[Change] = []
    failures: dict[str, Failure] = {}
    repaired: list[str] = []
    arrived_damaged = False
    tries = 0

    def fetch(first_try: bool) -> None:
        nonlocal tries, arrived_damaged
        tries += 1
        ledger = read_ledger(workspace, year) if first_try else _update_ledger(workspace, year, archive, trust=False)
        if ledger is None or not (wanted := pending(workspace, year, ledger, codes)):
            return
        archive.expect(ledger.version, wanted)
        failures.clear()
        damaged = None
        try:
            for member in wanted:
                try:
                    content, again = archive.read(ledger.version, member), member.code in ledger.stored
                    change = _store(workspace, year, member, content, archive.location, held.get(member.code), again)
                except (ReplacedError, UnreachableError):
                    raise
                except Exception as error:
                    damaged = error if isinstance(error, DamagedError) else damaged
                    message = f"{archive.location}, {member.path}: {describe(error)}"
                    failures[member.code] = Failure(f"{member.code} {year}", message)
                    continue
                if change is None:
                    repaired.append(f"{member.code} {year}")
                elif change.new_days or change.revised_values:
                    changes.append(change)
                ledger.stored[member.code] = (member.edition, portal_piece(workspace, member.code, year).stat().st_size)
        finally:
            with suppress(PipelineError):  # Without it, the next run only fetches these members again.
                write_ledger(workspace, year, ledger)
        if damaged and tries < _TRIES:
            arrived_damaged = True
            raise damaged

    with YearZip(settings.source, year, settings.network, workspace.downloads) as archive:
        try:
            _persisting(archive, fetch)
            archive.discard_download()
        except Exception as error:
            failures[""] = _year_failure(year, archive.location, error)
    return Fetched(year, tuple(changes), tuple(failures.values()), tuple(repaired), arrived_damaged and not failures)


def fetch_years(
    workspace: Workspace, settings: Settings, codes: tuple[str, ...], held: Mapping[str, Held], years: Sequence[int]
) -> list[Fetched]:
    return [_fetch_year(workspace, settings, year, codes, held) for year in years]


def remove_downloads(workspace: Workspace) -> None:
    """Whole zips are not kept. Unfinished ones are, to be resumed."""
    for path in workspace.downloads.glob("*.zip"):
        path.unlink()
