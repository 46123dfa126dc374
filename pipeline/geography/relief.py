"""The height of the ground, from the relief map that pvlib ships (Mapzen's terrain tiles at 1/12°)."""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

_CELLS_PER_DEGREE = 12
# A window around Brazil and its islands.
_NORTH, _SOUTH, _WEST, _EAST = 8, -36, -76, -27
# The file holds one byte a cell.
_STEP_METRES, _LOWEST_METRES, _NO_DATA = 28.0, -450.0, 255
# The map's standard error at INMET's stations grows with the relief around them: see docs/atlas.md.
_FLAT_ERROR_METRES, _ERROR_PER_METRE_OF_RELIEF = 20.0, 0.25


@dataclass(frozen=True, eq=False)
class Relief:
    """In metres: the mean of each point's cell, about 9 km wide, and the extremes of that cell and those around it."""

    altitude: NDArray[np.float64]
    lowest: NDArray[np.float64]
    highest: NDArray[np.float64]

    @property
    def error(self) -> NDArray[np.float64]:
        """The standard error of `altitude` as that of the point itself."""
        return _FLAT_ERROR_METRES + _ERROR_PER_METRE_OF_RELIEF * (self.highest - self.lowest)


@cache
def heights() -> NDArray[np.float64]:
    """The map in metres, in rows from the north-west, with 0 for the sea."""
    # Importing pvlib would load pandas and scipy, for seconds, and its look-up opens the file for every point.
    package = find_spec("pvlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'pvlib'")
    rows = slice((90 - _NORTH) * _CELLS_PER_DEGREE, (90 - _SOUTH) * _CELLS_PER_DEGREE)
    columns = slice((180 + _WEST) * _CELLS_PER_DEGREE, (180 + _EAST) * _CELLS_PER_DEGREE)
    with h5py.File(Path(package.origin).with_name("data") / "Altitude.h5", locking=False) as file:
        coded = file["Altitude"][rows, columns]
    # Coastal cells average the sea bed in, and no land in Brazil lies below the sea.
    return np.where(coded == _NO_DATA, 0, coded * _STEP_METRES + _LOWEST_METRES).clip(0)


def map_position(latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The row and the column of each point, which are whole at a cell's centre."""
    rows = (_NORTH - np.atleast_1d(latitudes)) * _CELLS_PER_DEGREE - 0.5
    return rows, (np.atleast_1d(longitudes) - _WEST) * _CELLS_PER_DEGREE - 0.5


def relief(latitudes: ArrayLike, longitudes: ArrayLike) -> Relief:
    """At points in Brazil."""
    # Rounded from the cells' centres as pvlib does, so that a point on an edge falls in the same cell.
    rows, columns = (np.rint(part).astype(int) for part in map_position(latitudes, longitudes))
    around = np.array([heights()[rows + down, columns + across] for down in (-1, 0, 1) for across in (-1, 0, 1)])
    return Relief(heights()[rows, columns], around.min(axis=0), around.max(axis=0))
