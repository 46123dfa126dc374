"""An atlas worked out at every cell of a grid and at every town, for the maps and the gridded file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.network.model import Network
from pipeline.analysis.ordering import in_order
from pipeline.analysis.places.atlas import FARTHEST_KM, Atlas, Ground, cautions, little_known
from pipeline.analysis.places.place import RUGGED_METRES
from pipeline.analysis.rainfall.curves import SHORT_RATIOS, depth_tables
from pipeline.analysis.rainfall.ratios import HOURS, ratios_at
from pipeline.errors import Notice
from pipeline.geography import STATES
from pipeline.geography.borders import near_states
from pipeline.geography.relief import relief
from pipeline.geography.towns import town_positions, towns
from pipeline.series import SERIES

# Three cells of the relief map, so that each cell's centre is the centre of one of them.
CELL_DEGREES = 0.25
# A cell whose ground spans this many metres is also given as those nine, since its slopes then differ in rain and heat.
FINE_DEGREES, _SPLIT_METRES = CELL_DEGREES / 3, 400.0
# What stands for a cell where places are numbered by their town.
CELL, FINE_CELL = -1, -2
MINUTES = (*SHORT_RATIOS, *(60 * hours for hours in HOURS))
_SOUTH, _NORTH, _WEST, _EAST = -34, 6, -75, -32
# Places taken at a time, so that their table against the hourly gauges stays small in memory.
_CHUNK = 500


@dataclass(frozen=True, eq=False)
class Layer:
    """One variable at a surface's places."""

    # By [place, period, (level, lower, upper)]; NaN beyond the stations' reach.
    levels: NDArray[np.float64]
    little_known: NDArray[np.bool_]
    trusted_years: NDArray[np.float64]
    climate_year: int | None
    cautions: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class SurfacePlaces:
    """The cells' centres in rows from the south-west, then the fine cells' likewise, and last the towns."""

    ground: Ground
    # Each place's index in `towns()`, or `CELL` or `FINE_CELL`.
    town: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Surface:
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    town: NDArray[np.int64]
    altitude: NDArray[np.float64]
    rugged: NDArray[np.bool_]
    layers: dict[str, Layer]
    # Rain by [place, MINUTES, period, end], and where that rests on the customary ratios alone.
    depths: NDArray[np.float64] | None
    customary: NDArray[np.bool_]


def _fine_cells(cells: NDArray[np.float64]) -> NDArray[np.float64]:
    around, steps = relief(*cells), FINE_DEGREES * np.reshape(np.mgrid[-1:2, -1:2], (2, 9, 1))
    fine = np.reshape(cells[:, None, around.highest - around.lowest >= _SPLIT_METRES] + steps, (2, -1))
    return fine[:, np.lexsort(np.floor(fine[::-1] / FINE_DEGREES))]


def surface_places(atlas: Atlas) -> SurfacePlaces:
    """Every cell that touches Brazil and every town, as far as the stations reach."""
    axes = (np.arange(low + CELL_DEGREES / 2, high, CELL_DEGREES) for low, high in ((_SOUTH, _NORTH), (_WEST, _EAST)))
    cells = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))
    cells = cells[:, atlas.nearest_station(*cells)[1] <= FARTHEST_KM]
    cells = cells[:, near_states(STATES, *cells)]
    named = np.flatnonzero(atlas.nearest_station(*town_positions())[1] <= FARTHEST_KM)
    fine = _fine_cells(cells)
    latitudes, longitudes = np.hstack([cells, fine, np.array(town_positions())[:, named]])
    kinds = np.r_[np.full(cells.shape[1], CELL), np.full(fine.shape[1], FINE_CELL), named]
    ground = atlas.ground_at(latitudes, longitudes, [towns()[kind] if kind >= 0 else None for kind in kinds])
    return SurfacePlaces(ground, kinds)


def layer_of(network: Network, places: SurfacePlaces, periods: tuple[float, ...]) -> Layer:
    ground, estimates = places.ground, places.ground.estimates(network)
    given = (estimates.nearest_km <= FARTHEST_KM) & ~estimates.often_dry
    levels = np.where(given[:, None, None], estimates.levels(periods), np.nan)
    # A caution that holds anywhere holds where the levels are most severe.
    worst = np.nan_to_num(SERIES[network.variable].sign * levels[:, -1, 0], nan=-np.inf).argmax()
    notices = cautions(network, network.at(ground.latitude[worst], ground.longitude[worst], ground.altitude[worst]))
    network.forget_solutions()
    return Layer(levels, little_known(estimates), estimates.trusted_years, network.climate_year, notices)


def surface_of(atlas: Atlas, places: SurfacePlaces, layers: Mapping[str, Layer]) -> Surface:
    """Any `layers` beyond the atlas's own only keep those in order."""
    ground, depths, customary = places.ground, None, np.zeros(places.town.size, bool)
    ordered = in_order({SERIES[name]: layer.levels for name, layer in layers.items()})
    layers = {name: replace(layers[name], levels=ordered[SERIES[name]]) for name in atlas.networks}
    if rain := layers.get("rain"):
        depths = np.empty((places.town.size, len(MINUTES), *rain.levels.shape[1:]))
        for rows in (slice(start, start + _CHUNK) for start in range(0, places.town.size, _CHUNK)):
            ratios = ratios_at(atlas.basis.gauges, ground.latitude[rows], ground.longitude[rows])
            hourly = depth_tables(ratios, rain.levels[rows], true_maxima=atlas.basis.true_maxima)
            depths[rows] = np.hstack([*(share * hourly[:, :1] for share in SHORT_RATIOS.values()), hourly])
            customary[rows] = ratios.gauges == 0
    rugged = (ground.relief.highest - ground.relief.lowest >= RUGGED_METRES) & ~ground.at_station
    rugged &= [kind < 0 or towns()[kind].altitude is None for kind in places.town]
    return Surface(
        ground.latitude, ground.longitude, places.town, ground.altitude, rugged, dict(layers), depths, customary
    )
