"""One station's stored files in, its checked hours and days out."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pipeline.cleaning.assemble import assemble
from pipeline.cleaning.daily import excerpts, from_hours, hours_of, sliding_rain, windows
from pipeline.cleaning.days import HOLED, WHOLE, Dates, DayColumn, StationDays
from pipeline.cleaning.flags import GOOD, NEIGHBOUR_RULES, REJECTED, RULES, SUSPECT, Inspection, Mask
from pipeline.cleaning.gauge_rules import check_gauge
from pipeline.cleaning.lessons import Lessons
from pipeline.cleaning.quality import inspect
from pipeline.settings import Quality
from pipeline.store.descriptions import Source, Station
from pipeline.store.observations import Observations, Step
from pipeline.variables import DAILY, HOURLY, Variable, cf_unit


@dataclass(frozen=True, eq=False)
class Checked:
    """Values without the rejected ones, values as published, and each value's status and rule as codes."""

    values: xr.Dataset
    published: xr.Dataset
    status: xr.Dataset
    rule: xr.Dataset


def _dataset(time: Any, columns: Mapping[str, Any], step: Step) -> xr.Dataset:
    table = HOURLY if step == "hourly" else DAILY
    return xr.Dataset(
        {name: ("time", columns[name], {"units": cf_unit(table[name].unit)}) for name in table if name in columns},
        coords={"time": time.astype("datetime64[s]")},
    )


def _checked(time: Any, step: Step, values: Any, published: Any, status: Any, rule: Any) -> Checked:
    marks = (xr.Dataset({name: ("time", codes) for name, codes in part.items()}) for part in (status, rule))
    return Checked(_dataset(time, values, step), _dataset(time, published, step), *marks)


def _layer(record: StationDays, layer: str) -> dict[str, Any]:
    return {name: getattr(column, layer) for name, column in record.columns.items()}


def daily_datasets(record: StationDays) -> Checked:
    return _checked(record.days, "daily", *(_layer(record, name) for name in ("values", "published", "status", "rule")))


@dataclass(frozen=True, eq=False)
class CleanStation:
    days: StationDays
    hours: Inspection
    # False at a conventional station, whose three readings make no day by the hourly rules.
    days_from_hours: bool

    @cached_property
    def hourly(self) -> Checked:
        hours = self.hours
        return _checked(hours.time, "hourly", hours.kept, hours.published, hours.status, hours.rule)

    @cached_property
    def daily(self) -> Checked:
        return daily_datasets(self.days)


def _all_days(hours: Inspection, exports: Inspection) -> Dates:
    # A window can put the first hour in the day before, and the last in the day after.
    ends = [
        *exports.time[:1],
        *exports.time[-1:],
        *(hours.time[:1] - np.timedelta64(1, "h")),
        *(hours.time[-1:] + np.timedelta64(11, "h")),
    ]
    dates = np.array(ends, dtype="datetime64[s]").astype("datetime64[D]")
    return np.arange(dates.min(), dates.max() + 1) if ends else dates


def _fill_from_exports(column: DayColumn, without_hours: Mask, exports: Inspection, days: Dates, name: str) -> None:
    """Exports fill only the days with no published hour at all, so a rejected value cannot come back."""
    rows = np.searchsorted(days, exports.time[0].astype("datetime64[D]")) + np.arange(exports.time.size)
    free = without_hours[rows]
    layers: tuple[Any, ...] = (column.values, column.published, column.status, column.rule)
    sources: tuple[Any, ...] = (exports.kept, exports.published, exports.status, exports.rule)
    for layer, given in zip(layers, sources, strict=True):
        layer[rows[free]] = given[name][free]
    # An export does not count its hours. But a mean needs 22 of them, so its absence betrays a day with holes.
    mean = exports.published.get("tmean")
    holed = np.isnan(mean) if mean is not None and DAILY[name].rule in ("max", "min") else False
    column.gap[rows[free]] = np.where(holed | np.isnan(exports.kept[name]), HOLED, WHOLE)[free]


def _column(hours: Inspection, exports: Inspection, days: Dates, variable: Variable) -> DayColumn:
    if variable.source in hours.published:
        column = from_hours(hours, days, variable)
    else:
        values, partial, published = np.full((3, days.size), np.nan)
        status, rule, gap = (np.full(days.size, code, np.uint8) for code in (GOOD, 0, HOLED))
        column = DayColumn(values, partial, published, status, rule, gap, np.zeros(days.size))
    if variable.name in exports.published and exports.time.size:
        free = np.ones(days.size, bool)
        if variable.source in hours.published:
            held = ~np.isnan(hours.published[variable.source])
            free = ~windows(held, hours.time[0], days, variable, False).any(axis=1)
        _fill_from_exports(column, free, exports, days, variable.name)
    return column


def clean_station(
    pieces: list[tuple[Source, Observations]],
    station: Station,
    quality: Quality,
    since: tuple[np.datetime64, Lessons] | None = None,
) -> CleanStation:
    """By the station's own rules alone. `since` is a day to start at, with the lessons of the hours before it."""
    sources = tuple(sorted((source for source, _ in pieces), key=lambda source: source.first))
    readings = Inspection(
        assemble(pieces, "hourly"), 24, station.latitude, station.altitude, since[1] if since else None
    )
    exports = Inspection(assemble(pieces, "daily"), 1, station.latitude, station.altitude)
    overrides = [override for override in quality.overrides if override.station == station.code]
    if quality.enabled and station.kind == "gauge":
        check_gauge(exports, pieces)
    inspect(exports, overrides, rules=quality.enabled)
    if since:
        readings.drop_before(since[0])
        exports.drop_before(since[0])
    inspect(readings, overrides, rules=quality.enabled)
    hours = readings if station.kind == "automatic" else Inspection(assemble([], "hourly"), 24, None, None)
    days = _all_days(hours, exports)
    columns = {
        name: _column(hours, exports, days, variable)
        for name, variable in DAILY.items()
        if variable.source in hours.published or name in exports.published
    }
    around = {
        DAILY[name].source: excerpts(hours, days, column, DAILY[name])
        for name, column in columns.items()
        if DAILY[name].source in hours.published
    }
    sliding = sliding_rain(hours, days) if "rain" in hours.published else None
    return CleanStation(
        StationDays(days, columns, around, sliding, sources, station.altitude), readings, hours is readings
    )


def with_decisions(clean: CleanStation, checked: StationDays) -> CleanStation:
    """The station after the neighbours' check. Each hour of a day that they marked takes that day's mark."""
    hours, override = deepcopy(clean.hours), RULES.index("override")
    for name, column in checked.columns.items() if clean.days_from_hours else ():
        source = DAILY[name].source
        for rule in NEIGHBOUR_RULES if source in hours.published else ():
            for status in (SUSPECT, REJECTED):
                marked = (column.rule == RULES.index(rule)) & (column.status == status)
                if marked.any():
                    rows = hours_of(marked, checked.days, hours.time, DAILY[name])
                    hours.mark([source], rows & (hours.rule[source] != override), status, rule)
    return CleanStation(checked, hours, clean.days_from_hours)
