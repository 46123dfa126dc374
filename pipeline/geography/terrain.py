"""What the ground around a place does to its rain, from the relief map. Every measure is continuous in position."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.geography.relief import heights, map_position

_Grid = NDArray[np.float64]
# Standard deviations of the smoothing, in cells of about 9 km.
_SLOPE_CELLS, _SURROUNDINGS_CELLS, _COAST_CELLS, _SEAWARD_CELLS = 1, 2, 5, 15


def _smoothed(grid: _Grid, cells: float) -> _Grid:
    def blur(size: int) -> _Grid:
        weights = np.exp(-np.minimum((np.subtract.outer(np.arange(size), np.arange(size)) / cells) ** 2 / 2, 50))
        return weights / weights.sum(axis=1, keepdims=True)

    return blur(grid.shape[0]) @ grid @ blur(grid.shape[1]).T


@cache
def _grids() -> _Grid:
    height = heights() / 1000
    around = np.array([np.roll(height, (down, across), (0, 1)) for down in (-1, 0, 1) for across in (-1, 0, 1)])
    relief, sea = np.ptp(around, axis=0), (height <= 0).astype(float)
    coast = _smoothed(sea, _COAST_CELLS)
    # It points inland, with a length of 1 on a straight coast, and fades within about 300 km.
    inland = -np.sqrt(2 * np.pi) * _SEAWARD_CELLS * np.array(np.gradient(_smoothed(sea, _SEAWARD_CELLS)))
    facing = np.sum(inland * np.gradient(_smoothed(height, _SLOPE_CELLS)), axis=0)
    return np.stack([height, relief, coast, relief * coast, facing, height - _smoothed(height, _SURROUNDINGS_CELLS)])


def on_map(latitudes: ArrayLike, longitudes: ArrayLike) -> bool:
    """Whether the relief map, which covers Brazil and the lands around it, holds all these places."""
    (rows, columns), (height, width) = map_position(latitudes, longitudes), heights().shape
    return bool(np.all((rows >= 0) & (rows <= height - 1) & (columns >= 0) & (columns <= width - 1)))


def terrain(latitudes: ArrayLike, longitudes: ArrayLike) -> _Grid:
    """A row for each place. One beyond the map gets that of the map's edge.

    The columns are the height and the relief (the span of nine cells) in km; the share of sea within about 50 km; the
    relief times that share; the rise of a slope that faces the sea, in km a cell; and the height above the
    surroundings in km.
    """
    grids, (rows, columns) = _grids(), map_position(latitudes, longitudes)
    rows, columns = rows.clip(0, grids.shape[1] - 1.001), columns.clip(0, grids.shape[2] - 1.001)
    row, column, down, across = rows.astype(int), columns.astype(int), rows % 1, columns % 1
    upper, lower = ((1 - across) * grids[:, at, column] + across * grids[:, at, column + 1] for at in (row, row + 1))
    return ((1 - down) * upper + down * lower).T
