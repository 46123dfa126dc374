"""What each yearly zip held when it was last seen, and which of its members are stored.

The ledger is written after the pieces that it lists. Losing it costs a download, never data.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.files import Workspace, write_file
from pipeline.serialise import from_json, to_json
from pipeline.sources.inmet.archive import Member
from pipeline.sources.inmet.http import Version
from pipeline.store.pieces import check_version, station_folder


@dataclass(frozen=True)
class Ledger:
    format_version: int
    location: str
    version: Version
    members: dict[str, Member]
    # For each station, the member's edition and the size of the piece made from it.
    stored: dict[str, tuple[str, int]]
    # The stored stations that have left the zip, until a summary has said so.
    withdrawn: tuple[str, ...] = ()


def _path(workspace: Workspace, year: int) -> Path:
    return workspace.store / "years" / f"{year}.json"


def portal_piece(workspace: Workspace, code: str, year: int) -> Path:
    return station_folder(workspace, code) / f"portal-{year}.parquet"


def read_ledger(workspace: Workspace, year: int) -> Ledger | None:
    try:
        check_version(record := _path(workspace, year).read_bytes(), _path(workspace, year))
        return from_json(Ledger, record)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_ledger(workspace: Workspace, year: int, ledger: Ledger) -> None:
    write_file(_path(workspace, year), to_json(ledger))


def pending(workspace: Workspace, year: int, ledger: Ledger, codes: tuple[str, ...]) -> list[Member]:
    """The members of these stations that the store lacks or holds in another edition."""

    def is_stored(member: Member) -> bool:
        try:
            size = portal_piece(workspace, member.code, year).stat().st_size
        except OSError:
            return False
        return ledger.stored.get(member.code) == (member.edition, size)

    return [ledger.members[code] for code in codes if code in ledger.members and not is_stored(ledger.members[code])]


def take_withdrawn(workspace: Workspace, years: Iterable[int]) -> list[str]:
    """The files that have left their zip, each as "CODE YEAR". Each is given once."""
    found: list[str] = []
    for year in years:
        if (ledger := read_ledger(workspace, year)) and ledger.withdrawn:
            found += (f"{code} {year}" for code in ledger.withdrawn)
            write_ledger(workspace, year, replace(ledger, withdrawn=()))
    return found


def offered_stations(workspace: Workspace) -> dict[str, Member]:
    """Every station in any zip seen so far, under its latest name."""
    offered: dict[str, Member] = {}
    for path in sorted((workspace.store / "years").glob("[0-9][0-9][0-9][0-9].json")):
        if ledger := read_ledger(workspace, int(path.stem)):
            offered |= ledger.members
    return offered
