"""Distances over the globe."""

from typing import Any

import numpy as np

_EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = float(np.radians(_EARTH_RADIUS_KM))


def distance_km(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> Any:
    """Great-circle distance."""
    a, b, turn = np.radians(latitude), np.radians(other_latitude), np.radians(np.subtract(longitude, other_longitude))
    haversine = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
