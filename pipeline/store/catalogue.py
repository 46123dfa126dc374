"""Which stations the store holds, and where they are."""

import os
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pipeline.code_keys import code_key
from pipeline.errors import PipelineError
from pipeline.files import Workspace, write_file
from pipeline.geography import distance_km, state_at
from pipeline.serialise import digest, from_json, to_json
from pipeline.store.descriptions import Move, Source, Station
from pipeline.store.observations import Site
from pipeline.store.pieces import FORMAT_VERSION, check_version, piece_paths, read_piece, read_source, with_provider
from pipeline.variables import DAILY

# Smaller changes are roundings and new surveys of the same spot. Five metres shift the pressure by 0.6 hPa.
_MOVE_KM = 1.0
_MOVE_METRES = 5.0
_LISTED = "listed-stations.json"


@dataclass(frozen=True)
class _Listed:
    format_version: int
    sites: dict[str, Site]


def listed_sites(workspace: Workspace) -> dict[str, Site]:
    """The stations of every catalogue that was ingested."""
    path = workspace.store / _LISTED
    if not path.exists():
        return {}
    try:
        check_version(record := path.read_bytes(), path)
        return {code: with_provider(site) for code, site in from_json(_Listed, record).sites.items()}
    except (ValueError, KeyError, TypeError):
        raise PipelineError(f"{path} cannot be read; delete it, then ingest the station catalogue again") from None


def add_listed_sites(workspace: Workspace, sites: list[Site]) -> None:
    listed = _Listed(FORMAT_VERSION, listed_sites(workspace) | {site.code: site for site in sites})
    write_file(workspace.store / _LISTED, to_json(listed), durable=True)


def _moves(sources: list[Source]) -> tuple[Move, ...]:
    # An export gives today's position for the whole record, so only the yearly files can date a move.
    yearly = [source for source in sources if source.format == "portal" and source.site.latitude is not None]
    moves = []
    altitude = None
    for before, after in pairwise(yearly):
        old, new = before.site, after.site
        altitude = altitude if old.altitude is None else old.altitude
        distance = float(distance_km(old.latitude, old.longitude, new.latitude, new.longitude))
        climbed = altitude is not None and new.altitude is not None and abs(new.altitude - altitude) >= _MOVE_METRES
        if distance >= _MOVE_KM or climbed:
            moves.append(Move(int(after.first[:4]), distance, altitude, new.altitude))
    return tuple(moves)


def _variables(paths: list[Path]) -> tuple[str, ...]:
    """The daily variables that these pieces give. Reading stops once all are found, as most often in the first."""
    found: set[str] = set()
    for path in reversed(paths):
        if len(found) < len(DAILY):
            with suppress(PipelineError):
                rows = read_piece(path)[1]
                found |= {name for name in DAILY.keys() - found if rows.gives(DAILY[name])}
    return tuple(name for name in DAILY if name in found)


def _describe(workspace: Workspace, code: str, listed: Site | None) -> Station:
    sources, unreadable = [], []
    for path in (paths := piece_paths(workspace, code)):
        try:
            sources.append(read_source(path))
        except PipelineError:  # Reported when the station is analysed; the other stations go on.
            unreadable.append(path.name)
    sources.sort(key=lambda source: source.edition)
    newest_first = [source.site for source in reversed(sources)] + ([listed] if listed else [])
    placed = next((site for site in newest_first if site.latitude is not None), Site(code))
    named = max(newest_first, key=lambda site: bool(site.name), default=with_provider(placed))
    name = named.name or code
    state = next((site.state for site in newest_first if site.state), None)
    if placed.latitude is not None and placed.longitude is not None:
        located = state_at(placed.latitude, placed.longitude, name)
        state = located and (state or located)  # INMET files its Antarctic module under a mainland state.
    return Station(
        code=code,
        name=name,
        state=state,
        latitude=placed.latitude,
        longitude=placed.longitude,
        altitude=next((site.altitude for site in newest_first if site.altitude is not None), None),
        first_day=min((source.first[:10] for source in sources), default=""),
        last_day=max((source.last[:10] for source in sources), default=""),
        moves=_moves(sources),
        # With the time of storing, since a corrected reader makes other values of the same bytes.
        fingerprint=digest(sources, unreadable, listed),
        provider=named.provider,
        kind=named.kind,
        variables=_variables(paths),
    )


def _file_stats(folder: str) -> list[tuple[str, int, int, int]]:
    files = {entry.name: entry.stat() for entry in os.scandir(folder) if entry.name.endswith(".parquet")}
    return sorted((name, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for name, status in files.items())


def stored_stations(workspace: Workspace) -> dict[str, Station]:
    """Every station with a stored file. A cache spares opening the files of those that have not changed."""
    root, cache_path, kind = workspace.store / "stations", workspace.data / "stations-cache.json", dict[str, Station]
    if not root.is_dir():
        return {}
    cached: dict[str, Station] = {}
    with suppress(OSError, ValueError):
        cached = from_json(kind, cache_path.read_bytes())
    listed = listed_sites(workspace)
    current = {}
    for folder in sorted(os.scandir(root), key=lambda entry: entry.name):
        if folder.is_dir() and (stats := _file_stats(folder.path)):
            key = digest(code_key(__name__), folder.name, stats, listed.get(folder.name))
            current[key] = cached.get(key) or _describe(workspace, folder.name, listed.get(folder.name))
    if current.keys() != cached.keys():
        with suppress(PipelineError):  # A workspace that cannot be written can still be read.
            write_file(cache_path, to_json(current, kind))
    return {station.code: station for station in current.values()}
