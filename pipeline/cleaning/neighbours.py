"""Choosing a station's neighbours, and checking its days against theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.cleaning.days import DailyValues, DayColumn, SlidingRain, StationDays
from pipeline.cleaning.flags import REJECTED, RULES, Mask
from pipeline.cleaning.implied import Panel
from pipeline.geography import distance_km
from pipeline.settings import Quality
from pipeline.store.descriptions import Station

# Twice as many as are heard on any one day, since stations are often down or lack a sensor.
NEIGHBOURS = 16
REACH_KM = 400.0
# Farther stations join for the years in which fewer than this many of the nearest existed.
_PER_YEAR, _MOST = 6, 24


def _years(station: Station) -> set[int]:
    return set(range(int(station.first_day[:4]), int(station.last_day[:4]) + 1)) if station.first_day else set()


def choose_neighbours(station: Station, stations: Mapping[str, Station]) -> list[Station]:
    """The stations to check this one against, nearest first. Synthetic and real ones never mix."""
    others = [
        other
        for other in stations.values()
        if other.code != station.code and other.latitude is not None and other.synthetic == station.synthetic
    ]
    if station.latitude is None or not others:
        return []
    km = distance_km(station.latitude, station.longitude, *np.array([(o.latitude, o.longitude) for o in others]).T)
    chosen, present = list[Station](), dict.fromkeys(_years(station), 0)
    for index in sorted(np.flatnonzero(km <= REACH_KM), key=lambda index: (km[index], others[index].code)):
        shared = _years(others[index]) & present.keys()
        needed = len(chosen) < NEIGHBOURS or any(present[year] < _PER_YEAR for year in shared)
        if shared and needed and len(chosen) < _MOST:
            chosen.append(others[index])
            present |= {year: present[year] + 1 for year in shared}
    return chosen


def _marked(column: DayColumn, where: Mask, status: int, rule: str) -> DayColumn:
    """The user's own decisions stand."""
    where = where & ~np.isnan(column.reached) & (column.rule != RULES.index("override"))
    withheld = where & (status == REJECTED)
    where = withheld | (where & (column.status < status))
    return replace(
        column,
        values=np.where(withheld, np.nan, column.values),
        partial=np.where(withheld, np.nan, column.partial),
        status=np.where(where, np.uint8(status), column.status),
        rule=np.where(where, np.uint8(RULES.index(rule)), column.rule),
    )


def _without(sliding: SlidingRain, withheld: Mask) -> SlidingRain:
    depths = {hours: np.where(withheld, np.nan, depth) for hours, depth in sliding.depths.items()}
    return SlidingRain(depths, sliding.observed & ~withheld)


def check_days(record: StationDays, neighbours: Sequence[tuple[Station, DailyValues]], quality: Quality) -> StationDays:
    """The days with the neighbours' decisions and evidence. Theirs are checked by their own rules alone."""
    if not (quality.enabled and quality.neighbours):
        return record
    if not (neighbours and record.days.size):
        return replace(record, implied={})
    panel, columns, implied = Panel(record, neighbours), dict(record.columns), {}
    for name in ("tmax", "tmin"):
        if name in columns and (found := panel.imply(name)):
            implied[name] = found
            beyond = np.fmax(columns[name].values - found.high, found.low - columns[name].values)
            far = np.abs(columns[name].values - found.expected) > np.maximum(6, 5 * found.error)
            columns[name] = _marked(columns[name], far & (beyond > 4), REJECTED, "neighbours")
    sliding = record.sliding
    if sliding:
        sliding = _without(sliding, np.isnan(columns["rain"].reached) & ~np.isnan(record.columns["rain"].reached))
    return replace(record, columns=columns, sliding=sliding, implied=implied)
