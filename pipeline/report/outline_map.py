"""State outlines and station positions in the coordinates of an SVG drawing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.geography import MACRO_REGIONS, STATES, outlines
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region

_SIZE = 640
_LEAST_SPAN_DEGREES = 2.0
# Stations south of here are in Antarctica, and would shrink Brazil to a corner of the map.
_SOUTHERN_LIMIT = -35.0


@dataclass(frozen=True)
class OutlineMap:
    width: int
    height: int
    # Each state's code and path, and whether it belongs to the region.
    states: tuple[tuple[str, str, bool], ...]
    points: dict[str, tuple[float, float]]


def _own_states(region: Region, stations: Sequence[Station]) -> set[str]:
    if region.kind == "list":
        return {station.state for station in stations if station.state}
    return set({"state": [region.name], "macro": MACRO_REGIONS.get(region.name, ()), "country": STATES}[region.kind])


def outline_map(region: Region, stations: Sequence[Station]) -> OutlineMap:
    own = _own_states(region, stations) or set(STATES)
    places = {
        station.code: (station.longitude, station.latitude)
        for station in stations
        if station.latitude is not None and station.latitude > _SOUTHERN_LIMIT
    }
    framed = [np.array(list(places.values()), dtype=float).reshape(-1, 2)]
    if region.kind != "list" or not places:
        framed += [max(outlines()[state], key=len) for state in own]  # The mainland: bare islets need no room.
    low, high = np.concatenate(framed).min(axis=0), np.concatenate(framed).max(axis=0)
    centre = (low + high) / 2
    stretch = np.array([np.cos(np.radians(centre[1])), -1])
    span = np.abs((high - low) * stretch)
    span = np.maximum(span, max(0.6 * span.max(), _LEAST_SPAN_DEGREES)) * (1.3 if region.kind == "list" else 1.1)
    size = np.round(_SIZE * span / span.max())

    def project(points: object) -> np.ndarray:
        return np.round((np.asarray(points) - centre) * stretch * _SIZE / span.max() + size / 2, 1)

    states = []
    for state, rings in sorted(outlines().items(), key=lambda item: item[0] in own):
        seen = [r for r in map(project, rings) if (r.max(axis=0) > 0).all() and (r.min(axis=0) < size).all()]
        if path := "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in ring.tolist()) + "Z" for ring in seen):
            states.append((state, path, state in own))
    points = {code: tuple(project(place).tolist()) for code, place in places.items()}
    return OutlineMap(int(size[0]), int(size[1]), tuple(states), points)
