"""Which stations the index and the tables cover."""

from collections.abc import Collection, Mapping
from pathlib import Path

from pipeline.files import Workspace
from pipeline.store.descriptions import Station


def station_path(workspace: Workspace, code: str) -> Path:
    return workspace.reports / "stations" / f"{code}.html"


def published_codes(workspace: Workspace, stations: Mapping[str, Station], chosen: Collection[str]) -> list[str]:
    """The chosen stations, and every other that has a page. Unless chosen, synthetic ones give way to real ones."""
    held = [s for code, s in stations.items() if code in chosen or station_path(workspace, code).exists()]
    any_real = not all(station.synthetic for station in held)
    return [s.code for s in held if s.code in chosen or not (s.synthetic and any_real)]
