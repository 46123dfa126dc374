"""An area's own daily series: the mean over its points of the nearest station that reported (Thiessen's method)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.event.results import AreaBasis
from pipeline.cleaning.flags import Values
from pipeline.geography import distance_km
from pipeline.series import SeriesSpec
from pipeline.store.descriptions import Station

# A point is part of the area's mean if it has a station this near. On a day that this one missed, the next stands in.
NEAR_KM, _STAND_IN_KM, _CANDIDATES = 150.0, 300.0, 4
# A day counts if this share of the points has a value, which rules out the years of a much thinner network.
_LEAST_SHARE = 0.8
# A newer station would measure the event in one way, and the years that it is compared with in another.
_LEAST_YEARS = 3


@dataclass(frozen=True)
class Thiessen:
    """The parts of an area: each one's stations, nearest first, and its share."""

    parts: tuple[tuple[tuple[str, ...], float], ...]
    basis: AreaBasis

    @property
    def codes(self) -> set[str]:
        return {code for codes, _ in self.parts for code in codes}


def thiessen(points: NDArray[np.float64], stations: Sequence[Station]) -> Thiessen | None:
    """Divide an area, given as rows of (latitude, longitude), among the stations. None if none is near."""
    placed = [station for station in stations if station.latitude is not None and station.first_day]
    placed = [s for s in placed if int(s.last_day[:4]) - int(s.first_day[:4]) >= _LEAST_YEARS] or placed
    if not (placed and len(points)):
        return None
    km = distance_km(points[:, :1], points[:, 1:], *np.array([(s.latitude, s.longitude) for s in placed]).T)
    if not (km := km[km.min(axis=1) <= NEAR_KM]).size:
        return None
    order = np.argsort(km, axis=1, kind="stable")[:, :_CANDIDATES]
    order[np.take_along_axis(km, order, axis=1) > _STAND_IN_KM] = -1
    rows, counts = np.unique(order, axis=0, return_counts=True)
    parts = zip(
        (tuple(placed[i].code for i in row if i >= 0) for row in rows), (counts / len(km)).tolist(), strict=True
    )
    return Thiessen(tuple(parts), AreaBasis(len(set(order[:, 0])), len(km) / len(points), float(km.min(axis=1).mean())))


def _first_known(candidates: Sequence[Values]) -> Values:
    found = candidates[0]
    for other in candidates[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


def _monthly_means(values: Values, months: NDArray[np.int64]) -> Values:
    """For each day, the mean of its calendar month over all the years."""
    known = ~np.isnan(values)
    counts = np.bincount(months[known], minlength=12)
    return (np.bincount(months[known], values[known], 12) / np.where(counts, counts, np.nan))[months]


def area_series(spec: SeriesSpec, division: Thiessen, records: Mapping[str, DailySeries]) -> DailySeries | None:
    """The area's mean of a daily variable, from its stations' whole days. None if they have none.

    A stand-in for temperature gives only its departure from its monthly mean, so that a mountain station's outage does
    not warm the area. Rain is taken as it fell.
    """
    held = {code: records[code] for code in division.codes if code in records and records[code].days.size}
    if not held:
        return None
    days = np.arange(min(one.days[0] for one in held.values()), max(one.days[-1] for one in held.values()) + 1)
    months, usual, departure = days.astype("datetime64[M]").astype(int) % 12, {}, {}
    for code, one in held.items():
        values = np.full(days.size, np.nan)
        values[np.searchsorted(days, one.days)] = np.where(one.observed, one.reached, np.nan)
        usual[code] = np.zeros(days.size) if spec.quantity.true_zero else _monthly_means(values, months)
        departure[code] = values - usual[code]
    normal, normal_share, total, share = np.zeros((4, days.size))
    for codes, weight in division.parts:
        if present := [code for code in codes if code in held]:
            for summed, weights, source in ((normal, normal_share, usual), (total, share, departure)):
                values = _first_known([source[code] for code in present])
                summed += weight * np.nan_to_num(values)
                weights += weight * ~np.isnan(values)
    observed = share >= _LEAST_SHARE - 1e-9
    with np.errstate(invalid="ignore"):
        mean = np.where(observed, normal / normal_share + total / share, np.nan)
    return DailySeries(days, observed, mean, spec.sign)
