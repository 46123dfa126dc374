"""Brazil's states and macro-regions, their outlines, and distances."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

MACRO_REGIONS = {
    "N": {
        "AC": "Acre",
        "AM": "Amazonas",
        "AP": "Amapá",
        "PA": "Pará",
        "RO": "Rondônia",
        "RR": "Roraima",
        "TO": "Tocantins",
    },
    "NE": {
        "AL": "Alagoas",
        "BA": "Bahia",
        "CE": "Ceará",
        "MA": "Maranhão",
        "PB": "Paraíba",
        "PE": "Pernambuco",
        "PI": "Piauí",
        "RN": "Rio Grande do Norte",
        "SE": "Sergipe",
    },
    "CO": {"DF": "Distrito Federal", "GO": "Goiás", "MS": "Mato Grosso do Sul", "MT": "Mato Grosso"},
    "SE": {"ES": "Espírito Santo", "MG": "Minas Gerais", "RJ": "Rio de Janeiro", "SP": "São Paulo"},
    "S": {"PR": "Paraná", "RS": "Rio Grande do Sul", "SC": "Santa Catarina"},
}
STATES = {code: name for states in MACRO_REGIONS.values() for code, name in states.items()}

_EARTH_RADIUS_KM = 6371.0
# The oceanic islands lie up to 1,200 km offshore. Anything farther, such as Antarctica, is in no state.
_FARTHEST_ISLAND_KM = 1500.0


@cache
def outlines() -> dict[str, list[NDArray[np.float64]]]:
    """Each state's closed rings of (longitude, latitude), holes included."""
    features = json.loads(Path(__file__).with_name("states.geojson").read_bytes())["features"]
    return {
        feature["id"]: [np.array(ring) for polygon in feature["geometry"]["coordinates"] for ring in polygon]
        for feature in features
    }


def distance_km(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> Any:
    """Great-circle distance."""
    a, b, turn = np.radians(latitude), np.radians(other_latitude), np.radians(np.subtract(longitude, other_longitude))
    haversine = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


@cache
def _edges() -> tuple[NDArray[np.str_], NDArray[np.float64], NDArray[np.float64]]:
    rings = [(state, ring) for state, rings in outlines().items() for ring in rings]
    states = np.concatenate([[state] * (len(ring) - 1) for state, ring in rings])
    return states, np.concatenate([ring[:-1] for _, ring in rings]), np.concatenate([ring[1:] for _, ring in rings])


def state_at(latitude: float, longitude: float) -> str | None:
    """The state that holds the point, or the nearest one for a point on the coast or an island."""
    states, starts, ends = _edges()
    scale = np.array([np.cos(np.radians(latitude)), 1]) * np.radians(_EARTH_RADIUS_KM)
    a, b = (starts - (longitude, latitude)) * scale, (ends - (longitude, latitude)) * scale
    # A ray due east crosses the outline of the state around the point an odd number of times.
    straddles = (a[:, 1] > 0) != (b[:, 1] > 0)
    eastward = (a[:, 0] * b[:, 1] - b[:, 0] * a[:, 1] > 0) == (b[:, 1] > a[:, 1])
    crossed, counts = np.unique(states[straddles & eastward], return_counts=True)
    if (around := crossed[counts % 2 == 1]).size:
        return str(min(around, key=lambda state: np.sum(states == state)))  # An enclave wins over its host.
    along = np.clip(np.sum(a * (a - b), axis=1) / np.maximum(np.sum((b - a) ** 2, axis=1), 1e-12), 0, 1)
    distances = np.hypot(*(a + along[:, None] * (b - a)).T)
    return str(states[distances.argmin()]) if distances.min() < _FARTHEST_ISLAND_KM else None
