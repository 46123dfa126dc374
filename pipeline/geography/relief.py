"""The height of the ground, from Mapzen's terrain tiles at 1/12°. scripts/build_geography.py makes the map."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

CELLS_PER_DEGREE = 12
# A window around Brazil and its islands.
NORTH, SOUTH, WEST, EAST = 8, -36, -76, -27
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
    with np.load(Path(__file__).with_name("relief.npz")) as arrays:
        return arrays["metres"].astype(float)


def map_position(latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The row and the column of each point, which are whole at a cell's centre."""
    rows = (NORTH - np.atleast_1d(latitudes)) * CELLS_PER_DEGREE - 0.5
    return rows, (np.atleast_1d(longitudes) - WEST) * CELLS_PER_DEGREE - 0.5


def at_sea(latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.bool_]:
    """Whether the map has water at each point. It says nothing of those beyond it."""
    rows, columns = (np.rint(part).astype(int) for part in map_position(latitudes, longitudes))
    held = (rows >= 0) & (rows < heights().shape[0]) & (columns >= 0) & (columns < heights().shape[1])
    return held & (heights()[rows * held, columns * held] <= 0)


def relief(latitudes: ArrayLike, longitudes: ArrayLike) -> Relief:
    """At points in Brazil."""
    # Rounded from the cells' centres as pvlib, the map's source, does.
    rows, columns = (np.rint(part).astype(int) for part in map_position(latitudes, longitudes))
    around = np.array([heights()[rows + down, columns + across] for down in (-1, 0, 1) for across in (-1, 0, 1)])
    return Relief(heights()[rows, columns], around.min(axis=0), around.max(axis=0))
