"""The states' outlines, and which state a point is in."""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry import shape

from pipeline.geography.distance import KM_PER_DEGREE, distance_km
from pipeline.geography.names import towns_named_in
from pipeline.geography.towns import nearest_town

# The outlines are drawn for a map of the world, and stray this far from coasts and borders.
OUTLINE_ERROR_KM = 22.0
# A station that bears a town's name stands within its municipality, which can be this wide.
_NAMESAKE_KM = 50.0
# Closer than this, a point is in the town.
_IN_TOWN_KM = 3.0
# The oceanic islands lie up to 1,200 km offshore. Anything farther, such as Antarctica, is in no state.
_FARTHEST_ISLAND_KM = 1500.0
# Those with no town: Trindade, São Pedro e São Paulo, Rocas and Abrolhos. Other islets lie this close to a town.
_ISLETS = np.array([(-20.51, -29.32), (0.92, -29.35), (-3.86, -33.81), (-17.96, -38.70)])
_ISLET_KM = 50.0


@cache
def state_shapes() -> dict[str, shapely.MultiPolygon]:
    """The smallest first, so that the Federal District is found before the state around it."""
    features = json.loads(Path(__file__).with_name("states.geojson").read_bytes())["features"]
    shapes = {feature["id"]: shape(feature["geometry"]) for feature in features}
    shapely.prepare(list(shapes.values()))
    return dict(sorted(shapes.items(), key=lambda item: item[1].area))


@cache
def outlines() -> dict[str, list[NDArray[np.float64]]]:
    """Each state's closed rings of (longitude, latitude), holes included."""
    return {
        state: [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]
        for state, area in sorted(state_shapes().items())
    }


def near_states(states: Iterable[str], latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.bool_]:
    """Which points are in one of the states, or closer to it than its outline can tell.

    That is a little over half the diagonal of a cell of 0.25°, so it takes in the centre of any cell that they touch.
    """
    points = shapely.points(np.atleast_1d(longitudes), np.atleast_1d(latitudes))
    areas, near = [state_shapes()[state] for state in states], np.zeros(len(points), bool)
    near[shapely.STRtree(points).query(areas, "dwithin", OUTLINE_ERROR_KM / KM_PER_DEGREE)[1]] = True
    return near


def in_brazil(latitude: float, longitude: float) -> bool:
    """The towns vouch for the islands that the outlines lack."""
    return (
        near_states(state_shapes(), latitude, longitude)[0] or nearest_town(latitude, longitude)[1] < OUTLINE_ERROR_KM
    )


def may_be_an_islet(latitude: float, longitude: float) -> bool:
    """Whether a point that is not `in_brazil` could be on one of the islets that neither outlines nor towns show."""
    return min(nearest_town(latitude, longitude)[1], distance_km(latitude, longitude, *_ISLETS.T).min()) < _ISLET_KM


def state_at(latitude: float, longitude: float, name: str = "") -> str | None:
    """The state that holds the point, or the nearest one for a point on the coast or an island.

    Towns grow on the rivers that divide states, closer to them than the outlines are exact. So a nearby town with
    the station's `name` decides first, then a town at the point itself, and only then the outlines.
    """
    away = {t: distance_km(latitude, longitude, t.latitude, t.longitude) for t in towns_named_in(name)}
    if away and min(away.values()) < _NAMESAKE_KM:
        return min(away, key=away.__getitem__).state
    town, town_km = nearest_town(latitude, longitude)
    if town_km < _IN_TOWN_KM:
        return town.state
    distances = KM_PER_DEGREE * shapely.distance(list(state_shapes().values()), shapely.Point(longitude, latitude))
    return list(state_shapes())[distances.argmin()] if distances.min() < _FARTHEST_ISLAND_KM else None
