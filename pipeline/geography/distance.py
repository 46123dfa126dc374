"""Distances over the globe."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = float(np.radians(_EARTH_RADIUS_KM))
# Points taken at a time, so that their table against all the others stays small in memory.
_CHUNK = 2000


def distance_km(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> Any:
    """Great-circle distance."""
    a, b, turn = np.radians(latitude), np.radians(other_latitude), np.radians(np.subtract(longitude, other_longitude))
    haversine = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _directions(latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.float64]:
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def nearest(
    latitudes: ArrayLike, longitudes: ArrayLike, among: tuple[NDArray[np.float64], NDArray[np.float64]]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each point, the index of the nearest `among` some other latitudes and longitudes, and its distance in km."""
    points, others = _directions(latitudes, longitudes), _directions(*among).T
    index = np.concatenate(
        [(part @ others).argmax(axis=1) for part in np.array_split(points, len(points) // _CHUNK + 1)]
    )
    return index, distance_km(latitudes, longitudes, among[0][index], among[1][index])
