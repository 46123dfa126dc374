"""Overlapping tiles of a network, which keep the cost of kriging linear in its sites.

A tile holds its own sites and their neighbours one by one, and the rest of the network as the means of 2° cells.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.spatial.covariance import FAR, FAR_KM, decay, kernels
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array

Rows = NDArray[np.int64]
# A network of up to this many sites is one tile. A larger one is cut into tiles that own at most `_OWN_SITES`.
ONE_TILE, _OWN_SITES = 700, 220
_NEIGHBOURS, _CELL_DEGREES = 24, 2.0
# A place blends the tiles that own this many of its nearest sites.
_BLENDED = 3


def compact_groups(vectors: Array, rows: Rows, most: int) -> Iterator[Rows]:
    """Halve the sites along their widest direction until no group has more than `most`."""
    if rows.size <= most:
        yield rows
        return
    widest = vectors[vectors[:, rows].std(axis=1).argmax(), rows]
    for half in np.array_split(rows[np.argsort(widest, kind="stable")], 2):
        yield from compact_groups(vectors, half, most)


def cut_into_tiles(sites: Places) -> tuple[Rows, list[Rows]]:
    """The tile that owns each site, and the sites that each tile holds one by one."""
    owner, everyone = np.zeros(len(sites), np.int64), np.arange(len(sites))
    if len(sites) <= ONE_TILE:
        return owner, [everyone]
    nearest, members = sites.nearest_others(_NEIGHBOURS)[1], []
    for tile, own in enumerate(compact_groups(sites.vectors, everyone, _OWN_SITES)):
        owner[own] = tile
        members.append(np.union1d(own, nearest[own]))
    return owner, members


def blend(distances: Array, owner: Rows, tiles: int) -> Array:
    """Each tile's share in each place's estimate. Franke and Little's weights vary continuously and end at 0."""
    if tiles == 1:
        return np.ones((len(distances), 1))
    nearest = np.argpartition(distances, _BLENDED, axis=1)[:, : _BLENDED + 1]
    km = np.take_along_axis(distances, nearest, axis=1) + 1e-3
    weights = (1 / km[:, :-1] - 1 / km[:, -1:]) ** 2 + 1e-30
    shares = np.zeros((len(distances), tiles))
    np.add.at(shares, (np.arange(len(distances))[:, None], owner[nearest[:, :-1]]), weights)
    return shares / shares.sum(axis=1, keepdims=True)


class Tile:
    """Its points are its `rows` of the network, and after them the cells of the `others`."""

    def __init__(self, sites: Places, rows: Rows, assumptions: Assumptions) -> None:
        self.rows, self.others = rows, np.setdiff1d(np.arange(len(sites)), rows)
        self.sites, far = sites[rows], sites[self.others]
        cells = far.latitude // _CELL_DEGREES * 1000 + far.longitude // _CELL_DEGREES
        _, self.cell, self.cell_sizes = np.unique(cells, return_inverse=True, return_counts=True)
        latitude, longitude = (self.gathered(part, np.ones(len(sites))) for part in (sites.latitude, sites.longitude))
        self.points = Places(latitude, longitude, np.zeros(latitude.size))
        # Single precision halves the memory of a fit, which keeps every tile.
        self.kernels = [part.astype(np.float32) for part in self.kernels_to(self.points, assumptions, own=True)]

    def kernels_to(self, places: Places, assumptions: Assumptions, own: bool = False) -> list[Array]:
        """The kernels between places and the tile's sites. The far one alone also reaches the cells."""
        distances, size = places.distances(self.points), self.rows.size
        near, first = (distances[:size, :size], self.sites) if own else (distances[:, :size], places)
        found = kernels(near, first, self.sites, assumptions)
        if self.others.size:
            found[FAR] = decay(distances, FAR_KM)
        return found

    def cell_sums(self, values: Array) -> Array:
        """The sum in each cell of `values`, which has a row for each site of the network."""
        order = self.others[np.argsort(self.cell, kind="stable")]
        starts = np.cumsum(self.cell_sizes) - self.cell_sizes
        return np.add.reduceat(values[order], starts) if order.size else values[:0]

    def gathered(self, values: Array, weights: Array) -> Array:
        """The rows of `values` at the tile's points: a cell has the weighted mean of its sites."""
        weights = weights.reshape(-1, *[1] * (values.ndim - 1))
        return np.concatenate([values[self.rows], self.cell_sums(weights * values) / self.cell_sums(weights)])
