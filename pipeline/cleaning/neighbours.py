"""Choosing a station's neighbours, and checking its days against theirs."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.cleaning.days import CUT_SHORT, DailyValues, DayColumn, Implied, SlidingRain, StationDays
from pipeline.cleaning.departures import judge_departures
from pipeline.cleaning.flags import NEIGHBOUR_RULES, REJECTED, RULES, SUSPECT, Mask, Verdict
from pipeline.cleaning.implied import LEAST_NEIGHBOURS, imply, imply_rain, scaled_rain
from pipeline.cleaning.panel import STAND_INS, Panel
from pipeline.cleaning.storm_evidence import judge_gauge, judge_gusts
from pipeline.geography import distance_km
from pipeline.settings import Quality
from pipeline.store.descriptions import Station
from pipeline.variables import DAILY

# Twice as many as are heard on any one day, since stations are often down or lack a sensor.
NEIGHBOURS = 16
REACH_KM = 400.0
# Farther stations join for the years in which fewer than this many of the nearest existed.
_PER_YEAR, _MOST = 6, 24
# There are thousands of rain gauges, and each chooses among only this many of the nearest.
GAUGE_CANDIDATES = 40
# A dead gauge must not vouch for a dry day, and a failing thermometer is evidence against its probe's humidity.
CHECKED = (
    "rain",
    "tmax",
    "tmin",
    "tmean",
    "rh_min",
    "rh_mean",
    "pressure_mean",
    "pressure_max",
    "pressure_min",
    "gust",
)
# No other variable's check reads these.
_ON_REQUEST = ("tmean", "rh_mean", "pressure_max", "pressure_min")
# What else a faulty day of each variable spoils.
_SAME_SENSOR = {
    "tmax": ("tmean",),
    "tmin": ("tmean",),
    "rh_min": ("rh_mean", "dewpoint_mean"),
    "rh_mean": ("dewpoint_mean",),
    "pressure_mean": ("pressure_max", "pressure_min"),
}


@cache
def _years(first: str, last: str) -> frozenset[int]:
    return frozenset(range(int(first), int(last) + 1) if first else ())


def _nearest(station: Station, candidates: Iterable[Station]) -> list[Station]:
    """Enough of the candidates, which come nearest first, to cover each of the station's years."""
    chosen, wanted = list[Station](), _years(station.first_day[:4], station.last_day[:4])
    present = Counter[int]()
    for other in candidates:
        if not wanted.isdisjoint(years := _years(other.first_day[:4], other.last_day[:4])):
            chosen.append(other)
            present.update(years)
            if len(chosen) >= NEIGHBOURS:
                wanted = frozenset(year for year in wanted if present[year] < _PER_YEAR)
        if len(chosen) == _MOST or not wanted:
            break
    return chosen


def choose_neighbours(station: Station, stations: Mapping[str, Station]) -> list[Station]:
    """The stations to check this one against, nearest first. Synthetic and real ones never mix.

    Each of its variables chooses among the stations that measure it, so rain gauges cannot crowd out thermometers.
    """
    others = [
        other
        for other in stations.values()
        if other.has_days
        and other.code != station.code
        and other.latitude is not None
        and other.synthetic == station.synthetic
    ]
    if station.latitude is None or not others:
        return []
    km = distance_km(station.latitude, station.longitude, *np.array([(o.latitude, o.longitude) for o in others]).T)
    near = [others[i] for i in sorted(np.flatnonzero(km <= REACH_KM), key=lambda i: (km[i], others[i].code))]
    near = near[:GAUGE_CANDIDATES] if station.kind == "gauge" else near
    wanted = {STAND_INS.get(name, name) for name in station.variables if name in CHECKED}
    chosen = {other.code for name in wanted for other in _nearest(station, (o for o in near if name in o.variables))}
    return [other for other in near if other.code in chosen]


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


def _sliding_rain(sliding: SlidingRain, rain: DayColumn) -> SlidingRain:
    withheld = np.isin(rain.rule, [RULES.index(rule) for rule in NEIGHBOUR_RULES]) & (rain.status == REJECTED)
    marked = withheld | (rain.rule == RULES.index("dry_gauge"))
    depths = {hours: np.where(withheld, np.nan, depth) for hours, depth in sliding.depths.items()}
    return SlidingRain(depths, sliding.observed & ~marked)


def apply_verdict(columns: dict[str, DayColumn], name: str, verdict: Verdict) -> None:
    before = columns[name]
    doubted = _marked(before, verdict.suspect, SUSPECT, verdict.rule)
    columns[name] = _marked(doubted, verdict.rejected, REJECTED, verdict.rule)
    for other in filter(columns.__contains__, _SAME_SENSOR.get(name, ())):
        columns[other] = _marked(columns[other], _withheld(before, columns[name]), REJECTED, verdict.rule)


def _withheld(before: DayColumn, after: DayColumn) -> Mask:
    return np.isnan(after.reached) & ~np.isnan(before.reached)


def _judge(
    panel: Panel, record: StationDays, columns: dict[str, DayColumn], name: str
) -> tuple[Implied, Verdict] | None:
    """`columns` are the record's, with the decisions so far."""
    column, theirs = columns[name], panel.table(name)
    heard = np.count_nonzero(~np.isnan(theirs), axis=0) >= LEAST_NEIGHBOURS
    panel = panel.learning_from(heard & ~np.isnan(column.values))
    if name == "rain":
        scaled = scaled_rain(panel, column.values, theirs)
        implied = imply_rain(panel, scaled)
        return (implied, judge_gauge(column, scaled, implied)) if implied else None
    if not (implied := imply(panel, np.where(column.gap == CUT_SHORT, np.nan, column.values), theirs, DAILY[name])):
        return None
    if name == "gust":
        return implied, judge_gusts(panel, columns, implied)
    probe_failed = np.zeros(record.days.size, bool)
    for other in columns.keys() & {"tmax", "tmin"}:
        probe_failed |= _withheld(record.columns[other], columns[other])
    return implied, judge_departures(panel, columns, name, implied, record.altitude, probe_failed)


def check_days(
    record: StationDays,
    neighbours: Sequence[tuple[Station, DailyValues]],
    quality: Quality,
    variables: Collection[str] = tuple(DAILY),
) -> StationDays:
    """The days with the neighbours' decisions and evidence. The neighbours' own have passed only their own rules.

    Naming the `variables` that will be read saves time, and changes nothing in them.
    """
    if not (quality.enabled and quality.neighbours):
        return record
    if not (neighbours and record.days.size):
        return replace(record, implied={})
    panel, columns, implied = Panel(record.days, neighbours), dict(record.columns), {}
    for name in filter(columns.__contains__, CHECKED):
        needed = name not in _ON_REQUEST or not {name, *_SAME_SENSOR.get(name, ())}.isdisjoint(variables)
        if needed and (judged := _judge(panel, record, columns, name)):
            implied[name], verdict = judged
            apply_verdict(columns, name, verdict)
    sliding = record.sliding and _sliding_rain(record.sliding, columns["rain"])
    return replace(record, columns=columns, sliding=sliding, implied=implied)
