"""What a run knows of every place, with or without a station. Importing this loads nothing heavier than numpy."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis.network.model import Estimates, Network
from pipeline.analysis.rainfall.ratios import GaugeNetwork
from pipeline.errors import Notice
from pipeline.geography.distance import nearest
from pipeline.geography.relief import Relief, relief
from pipeline.geography.towns import Town
from pipeline.series import SERIES, SeriesSpec
from pipeline.stats.spatial.model import SAME_SITE_KM
from pipeline.store.descriptions import Station

# Farther than this from every station with data, a place gets no estimate and the map is blank. Levels have been
# tested only at stations left out, and under 1% of those are so far from the rest.
FARTHEST_KM = 300.0
# Nineteen in twenty of those stations have another within this distance. Beyond it the map is hatched.
_NEAR_KM = 150.0
# A station's altitude gives way to the relief map's over this distance.
_BESIDE_KM = 1.5
# A town's own altitude is that of one point in it. With this share of the map's error, it covers 95% of IBGE's.
_TOWN_SHARE_OF_ERROR = 0.4


@dataclass(frozen=True)
class Provenance:
    """The run that fitted one of an atlas's networks."""

    network_key: str
    settings_key: str
    # Its settings that are not the defaults, as a config file names them, and whether the quality checks were on.
    unusual: str
    checked: bool
    # The most stations chosen by any run that fitted this series.
    chosen: int
    # As JSON, the settings behind it, which a series that is fitted on demand takes too.
    settings: str = "{}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        code = "unusual_settings" if self.checked else "unchecked_levels"
        return (Notice(code, {"settings": self.unusual}),) if self.unusual else ()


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
    provenance: dict[str, Provenance] = field(default_factory=dict)

    def provenance_of(self, series: SeriesSpec) -> Provenance:
        """The run of this series, or else of its daily variable, or else the one for the most stations."""
        names = (name for name in (series.name, series.variable) if name in self.provenance)
        return self.provenance[next(names, None) or max(self.provenance, key=lambda n: self.provenance[n].chosen)]

    def unusual(self, series: str) -> tuple[Notice, ...]:
        """The warning that goes with a series' levels, if settings other than the defaults are behind them."""
        return self.provenance_of(SERIES[series]).notices if self.provenance else ()

    @property
    def providers(self) -> tuple[str, ...]:
        return tuple(sorted({station.provider for station in self.stations}))


@dataclass(frozen=True, eq=False)
class Ground:
    """Places, each with the altitude that is assumed for it, in metres."""

    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    altitude: NDArray[np.float64]
    altitude_error: NDArray[np.float64]
    at_station: NDArray[np.bool_]
    relief: Relief
    # Which were given an altitude that no station there has. Even at a station's position, each is a site of its own.
    apart: NDArray[np.bool_] | bool = False

    def estimates(self, network: Network) -> Estimates:
        if not np.any(self.apart):
            return network.at(self.latitude, self.longitude, self.altitude, None, self.altitude_error)
        sites = network.model.sites
        index, km = nearest(self.latitude, self.longitude, (sites.latitude, sites.longitude))
        places = network.places(self.latitude, self.longitude, self.altitude, self.altitude_error)
        return network.at_places(places, np.where(self.apart | (km > SAME_SITE_KM), -1, index))


@dataclass(frozen=True, eq=False)
class Atlas:
    basis: AtlasBasis
    networks: dict[str, Network]
    # Further networks, which are not shown or stored, and only keep those levels in order.
    bounding: dict[str, Network] = field(default_factory=dict)

    def nearest_station(
        self, latitudes: ArrayLike, longitudes: ArrayLike
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """For each place, an index into the basis's stations, and the distance in km."""
        positions = np.array([(station.latitude, station.longitude) for station in self.basis.stations], dtype=float)
        return nearest(latitudes, longitudes, (positions[:, 0], positions[:, 1]))

    def ground_at(
        self, latitudes: NDArray[np.float64], longitudes: NDArray[np.float64], towns: Sequence[Town | None] = ()
    ) -> Ground:
        """Choose the altitudes for `at`, the grid and the map alike.

        That is a town's own where `towns` has one for the place, or else the relief map's. Beside a station it is the
        station's.
        """
        around, own = relief(latitudes, longitudes), np.full(len(latitudes), np.nan)
        own[: len(towns)] = np.array([town and town.altitude for town in towns], float)
        assumed = np.where(np.isnan(own), around.altitude, own)
        error = np.where(np.isnan(own), around.error, _TOWN_SHARE_OF_ERROR * around.error)
        # A gauge's altitude is often a guess, and nothing that depends on it is measured there.
        known = [s for s in self.basis.stations if s.altitude is not None and s.kind != "gauge"]
        *positions, surveyed = np.array([(s.latitude, s.longitude, s.altitude) for s in known] or [(90, 0, 0)], float).T
        index, km = nearest(latitudes, longitudes, (positions[0], positions[1]))
        at_station, from_map = km <= SAME_SITE_KM, 1 - np.exp(-((np.maximum(km - SAME_SITE_KM, 0) / _BESIDE_KM) ** 2))
        altitude, error = from_map * assumed + (1 - from_map) * surveyed[index], from_map * error
        return Ground(latitudes, longitudes, altitude, error, at_station, around)


def little_known(estimates: Estimates) -> NDArray[np.bool_]:
    """Where maps hatch and `at` warns: far from the stations, or with only scraps of data near."""
    return (estimates.nearest_km > _NEAR_KM) | estimates.little_known


def cautions(network: Network, estimates: Estimates) -> tuple[Notice, ...]:
    """What a station's page would say of the first place's levels, `little_known` apart."""
    caveat = SERIES[network.variable].caveat
    found = (Notice(code, values) for code, values in network.cautions(estimates).items() if code != "little_known")
    return (Notice(caveat), *found) if caveat else tuple(found)
