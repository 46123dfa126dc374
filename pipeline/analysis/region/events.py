"""A region's most remarkable events: rare block extremes that came together in time and space."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.analysis.samples import Series, Spell
from pipeline.geography import distance_km
from pipeline.series import SeriesSpec
from pipeline.stats.results import ModelResult
from pipeline.store.descriptions import Station

# An event reached a station if it passed the first of these levels there, and is remarkable if it passed the second.
REACHED_YEARS, REMARKABLE_YEARS = 5, 10
# Records of 20 years cannot tell rarer values apart, and one of them must not outweigh a whole cold wave.
_RAREST_YEARS = 100
_LISTED = 3
_MANY_STATIONS = 5
# How many days and km apart two stations' extremes can be, and still be the same weather.
_STORM, _AIR_MASS = (1, 450.0), (2, 600.0)


@dataclass(frozen=True)
class Reading:
    """One station's extreme, with its return period under the model advised for that station."""

    station: Station
    day: str
    value: float
    period_years: float
    # The period is only known to be longer than this.
    beyond: bool
    suspect: bool
    # For several days' total or mean, whose period is only that of its rank.
    spell: Spell | None = None


@dataclass(frozen=True)
class RegionEvent:
    first_day: str
    last_day: str
    # One for each station, the rarest first.
    readings: tuple[Reading, ...]
    # The sum of the logarithms of the periods over REACHED_YEARS, so that both reach and rarity count.
    weight: float


def rare_readings(station: Station, variable: SeriesSpec, series: Series, model: ModelResult) -> Iterator[Reading]:
    """Find a station's block extremes that pass `REACHED_YEARS`, those of blocks too short to fit included."""
    curve = model.curve or model.levels
    points = [(variable.sign * x.level, np.log(x.period_years)) for x in curve if x.period_years <= _RAREST_YEARS]
    if not points:
        return
    levels, log_periods = np.array(points).T
    events = [block.extreme for block in series.blocks if block.extreme and block.extreme.day]
    severity = variable.sign * np.array([event.value for event in events])
    periods = np.exp(np.interp(severity, levels, log_periods, left=0)).round(6).tolist()
    suspect = {review.event for review in series.reviews if review.status == "suspect"}
    for event, period, beyond in zip(events, periods, (severity > levels[-1]).tolist(), strict=True):
        if period >= REACHED_YEARS:
            yield Reading(station, event.day, event.value, period, beyond, event in suspect)


def spell_readings(station: Station, series: Series) -> Iterator[Reading]:
    for spell in series.spells:
        yield Reading(station, spell.day, spell.value, (spell.years + 1) / spell.rank, False, spell.suspect, spell)


def _groups(readings: Sequence[Reading], days: int, km: float) -> list[list[Reading]]:
    from scipy.sparse import coo_array, csgraph  # On first use: it is slow to import.

    when = np.array([reading.day for reading in readings], dtype="datetime64[D]").astype(np.int32)
    where = np.array([(r.station.latitude, r.station.longitude) for r in readings], dtype=float)
    one, other = np.nonzero(np.abs(when[:, None] - when) <= days)
    near = distance_km(*where[one].T, *where[other].T) <= km
    links = coo_array((np.ones(near.sum()), (one[near], other[near])), shape=(when.size, when.size))
    groups: dict[int, list[Reading]] = {}
    for label, reading in zip(csgraph.connected_components(links, directed=False)[1].tolist(), readings, strict=True):
        groups.setdefault(label, []).append(reading)
    return list(groups.values())


def _event(group: list[Reading], sign: float) -> RegionEvent:
    rarest: dict[str, Reading] = {}
    for reading in sorted(
        group, key=lambda r: (r.suspect, r.spell.rank if r.spell else -r.period_years, -sign * r.value)
    ):
        rarest.setdefault(reading.station.code, reading)
    days = [day for r in rarest.values() for day in (r.day, r.spell.first_day if r.spell else r.day)]
    weight = sum(np.log(reading.period_years / REACHED_YEARS) for reading in rarest.values() if not reading.suspect)
    return RegionEvent(min(days), max(days), tuple(rarest.values()), float(weight))


def remarkable_events(variable: SeriesSpec, readings: Sequence[Reading], stations: int) -> tuple[RegionEvent, ...]:
    """Group readings into events, the greatest first. A suspect value is shown, but adds nothing to its event."""
    if not readings:
        return ()
    days, km = _STORM if variable.quantity.true_zero else _AIR_MASS
    groups = _groups(readings, max(days, variable.days // 3), km)
    rare = (group for group in groups if any(r.period_years >= REMARKABLE_YEARS and not r.suspect for r in group))
    events = sorted((_event(group, variable.sign) for group in rare), key=lambda e: (-e.weight, e.first_day))
    # A storm can strike one station. An air mass that only one of many felt is more likely a sensor's fault.
    fewest = 1 if (variable.quantity.true_zero and variable.days == 1) or stations < _MANY_STATIONS else 2
    return tuple(event for event in events if len(event.readings) >= fewest)[:_LISTED]
