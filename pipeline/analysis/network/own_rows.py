"""Checking a user's table of yearly extremes, and turning it into the sites of a network."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.analysis.network.fitting import NetworkSite, YearlyExtreme, assumptions_of
from pipeline.series import SERIES, SeriesSpec
from pipeline.stats.spatial.sample import Assumptions, TrendPrior
from pipeline.stats.spatial.scale import Scale
from pipeline.tabular.numbers import missing_codes
from pipeline.tabular.own.years import stray_year

# The least and the most that each column may hold.
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "altitude": (-500, 9000),
    "share": (0, 1),
    "year": (1600, 2200),
}
# Positions that differ by more than this, about 50 km, are not one station's.
_MOVE_DEGREES = 0.5
# Positive maxima that vary by more than this share of their mean, as rain and floods do, differ by factors.
_RATIO_VARIATION = 0.1
# The prior of a trend that nothing is known of, in standard deviations a year: a quarter of one in a decade.
_UNKNOWN_TREND = 0.025
_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False, "": False}


def variable_of(table: pd.DataFrame, wanted: str | None) -> tuple[str, str]:
    """The variable's name, "value" if it is unknown, and the column that holds it."""
    if wanted is not None:
        if wanted.lower() in table:
            return wanted.lower(), wanted.lower()
        if wanted not in SERIES:
            raise ValueError(f"{wanted!r} is neither a column nor one of {', '.join(SERIES)}")
        return wanted, "value"
    if "value" in table:
        named = table["variable"].unique() if "variable" in table else ["value"]
        if len(named) > 1:
            raise ValueError("the table holds several variables: keep the rows of one")
        return str(named[0]) if len(named) else "value", "value"
    if len(known := [name for name in SERIES if name in table]) != 1:
        raise ValueError(f"say which column holds the extremes with variable=: {', '.join(table.columns)}")
    return known[0], known[0]


def _refuse(column: "pd.Series[Any]", wrong: "pd.Series[bool]", expected: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        raise ValueError(f"row {column.index[row]}: {column.name} is {column.iloc[row]!s}, and must be {expected}")


def _numbers(table: pd.DataFrame, name: str, default: float = math.nan) -> "pd.Series[float]":
    if name not in table:
        return pd.Series(default, table.index, float)
    numbers = pd.to_numeric(table[name], errors="coerce").astype(float)
    _refuse(table[name], table[name].notna() & ~np.isfinite(numbers), "a number")
    if name in _RANGES:
        low, high = _RANGES[name]
        _refuse(table[name], (numbers < low) | (numbers > high), f"from {low} to {high}")
    return numbers.fillna(default)


def _times(table: pd.DataFrame) -> "pd.Series[float]":
    """The middle of each block, in years."""
    if "block_start" not in table:
        _refuse(table["year"], table["year"].isna(), "a year")
        return _numbers(table, "year") // 1 + 0.5
    starts = pd.to_datetime(table["block_start"].astype(str), format="ISO8601", errors="coerce")
    _refuse(table["block_start"], starts.isna(), "a date such as 1978-10-01")
    return starts.dt.year + (starts.dt.month - 1) / 12 + 0.5


def _stray_notes(column: "pd.Series[Any]", times: "pd.Series[float]") -> list[str]:
    """Refuse a year that is surely mistyped, which would set the climate year and the trend. Note one that may be."""
    if (stray := stray_year((times - 0.5).to_numpy(np.int64))) is None:
        return []
    found = f"row {column.index[stray[0]]}: {column.name} is {column.iloc[stray[0]]!s}, far from the other years"
    if stray[1]:
        raise ValueError(f"{found}; correct it")
    return [f"{found}; it was used, so check it"]


def _censored(table: pd.DataFrame) -> "pd.Series[bool] | bool":
    if "censored" not in table:
        return False
    flags = table["censored"].astype("string").fillna("").str.lower().map(_TRUTHS)
    _refuse(table["censored"], flags.isna(), "true or false")
    return flags.astype(bool)


def checked_rows(table: pd.DataFrame, column: str, variable: SeriesSpec | None) -> tuple[pd.DataFrame, list[str]]:
    """The usable rows in order, and a note on each kind that was left out. Raises ValueError for a faulty table."""
    needed = ("station", "latitude", "longitude", "block_start" if "block_start" in table else "year", column)
    if missing := [name for name in needed if name not in table]:
        raise ValueError(f"the table has no column {', '.join(missing)}; it has {', '.join(table.columns)}")
    if table.columns.has_duplicates:
        raise ValueError(f"the table has two columns named {table.columns[table.columns.duplicated()][0]}")
    _refuse(table["station"], table["station"].isna(), "a name or a code")
    rows = pd.DataFrame({name: _numbers(table, name) for name in ("latitude", "longitude", "altitude")}).assign(
        station=table["station"].astype(str),
        time=_times(table),
        value=_numbers(table, column),
        censored=_censored(table),
        share=_numbers(table, "share", 1.0),
    )
    notes = _stray_notes(table[needed[3]], rows["time"])
    rows = rows.sort_values(["station", "time"], ignore_index=True)
    place = ["latitude", "longitude"]
    by_station = rows.groupby("station")
    if (again := by_station["time"].diff().round(3) < 0.75).any():
        first = rows[again].iloc[0]
        raise ValueError(f"station {first.station} has two rows for {first.time // 1:.0f}: give one extreme a year")
    if (moved := (by_station[place].max() - by_station[place].min()).max(axis=1) > _MOVE_DEGREES).any():
        raise ValueError(f"station {moved.idxmax()} has positions far apart: give each place a name of its own")
    rows[[*place, "altitude"]] = by_station[[*place, "altitude"]].transform("median")
    faults = {"have no value": rows["value"].isna(), "have no position": rows[place].isna().any(axis=1)}
    coded = missing_codes(rows["value"].to_numpy())
    if not variable:  # With no physical range to catch it, a small river's code may pass for a large one's flow.
        coded |= by_station["value"].transform(lambda own: missing_codes(own.to_numpy())).to_numpy(bool)
    faults["hold a code for a missing value, such as -9999"] = pd.Series(coded)
    rows["value"] = rows["value"].mask(coded)
    if variable:
        low, high = variable.limits
        # A year with no rain or wind at all is a year with no observations.
        too_low = rows["value"] <= low if variable.quantity.true_zero else rows["value"] < low
        faults[f"are impossible for a yearly extreme of {variable.name}"] = too_low | (rows["value"] > high)
    notes += [f"{wrong.sum()} rows {why}, and were left out" for why, wrong in faults.items() if wrong.any()]
    return rows[~np.any(list(faults.values()), axis=0)], notes


def sites_of(rows: pd.DataFrame, variable: str) -> list[NetworkSite]:
    sites = []
    for station, own in rows.groupby("station"):
        years = zip(*(own[name].tolist() for name in ("time", "value", "censored", "share")), strict=True)
        extremes = tuple(YearlyExtreme(*year) for year in years)
        latitude, longitude, altitude = (float(own[name].iloc[0]) for name in ("latitude", "longitude", "altitude"))
        last = {variable: math.floor(extremes[-1].time)}
        sites.append(NetworkSite(str(station), str(station), latitude, longitude, altitude, {variable: extremes}, last))
    return sites


def assumptions_for(rows: pd.DataFrame, variable: str, minima: bool | None, trend: bool | None) -> Assumptions:
    """Choose the tail, the scale and the trend: the variable's, or else by how the values vary."""
    by_station = rows.groupby("station")["value"]
    spread, variation = by_station.std().median(), (by_station.std() / by_station.mean()).median()
    if variable in SERIES:
        known = assumptions_of(SERIES[variable] if minima is None else SERIES[variable].with_tail(minima))
    elif not minima and rows["value"].min() >= 0 and variation > _RATIO_VARIATION:
        known = Assumptions(by_ratio=True, scale=Scale(0.0, width=0.01 * float(by_station.mean().min()) or 1.0))
    else:
        known = Assumptions(sign=-1.0 if minima else 1.0)
    if trend is None or trend == bool(known.trend):
        return known
    sd = _UNKNOWN_TREND * float(variation if known.by_ratio else spread)
    return replace(known, trend=TrendPrior(0.0, sd, sd) if trend else None)
