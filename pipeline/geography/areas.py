"""An area with an outline, such as a river basin or some states, and reading one from GeoJSON."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import PipelineError, describe
from pipeline.geography.borders import state_shapes
from pipeline.geography.distance import KM_PER_DEGREE, distance_km
from pipeline.tabular.limits import MAX_OUTLINE_BYTES, read_file
from pipeline.text import decode, fold

# Of (longitude, latitude), and closed.
Ring = tuple[tuple[float, float], ...]

# An outline is drawn to this share of its size, which is under a pixel.
_DRAWN_TO = 1 / 800
# An area may lie this far from every state's outline, as the oceanic islands do.
_OFFSHORE_KM = 1200.0
_NAME_KEYS, _LONGEST_NAME = ("name", "nome"), 80
_EXPORT = "export the layer as GeoJSON in WGS 84 (EPSG:4326)"


@dataclass(frozen=True, eq=False)
class Area:
    """Polygons in degrees. They may overlap or cross themselves, as traced basins do, so they are never merged."""

    name: str
    polygons: NDArray[Any]

    @classmethod
    def of_states(cls, name: str, states: Iterable[str]) -> "Area":
        return cls(name, shapely.get_parts([state_shapes()[state] for state in states]))

    def holds(self, latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.bool_]:
        points = shapely.points(np.atleast_1d(longitudes), np.atleast_1d(latitudes))
        inside = np.zeros(len(points), bool)
        inside[shapely.STRtree(points).query(self.polygons, "intersects")[1]] = True
        return inside

    def km_to(self, latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.float64]:
        """From each point to the outline, or 0 inside it."""
        points = shapely.points(np.atleast_1d(longitudes), np.atleast_1d(latitudes))
        lines = shapely.shortest_line(points, shapely.MultiLineString(self.rings()))
        ends = shapely.get_coordinates(lines).reshape(-1, 4)[:, ::-1]
        return np.where(self.holds(latitudes, longitudes), 0, distance_km(*ends.T))

    def rings(self) -> tuple[Ring, ...]:
        """The outline with no more detail than a map can show."""
        west, south, east, north = shapely.total_bounds(self.polygons)
        step, rings = max(east - west, north - south) * _DRAWN_TO, []
        for ring in shapely.get_rings(self.polygons):
            corners = (np.round(shapely.get_coordinates(ring) / step) * step).round(6)
            corners = corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]
            if len(corners) > 1:
                rings.append(tuple(map(tuple, corners.tolist())))
        return tuple(rings) or (((west, south), (east, north), (west, south)),)

    def points(self, about: int) -> NDArray[np.float64]:
        """Rows of (latitude, longitude) that each stand for an equal part of the area."""
        west, south, east, north = shapely.total_bounds(self.polygons)
        low, high = np.sin(np.radians([south, north]))
        share = max(shapely.area(self.polygons).sum() / ((east - west) * (north - south)), 0.01)
        middles = (np.arange(count := int(np.sqrt(about / min(share, 1))) + 1) + 0.5) / count
        rows, columns = np.degrees(np.arcsin(low + (high - low) * middles)), west + (east - west) * middles
        grid = np.column_stack([np.repeat(rows, count), np.tile(columns, count)])
        inside = grid[self.holds(*grid.T)]
        return inside if len(inside) else shapely.get_coordinates(shapely.centroid(self.polygons))[:, ::-1]

    def states_within(self, km: float) -> list[str]:
        """The states that come about this near to the area's bounding box."""
        return states_near(shapely.box(*shapely.total_bounds(self.polygons)), km)


def states_near(geometry: shapely.Geometry, km: float) -> list[str]:
    return sorted(name for name, shape in state_shapes().items() if shape.distance(geometry) * KM_PER_DEGREE <= km)


def _ring(corners: Any) -> NDArray[np.float64]:
    points = np.array([corner[:2] for corner in corners], dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 3 or not np.isfinite(points).all():
        raise ValueError
    if (np.abs(points) > (180, 90)).any():
        raise PipelineError(f"its coordinates are not degrees, and may be UTM metres; {_EXPORT}")
    return points


def _polygons(node: Any) -> Iterator[shapely.Polygon]:
    """The polygons of any GeoJSON object. A line that closes on itself is one too, as drawn in Google Earth."""
    if node is None:
        return
    kind, parts = fold(node["type"]), node.get("coordinates") or []
    if kind in ("featurecollection", "geometrycollection", "feature"):
        for member in node.get("features") or node.get("geometries") or [node.get("geometry")]:
            yield from _polygons(member)
    elif kind in ("polygon", "multipolygon"):
        for shell, *holes in filter(None, [parts] if kind == "polygon" else parts):
            yield shapely.Polygon(_ring(shell), [_ring(hole) for hole in holes])
    elif kind in ("linestring", "multilinestring"):
        lines = [parts] if kind == "linestring" else parts
        yield from (shapely.Polygon(_ring(line)) for line in lines if len(line) > 3 and line[0] == line[-1])
    elif kind not in ("point", "multipoint"):  # A misspelt polygon must not silently shrink the area.
        raise ValueError


def _own_name(content: dict[str, Any]) -> str:
    """The name of the file's only feature, if it has one."""
    features = content.get("features") or [content]
    told = features[0].get("properties") if len(features) == 1 and features[0] else None
    names = [text for key, text in told.items() if fold(key) in _NAME_KEYS] if isinstance(told, dict) else []
    words = names[0].split() if names and isinstance(names[0], str) else []
    return "".join(filter(str.isprintable, " ".join(words)))[:_LONGEST_NAME]


def _parsed(data: bytes, fallback_name: str) -> Area:
    if data.startswith((b"PK", b"\x00\x00\x27\x0a", b"SQLite")) or data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise PipelineError(f"it is not GeoJSON, and may be a shapefile, a GeoPackage or KML; {_EXPORT}")
    try:
        content = json.loads(decode(data).replace("\xa0", " "), strict=False)
    except (ValueError, RecursionError) as error:
        raise PipelineError(f"it is not valid JSON ({error}); {_EXPORT}") from None
    try:
        polygons = [polygon for polygon in _polygons(content) if polygon.convex_hull.area > 1e-12]
        name = _own_name(content) or fallback_name
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise PipelineError(f"it is JSON, but not well-formed GeoJSON; {_EXPORT}") from None
    if not polygons:
        raise PipelineError("it holds no polygon; points and open lines outline no area")
    area = Area(name, np.array(polygons))
    west, south, east, north = shapely.total_bounds(area.polygons)
    if not area.states_within(0) and states_near(shapely.box(south, west, north, east), 0):
        raise PipelineError("its coordinates seem to be swapped; GeoJSON gives the longitude first")
    if not area.states_within(_OFFSHORE_KM):
        raise PipelineError("it lies outside Brazil; longitudes there are negative, and come first")
    return area


def read_area(path: Path) -> Area:
    """Read all the polygons of a GeoJSON file as one area, named after its only feature or else after the file."""
    try:
        return _parsed(read_file(path, MAX_OUTLINE_BYTES), path.stem)
    except (OSError, PipelineError) as error:
        raise PipelineError(f"cannot use the area {path}: {getattr(error, 'strerror', 0) or describe(error)}") from None
