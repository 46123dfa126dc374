"""Which stations the store holds, and where they are."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.code_keys import code_key
from pipeline.errors import PipelineError
from pipeline.files import Workspace, write_file
from pipeline.geography import distance_km, state_at
from pipeline.geography.borders import in_brazil
from pipeline.geography.coordinates import likely_slip
from pipeline.serialise import digest, from_json, to_json
from pipeline.store.descriptions import Move, Source, Station
from pipeline.store.observations import Site, YearlyMaxima
from pipeline.store.pieces import FORMAT_VERSION, piece_paths, read_piece, read_record, read_source, with_provider
from pipeline.store.positions import Position, given_positions
from pipeline.store.yearly import table_folder, tabled_maxima
from pipeline.variables import DAILY

# Smaller changes are roundings and new surveys of the same spot. Five metres shift the pressure by 0.6 hPa.
_MOVE_KM = 1.0
_MOVE_METRES = 5.0
_LISTED = "listed-stations.json"


@dataclass(frozen=True)
class _Listed:
    format_version: int
    sites: dict[str, Site]


@dataclass(frozen=True)
class _Cache:
    # Stands for every file in the store.
    key: str
    stations: dict[str, Station]


def listed_sites(workspace: Workspace) -> dict[str, Site]:
    """The stations of every catalogue that was ingested."""
    path = workspace.store / _LISTED
    if not path.exists():
        return {}
    try:
        return {code: with_provider(site) for code, site in read_record(_Listed, path).sites.items()}
    except (ValueError, KeyError, TypeError):
        raise PipelineError(f"{path} cannot be read; delete it, then ingest the station catalogue again") from None


def add_listed_sites(workspace: Workspace, sites: list[Site]) -> None:
    held = listed_sites(workspace)
    if (listed := held | {site.code: site for site in sites}) != held:
        write_file(workspace.store / _LISTED, to_json(_Listed(FORMAT_VERSION, listed)), durable=True)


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


def _station(code: str, sites: list[Site], given: Position | None) -> Station:
    """Who and where a station is, by the first of `sites` that says so. The caller adds what it holds."""
    placed = given or next((site for site in sites if site.latitude is not None), Site(code))
    named = max(sites, key=lambda site: bool(site.name), default=with_provider(Site(code)))
    name = named.name or code
    state = None if given else next((site.state for site in sites if site.state), None)
    if placed.latitude is not None and placed.longitude is not None and not (state and named.kind == "gauge"):
        point = placed.latitude, placed.longitude
        if in_brazil(*point) or not likely_slip(*point):  # The state nearest to a mistyped position means nothing.
            located = state_at(*point, name)
            state = located and (state or located)  # INMET files its Antarctic module under a mainland state.
    altitude = next((site.altitude for site in (given, *sites) if site and site.altitude is not None), None)
    place = state, placed.latitude, placed.longitude, altitude
    return Station(code, name, *place, "", "", (), "", named.provider, named.kind)


def _describe(workspace: Workspace, code: str, others: list[Site], given: Position | None) -> Station:
    sources, unreadable = [], []
    for path in (paths := piece_paths(workspace, code)):
        try:
            sources.append(read_source(path))
        except PipelineError:  # Reported when the station is analysed; the other stations go on.
            unreadable.append(path.name)
    sources.sort(key=lambda source: source.edition)
    return replace(
        _station(code, [source.site for source in reversed(sources)] + others, given),
        first_day=min((source.first[:10] for source in sources), default=""),
        last_day=max((source.last[:10] for source in sources), default=""),
        moves=_moves(sources),
        # With the time of storing, since a corrected reader makes other values of the same bytes.
        fingerprint=digest(sources, unreadable, others, given),
        variables=_variables(paths),
    )


def _describe_yearly(maxima: YearlyMaxima, sites: list[Site], given: Position | None) -> Station:
    end = (maxima.block_start[-1].astype("datetime64[M]") + 12).astype("datetime64[D]") - np.timedelta64(1, "D")
    return replace(
        _station(maxima.site.code, sites, given),
        first_day=str(maxima.block_start[0]),
        last_day=str(end),
        fingerprint=digest(maxima.checksum, sites, given),
        provider=maxima.site.provider,
        kind="gauge",
        variables=("rain",),
        has_days=False,
    )


def _file_stats(folder: str | Path, suffix: str = ".parquet") -> list[tuple[str, int, int, int]]:
    if not Path(folder).is_dir():
        return []
    files = {entry.name: entry.stat() for entry in os.scandir(folder) if entry.name.endswith(suffix)}
    return sorted((name, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for name, status in files.items())


def _describe_all(workspace: Workspace, stats: Mapping[str, object], cached: dict[str, Station]) -> dict[str, Station]:
    """Each station, under a key that changes with whatever describes it."""
    listed, given, tabled = listed_sites(workspace), given_positions(workspace), tabled_maxima(workspace)
    current = {}
    for code in sorted(stats.keys() | tabled.keys()):
        # A provider corrects the positions in its catalogue, and a table of maxima keeps those of its day.
        others = [site for site in (listed.get(code), tabled[code].site if code in tabled else None) if site]
        key = digest(code_key(__name__), code, stats.get(code) or tabled[code].checksum, others, given.get(code))
        if key in cached:
            current[key] = cached[key]
        elif code in stats:
            current[key] = _describe(workspace, code, others, given.get(code))
        else:
            current[key] = _describe_yearly(tabled[code], others, given.get(code))
    return current


def stored_stations(workspace: Workspace) -> dict[str, Station]:
    """Every station with a stored file, or with yearly maxima. A cache spares opening what has not changed."""
    root, path = workspace.store / "stations", workspace.data / "stations-cache.json"
    folders = os.scandir(root) if root.is_dir() else ()
    stats = {folder.name: files for folder in folders if (files := _file_stats(folder.path))}
    if not ((tables := _file_stats(table_folder(workspace))) or stats):
        return {}
    cache = _Cache("", {})
    with suppress(OSError, ValueError):
        cache = from_json(_Cache, path.read_bytes())
    if (key := digest(code_key(__name__), stats, tables, _file_stats(workspace.store, ".json"))) != cache.key:
        cache = _Cache(key, _describe_all(workspace, stats, cache.stations))
        with suppress(PipelineError):  # A workspace that cannot be written can still be read.
            write_file(path, to_json(cache))
    return {station.code: station for station in cache.stations.values()}
