"""One station's stored files in, checked hourly and daily Datasets out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipeline.cleaning.assemble import assemble, dataset
from pipeline.cleaning.daily import summarise, windows
from pipeline.cleaning.flags import Inspection
from pipeline.cleaning.quality import inspect
from pipeline.inmet.observations import Observations, Step
from pipeline.settings import Quality
from pipeline.store.descriptions import Source, Station
from pipeline.variables import DAILY, Variable


@dataclass(frozen=True, eq=False)
class Checked:
    """Values without the rejected ones, values as published, and each value's status and rule as codes."""

    values: xr.Dataset
    published: xr.Dataset
    status: xr.Dataset
    rule: xr.Dataset


@dataclass(frozen=True, eq=False)
class CleanStation:
    hourly: Checked
    daily: Checked
    # What a day with too few hours for a daily value still shows: a bound that the true value reached.
    partial: xr.Dataset
    sources: tuple[Source, ...]


def _checked(time: Any, step: Step, values: Any, published: Any, status: Any, rule: Any) -> Checked:
    marks = (xr.Dataset({name: ("time", codes) for name, codes in part.items()}) for part in (status, rule))
    return Checked(dataset(time, values, step), dataset(time, published, step), *marks)


def _from_hours(hours: Inspection, days: Any, variable: Variable) -> dict[str, Any]:
    """A day takes the mark of the hour that decided its value, or would have."""
    layers = ((hours.kept, np.nan), (hours.published, np.nan), (hours.status, 0), (hours.rule, 0))
    kept, published, status, rule = (
        windows(part[variable.source], hours.time[0], days, variable, fill) for part, fill in layers
    )
    value, partial = summarise(kept, variable)
    marked = np.flatnonzero(rule.any(axis=1))
    raw = np.fmax(value, partial)
    raw[marked] = np.fmax(*summarise(published[marked], variable))
    if variable.rule in ("max", "min"):
        decisive = np.nan_to_num(published[marked] * (1 if variable.rule == "max" else -1), nan=-np.inf).argmax(axis=1)
    else:
        decisive = (2 * status[marked] + (rule[marked] > 0)).argmax(axis=1)
    day_status, day_rule = np.zeros((2, days.size), np.uint8)
    day_status[marked], day_rule[marked] = status[marked, decisive], rule[marked, decisive]
    has_hours = ~np.isnan(published).all(axis=1)
    return {
        "values": value,
        "partial": partial,
        "published": raw,
        "status": day_status,
        "rule": day_rule,
        "has_hours": has_hours,
    }


def _daily_columns(hours: Inspection, exports: Inspection, days: Any, variable: Variable) -> dict[str, Any] | None:
    """Exports fill only the days with no published hour at all, so a rejected value cannot come back."""
    if variable.source in hours.published:
        columns = _from_hours(hours, days, variable)
    elif variable.name in exports.published:
        columns = {name: np.full(days.size, np.nan) for name in ("values", "partial", "published")}
        columns |= {name: np.zeros(days.size, np.uint8) for name in ("status", "rule")} | {
            "has_hours": np.zeros(days.size, bool)
        }
    else:
        return None
    if variable.name in exports.published:
        rows = np.searchsorted(days, exports.time.astype("datetime64[D]"))
        free = ~columns["has_hours"][rows]
        layers = {
            "values": exports.kept,
            "published": exports.published,
            "status": exports.status,
            "rule": exports.rule,
        }
        for name, layer in layers.items():
            columns[name][rows[free]] = layer[variable.name][free]
    return columns


def clean_station(pieces: list[tuple[Source, Observations]], station: Station, quality: Quality) -> CleanStation:
    """By the station's own rules alone."""
    sources = tuple(sorted((source for source, _ in pieces), key=lambda source: source.first))
    hours = Inspection(assemble(pieces, "hourly"), 24, station.latitude, station.altitude)
    exports = Inspection(assemble(pieces, "daily"), 1, station.latitude, station.altitude)
    overrides = [override for override in quality.overrides if override.station == station.code]
    for data in (hours, exports):
        inspect(data, overrides, rules=quality.enabled)
    hourly = _checked(hours.time, "hourly", hours.kept, hours.published, hours.status, hours.rule)

    # An observer at a conventional station reads three times a day, which makes no day by the hourly rules.
    if station.conventional:
        hours = Inspection(assemble([], "hourly"), 24, None, None)
    # A window can put the first hour in the day before, and the last in the day after.
    ends = [
        *exports.time[:1],
        *exports.time[-1:],
        *(hours.time[:1] - np.timedelta64(1, "h")),
        *(hours.time[-1:] + np.timedelta64(11, "h")),
    ]
    dates = np.array(ends, dtype="datetime64[s]").astype("datetime64[D]")
    days = np.arange(dates.min(), dates.max() + 1) if ends else dates
    columns = {
        name: found for name, variable in DAILY.items() if (found := _daily_columns(hours, exports, days, variable))
    }
    values, published, status, rule, partial = (
        {name: column[layer] for name, column in columns.items()}
        for layer in ("values", "published", "status", "rule", "partial")
    )
    return CleanStation(
        hourly, _checked(days, "daily", values, published, status, rule), dataset(days, partial, "daily"), sources
    )
