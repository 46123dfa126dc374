"""What each yearly zip held when it was last seen, and which of its members are stored.

The ledger is written after the pieces that it lists. Losing it costs a download, never data.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.files import Workspace, write_file
from pipeline.serialise import from_json, to_json
from pipeline.sources.http import Version
from pipeline.sources.inmet.portal import Member
from pipeline.store.observations import Site
from pipeline.store.pieces import read_record, station_folder


@dataclass(frozen=True)
class Ledger:
    """The record of one year's zip."""

    format_version: int
    location: str
    version: Version
    members: dict[str, Member]
    # For each station, the member's edition and the size of the piece made from it.
    stored: dict[str, tuple[str, int]]
    # The stored stations that have left the zip, until a summary has said so.
    withdrawn: tuple[str, ...] = ()


def _path(workspace: Workspace, name: int | str) -> Path:
    return workspace.store / "years" / f"{name}.json"


def portal_piece(workspace: Workspace, code: str, year: int) -> Path:
    return station_folder(workspace, code) / f"portal-{year}.parquet"


def read_ledger(workspace: Workspace, year: int) -> Ledger | None:
    try:
        return read_record(Ledger, _path(workspace, year))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_ledger(workspace: Workspace, year: int, ledger: Ledger) -> None:
    write_file(_path(workspace, year), to_json(ledger))


def pending(workspace: Workspace, year: int, ledger: Ledger, codes: tuple[str, ...]) -> list[Member]:
    """The members of these stations that the store lacks or holds in another edition."""

    def is_stored(member: Member) -> bool:
        path = portal_piece(workspace, member.code, year)
        return path.exists() and ledger.stored.get(member.code) == (member.edition, path.stat().st_size)

    return [ledger.members[code] for code in codes if code in ledger.members and not is_stored(ledger.members[code])]


def take_withdrawn(workspace: Workspace, years: Iterable[int]) -> list[str]:
    """The files that have left their zip, each as "CODE YEAR". They are then cleared, so each is reported once."""
    found: list[str] = []
    for year in years:
        if (ledger := read_ledger(workspace, year)) and ledger.withdrawn:
            found += (f"{code} {year}" for code in ledger.withdrawn)
            write_ledger(workspace, year, replace(ledger, withdrawn=()))
    return found


def offered_stations(workspace: Workspace) -> dict[str, Site]:
    """Every station in any zip seen so far, under its latest name."""
    years = sorted(int(path.stem) for path in (workspace.store / "years").glob("[0-9][0-9][0-9][0-9].json"))
    ledgers = filter(None, (read_ledger(workspace, year) for year in years))
    latest = {code: member for ledger in ledgers for code, member in ledger.members.items()}
    return {code: member.site for code, member in latest.items()}


def read_backlog(workspace: Workspace) -> dict[str, int]:
    """For each station whose refreshes have not covered every year, the last year that they have covered, or 0.

    It tells a newly published file from an old one that was left out. Losing it can only announce old records as new.
    """
    with suppress(OSError, ValueError):
        return from_json(dict[str, int], _path(workspace, "looked-through").read_bytes())
    return {}


def write_backlog(workspace: Workspace, backlog: dict[str, int]) -> None:
    if backlog != read_backlog(workspace):
        write_file(_path(workspace, "looked-through"), to_json(backlog, dict[str, int]))
