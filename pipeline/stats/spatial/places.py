"""Positions on the globe, and altitudes where none is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.stats.spatial.scale import Array

_EARTH_RADIUS_KM = 6371.0
# Altitudes between sites, guessed from those around, are typically this far out.
_ALTITUDE_ERROR_M = 200.0


@dataclass(frozen=True, eq=False)
class Places:
    """Positions in degrees, with altitudes in metres or NaN."""

    latitude: Array
    longitude: Array
    altitude: Array
    # The standard error of an altitude that was read off a map.
    altitude_error: Array | float = 0.0
    # For a quantity that follows the ground, a row for each place: its height and relief in km, and more measures.
    terrain: Array | None = None

    def __len__(self) -> int:
        return self.latitude.size

    def __getitem__(self, rows: slice | np.ndarray) -> "Places":
        error = np.broadcast_to(self.altitude_error, len(self))
        terrain = None if self.terrain is None else self.terrain[rows]
        return Places(self.latitude[rows], self.longitude[rows], self.altitude[rows], error[rows], terrain)

    @property
    def relief(self) -> Array:
        return np.zeros(len(self)) if self.terrain is None else self.terrain[:, 1]

    @cached_property
    def vectors(self) -> Array:
        north, east = np.radians(self.latitude), np.radians(self.longitude)
        return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    def distances(self, others: "Places") -> Array:
        """Great-circle km, with a row for each of these places."""
        squares = sum((a[:, None] - b) ** 2 for a, b in zip(self.vectors, others.vectors, strict=True))
        return _arc_km(np.sqrt(squares))

    def nearest_others(self, count: int) -> tuple[Array, Array]:
        """For each place, the km to its `count` nearest others and their indices. There must be that many."""
        from scipy.spatial import KDTree  # Only fitting needs it, and `at` must start quickly.

        chords, indices = KDTree(self.vectors.T).query(self.vectors.T, count + 1)
        # Where places coincide, a place need not come first among its own nearest.
        others = np.argsort(indices == np.arange(len(self))[:, None], axis=1, kind="stable")[:, :count]
        return _arc_km(np.take_along_axis(chords, others, axis=1)), np.take_along_axis(indices, others, axis=1)


def _arc_km(chords: Array) -> Array:
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def idw_weights(distances: Array) -> Array:
    """Inverse-distance weights, in rows that add up to 1. The cube makes the nearest few sites decide."""
    weights = 1 / ((distances + 1) * (distances + 1) * (distances + 1))
    return weights / weights.sum(axis=1, keepdims=True)


def guess_altitudes(altitude: Array, distances: Array, known: Array) -> tuple[Array, Array]:
    """Altitudes with the gaps filled from the nearest of the `known` ones, and each one's standard error."""
    missing, held = np.isnan(altitude), ~np.isnan(known)
    filled = np.where(missing, 0.0, altitude)
    if held.any():
        filled[missing] = idw_weights(distances[missing][:, held]) @ known[held]
    return filled, np.where(missing & held.any(), _ALTITUDE_ERROR_M, 0.0)
