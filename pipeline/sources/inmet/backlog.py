"""How far each station's refreshes have looked, which tells a newly published file from one that was only left out.

Only the stations that are behind are listed. Losing the list can at worst announce an old record as new.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from pipeline.files import Workspace, write_file
from pipeline.serialise import from_json, to_json

_NOTHING_YET = 0


def _path(workspace: Workspace) -> Path:
    return workspace.store / "years" / "looked-through.json"


def looked_through(workspace: Workspace) -> dict[str, int]:
    """For each station that is behind, the last year that a complete refresh has covered."""
    with suppress(OSError, ValueError):
        return from_json(dict[str, int], _path(workspace).read_bytes())
    return {}


def _keep(workspace: Workspace, years: dict[str, int]) -> None:
    if years != looked_through(workspace):
        write_file(_path(workspace), to_json(years, dict[str, int]))


def note_first_fetches(workspace: Workspace, codes: Iterable[str]) -> None:
    """Call it before fetching, so that a run that is killed leaves them marked."""
    _keep(workspace, dict.fromkeys(codes, _NOTHING_YET) | looked_through(workspace))


def note_complete(workspace: Workspace, codes: Collection[str], last_year: int | None) -> None:
    """These stations hold all that the source offers up to `last_year`, or all of it."""
    years = looked_through(workspace)
    for code in years.keys() & codes:
        if last_year is None:
            del years[code]
        else:
            years[code] = max(years[code], last_year)
    _keep(workspace, years)
