"""What a run knows of every place, with or without a station. Importing this loads nothing heavier than numpy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.network import Estimates, Network
from pipeline.analysis.rain_ratios import GaugeNetwork
from pipeline.analysis.samples import Notice
from pipeline.geography import distance_km
from pipeline.geography.relief import Relief, relief
from pipeline.store.descriptions import Station

# Farther than this from every station with data, a place gets no estimate and the map is blank. Levels have been
# tested only at stations left out, and hardly any of those is so far from the rest.
FARTHEST_KM = 300.0
# As in the spatial model: this close to a station, a place is that station.
_AT_STATION_KM = 0.1


@dataclass(frozen=True)
class AtlasBasis:
    """All of an atlas but its networks. The stations are all real or all synthetic."""

    synthetic: bool
    # Those that have a position and are in some network.
    stations: tuple[Station, ...]
    gauges: GaugeNetwork
    periods: tuple[float, ...]
    true_maxima: bool
    # Why each of the run's other variables has no network.
    unfitted: dict[str, Notice]
    language: str


@dataclass(frozen=True, eq=False)
class Atlas:
    basis: AtlasBasis
    networks: dict[str, Network]

    def station_distances(self, latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
        """In km, with a row for each place and a column for each of the basis's stations."""
        positions = np.array([(station.latitude, station.longitude) for station in self.basis.stations], dtype=float)
        return distance_km(latitudes[:, None], longitudes[:, None], *positions.T)


@dataclass(frozen=True, eq=False)
class Ground:
    """Places, each with the altitude that is assumed for it, in metres."""

    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    altitude: NDArray[np.float64]
    altitude_error: NDArray[np.float64]
    at_station: NDArray[np.bool_]
    relief: Relief


def ground_at(atlas: Atlas, latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]) -> Ground:
    """The one rule for `at`, the grid and the map: the relief map's altitude, or at a station the station's own."""
    around, distances = relief(latitudes, longitudes), atlas.station_distances(latitudes, longitudes)
    surveyed = np.array([station.altitude for station in atlas.basis.stations], dtype=float)[distances.argmin(axis=1)]
    at_station = (distances.min(axis=1) <= _AT_STATION_KM) & ~np.isnan(surveyed)
    altitude, error = np.where(at_station, surveyed, around.altitude), np.where(at_station, 0, around.error)
    return Ground(latitudes, longitudes, altitude, error, at_station, around)


def estimates_on(network: Network, ground: Ground, code: str | None = None) -> Estimates:
    return network.at(ground.latitude, ground.longitude, ground.altitude, code)


def level_table(estimates: Estimates, periods: tuple[float, ...]) -> NDArray[np.float64]:
    """By [place, period, (level, lower, upper)]; NaN beyond the stations' reach."""
    found = estimates.levels(periods)
    table = np.stack([found.level, found.lower, found.upper], axis=-1)
    return np.where((estimates.nearest_km <= FARTHEST_KM)[:, None, None], table, np.nan)
