"""How much of the wettest 24 hours falls in 1, 2, 3, 6 and 12 hours, at any place. See docs/rainfall.md.

The customary Brazilian ratios are the starting point, and the hourly gauges nearby correct them by kriging.
`at` must answer quickly, so nothing heavier than numpy is imported.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.geography import distance_km

if TYPE_CHECKING:
    from pipeline.analysis.samples import StationExtremes

HOURS = (1, 2, 3, 6, 12, 24)
# DAEE/CETESB (1980), as shares of 24 hours. It gives none for 2 and 3 hours: those are INMET's gauges' means.
_CUSTOMARY = np.array([0.42, 0.57, 0.63, 0.72, 0.85, 1.0])
# A gauge says nothing of a place farther away than this.
REACH_KM = 300.0

# The standard deviation of a log ratio from place to place, where no gauge tells more.
_SPREAD = np.array([0.18, 0.16, 0.14, 0.10, 0.06, 0.0])
# A single year's ratio strays about twice as far as places differ, at every duration.
_YEAR_VARIANCE = 4.0
# This share of the variance between places belongs to hills and shores, and is gone within the short distance.
_LOCAL_SHARE, _LOCAL_KM = 0.3, 20.0
# A ratio that is too low costs more exceedances than one too high saves. Where the chance of passing a depth falls
# as its power -k, a log error s in the ratio is made good by the factor exp(k·s²/2). Rain has k near 5 at 10-50 years.
_TAIL_POWER = 5.0
# Gaps lower the maxima of every duration alike, so a year that is too thin to fit still gives a fair ratio.
_LEAST_COVERAGE = 0.25
# A year whose wettest 24 hours hold less than this had a blocked gauge, or no storm to measure.
_LEAST_MM = 10.0


@dataclass(frozen=True)
class Gauge:
    """One station's mean yearly maximum for each of HOURS, over that for 24 hours."""

    code: str
    latitude: float
    longitude: float
    synthetic: bool
    years: int
    ratios: tuple[float, ...]


@dataclass(frozen=True)
class GaugeNetwork:
    """The hourly gauges that correct the customary ratios. With none, those hold everywhere."""

    gauges: tuple[Gauge, ...] = ()


@dataclass(frozen=True, eq=False)
class Ratios:
    """A row for each place. `values` and `spread` (the standard error of its logarithm) have a column for HOURS."""

    values: NDArray[np.float64]
    spread: NDArray[np.float64]
    # The gauges within reach, their years together, and the distance to the nearest gauge (infinite if none).
    gauges: NDArray[np.int64]
    years: NDArray[np.int64]
    nearest_km: NDArray[np.float64]


def gauge_of(extremes: "StationExtremes") -> Gauge | None:
    """Measure a station's ratios. None if it has no position, or no usable hourly rain."""
    station = extremes.station
    if not extremes.durations or station.latitude is None or station.longitude is None:
        return None
    years = []
    for blocks in zip(*(extremes.durations[hours] for hours in HOURS), strict=True):
        day, depths = blocks[-1], [block.extreme.value if block.extreme else 0.0 for block in blocks]
        seen = day.coverage if day.season_coverage is None else min(day.coverage, day.season_coverage)
        if seen >= _LEAST_COVERAGE and depths[-1] >= _LEAST_MM and depths[0] > 0:
            years.append(depths)
    if not years:
        return None
    means = np.mean(years, axis=0)
    ratios = tuple((means / means[-1]).round(4).tolist())
    return Gauge(station.code, station.latitude, station.longitude, station.synthetic, len(years), ratios)


def gauge_network(gauges: Iterable[Gauge | None]) -> GaugeNetwork:
    """Join gauges into a network. They must be all real or all synthetic."""
    held = tuple(sorted(filter(None, gauges), key=lambda gauge: gauge.code))
    if len({gauge.synthetic for gauge in held}) > 1:
        raise ValueError("real and synthetic gauges cannot share a network")
    return GaugeNetwork(held)


def _correlation(km: NDArray[np.float64]) -> NDArray[np.float64]:
    """The correlogram: two spherical models. They end at zero, so the ratios meet the customary ones smoothly."""

    def spherical(reach: float) -> NDArray[np.float64]:
        rest = np.maximum(1 - km / reach, 0)
        return rest * rest * (1.5 - rest / 2)

    return _LOCAL_SHARE * spherical(_LOCAL_KM) + (1 - _LOCAL_SHARE) * spherical(REACH_KM)


@lru_cache(maxsize=4)
def _solved(network: GaugeNetwork) -> tuple[NDArray[np.float64], ...]:
    """The gauges' positions and years, their inverse covariance, and its product with their departures."""
    rows = [(gauge.latitude, gauge.longitude, gauge.years, *gauge.ratios) for gauge in network.gauges]
    table = np.array(rows, dtype=float).reshape(-1, 3 + len(HOURS))
    latitude, longitude, years = table[:, :3].T
    between = _correlation(distance_km(latitude[:, None], longitude[:, None], latitude, longitude))
    inverse = np.linalg.inv(between + np.diag(_YEAR_VARIANCE / years))
    return latitude, longitude, years, inverse, inverse @ np.log(table[:, 3:] / _CUSTOMARY)


def customary_ratios() -> Ratios:
    """The convention as it stands, with no allowance, for one series from no known place."""
    nothing = np.zeros(1, np.int64)
    return Ratios(_CUSTOMARY[None], _SPREAD[None], nothing, nothing, np.array([np.inf]))


def ratios_at(network: GaugeNetwork, latitudes: ArrayLike, longitudes: ArrayLike) -> Ratios:
    """Krige the ratios at some places, raised to allow for their own error. No place affects another's result."""
    latitude, longitude, years, inverse, departures = _solved(network)
    km = distance_km(np.reshape(latitudes, (-1, 1)), np.reshape(longitudes, (-1, 1)), latitude, longitude)
    correlation, near = _correlation(km), km < REACH_KM
    spread = np.sqrt(1 - np.sum((correlation @ inverse) * correlation, axis=1))[:, None] * _SPREAD
    values = np.minimum(_CUSTOMARY * np.exp(correlation @ departures + _TAIL_POWER * spread**2 / 2), 1)
    return Ratios(
        np.maximum.accumulate(values, axis=1),
        spread,
        near.sum(axis=1),
        near @ years.astype(np.int64),
        km.min(axis=1, initial=np.inf),
    )
