"""What map.html draws: a surface, the states, the rain gauges, and the stations on top."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.places.atlas import FARTHEST_KM
from pipeline.analysis.places.surface import CELL_DEGREES
from pipeline.analysis.results import StationAnalysis
from pipeline.geography import STATES
from pipeline.geography.borders import near_states
from pipeline.report.maps.directory import directory
from pipeline.report.maps.outline import Frame, frame_around, mainland, ring_path, state_paths
from pipeline.report.maps.surface import MapSurface, packed_levels, surface_data
from pipeline.report.names import station_name
from pipeline.series import SERIES, in_listed_order
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region, states_of

# Stations south of here are in Antarctica, and would shrink Brazil to a corner of the map.
_SOUTHERN_LIMIT = -35.0
# The map opens at the period nearest to this, which is the usual one for culverts.
_FIRST_PERIOD = 25
_RADII = (2.8, 7.0)


@dataclass(frozen=True)
class Advised:
    # Rows of (period, level, lower, upper), as the stored index has held them since the release.
    levels: tuple[tuple[float, float, float, float], ...]
    trusted_years: float


@dataclass(frozen=True)
class Dot:
    code: str
    name: str
    x: float
    y: float
    gauge: bool


@dataclass(frozen=True)
class MapView:
    frame: Frame
    # Each state's path, and the states that the map is about.
    states: dict[str, str]
    own: frozenset[str]
    # The path of the outline that the user gave, if any.
    outline: str
    dots: tuple[Dot, ...]
    # Where each gauge with no page is drawn. They make one path, since thousands of elements would slow the map.
    gauges: tuple[tuple[float, float], ...]
    providers: frozenset[str]
    radius: float
    unplaced: int
    variables: tuple[str, ...]
    periods: tuple[float, ...]
    first_period: float | None
    # None where no spatial model was fitted, and the map shows the stations alone.
    surface: MapSurface | None
    farthest_km: float
    data: dict[str, Any]


def advised_levels(result: StationAnalysis) -> dict[str, Advised]:
    return {
        series.variable: Advised(
            tuple((x.period_years, x.level, x.lower, x.upper) for x in analysis.models[analysis.advice.model].levels),
            analysis.advice.trusted_years,
        )
        for series, analysis in result.pairs
        if analysis.advice
    }


def _own_states(region: Region | None, stations: Iterable[Station], surface: MapSurface | None) -> Collection[str]:
    if (region is None and surface) or (region and region.kind == "country"):
        return STATES
    if region is None or region.kind in ("list", "outline"):
        return {station.state for station in stations if station.state} or STATES
    return states_of(region)


def _frame(
    region: Region | None, points: NDArray[np.float64], own: Collection[str], surface: MapSurface | None
) -> Frame:
    """`points` are the stations' longitudes and latitudes."""
    if region and region.outline:
        return frame_around(np.concatenate([points, *region.outline]), 1.15)
    if region and region.kind == "list" and points.size:
        return frame_around(points, 1.3)
    if region is None and surface:
        return frame_around(np.concatenate([points, surface.points]), 1.04)
    return frame_around(np.concatenate([points, mainland(own)]), 1.08)


def _radius(dots: Sequence[Dot]) -> float:
    """As large as the usual gap between neighbours allows."""
    points = np.array([complex(dot.x, dot.y) for dot in dots])
    gaps = np.sort(abs(points[:, None] - points), axis=1)[:, 1] if len(dots) > 1 else np.inf
    return round(float(np.clip(np.median(gaps) / 3, *_RADII)), 1)


def _station_data(stations: Sequence[Advised | None], periods: Sequence[float]) -> dict[str, Any]:
    table = np.full((len(stations), len(periods), 3), np.nan)
    for index, advised in enumerate(stations):
        for period, *ends in advised.levels if advised else ():
            if period in periods:
                table[index, periods.index(period)] = ends
    trusted = [sum(period <= one.trusted_years for period in periods) if one else 0 for one in stations]
    return {"levels": packed_levels(table), "trusted": trusted}


def _surface_data(surface: MapSurface, frame: Frame, own: Collection[str]) -> dict[str, Any]:
    # A cell shows while any part of it does.
    shown = frame.holds(surface.points, CELL_DEGREES / 2)
    in_focus = shown.copy()
    if len(own) < len(STATES):
        in_focus[shown] = near_states(own, surface.latitude[shown], surface.longitude[shown])
    return surface_data(surface, shown, in_focus) | {"directory": directory()}


def map_view(
    region: Region | None, stations: Iterable[tuple[Station, dict[str, Advised]]], surface: MapSurface | None
) -> MapView:
    """With no `region`, the map takes in the whole surface. Only stations of the surface's kind go on top of it."""
    listed = list(stations)
    placed = [
        (station, levels)
        for station, levels in listed
        if station.latitude is not None
        and station.latitude > _SOUTHERN_LIMIT
        and (surface is None or station.synthetic == surface.synthetic)
    ]
    own = _own_states(region, (station for station, _ in listed), surface)
    points = np.array([(station.longitude, station.latitude) for station, _ in placed], dtype=float).reshape(-1, 2)
    frame = _frame(region, points, own, surface)
    providers = {station.provider for station, _ in listed}.union(surface.providers if surface else ())
    if surface and not frame.holds(surface.points).any():
        surface = None
    held = [one for _, levels in placed for one in levels.values()]
    periods = tuple(surface.periods if surface else sorted({row[0] for one in held for row in one.levels}))
    names = {name for _, levels in placed for name in levels} | set(surface.climate_years if surface else ())
    variables = {
        name: {
            "unit": row.unit,
            "sign": row.sign,
            "relative": row.quantity.true_zero,
            "stations": _station_data([levels.get(name) for _, levels in placed], periods),
        }
        for name, row in ((name, SERIES[name]) for name in in_listed_order(names))
    }
    gauges = surface.gauges if surface else np.zeros((0, 2))
    drawn = frame.project(points).round(2).tolist()
    dots = tuple(
        Dot(s.code, station_name(s), x, y, s.kind == "gauge") for (s, _), (x, y) in zip(placed, drawn, strict=True)
    )
    return MapView(
        frame=frame,
        states=state_paths(frame),
        own=frozenset(own),
        outline=ring_path(frame, region.outline if region else ()),
        dots=dots,
        gauges=tuple((x, y) for x, y in frame.project(gauges[frame.holds(gauges)]).round(2).tolist()),
        providers=frozenset(providers),
        radius=_radius(dots),
        unplaced=len(listed) - len(placed),
        variables=tuple(variables),
        periods=periods,
        first_period=min(periods, key=lambda period: abs(period - _FIRST_PERIOD), default=None),
        surface=surface,
        farthest_km=FARTHEST_KM,
        data={
            "frame": asdict(frame),
            "periods": periods,
            "variables": variables,
            "states": STATES,
            "surface": _surface_data(surface, frame, own) if surface else None,
        },
    )
