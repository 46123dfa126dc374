"""From hourly, daily or monthly values to the consecutive days that blocks are cut from."""

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.own.requests_and_results import DailyRule
from pipeline.tabular.own.pace import DAY, monthly_paces
from pipeline.tabular.own.spacing import Spacing, Times, slots

# The share of a day's readings that INMET asks for: 22 of 24 for a total or a mean, and 15 for an extreme.
_NEEDED = {"sum": 22 / 24, "mean": 22 / 24, "max": 15 / 24, "min": 15 / 24}
_SECOND, _DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")
_Values = NDArray[np.float64]


def _readings_a_day(time: Times, days: Times) -> _Values:
    """Year by year, since a logger may have been replaced by a faster one."""
    distinct = np.unique(time)
    gaps, gap_years = np.diff(distinct) / _DAY, distinct[1:].astype("datetime64[Y]")
    day_years, expected = days.astype("datetime64[Y]"), np.full(days.size, 1 / np.median(gaps))
    for year, first, count in zip(*np.unique(gap_years, return_index=True, return_counts=True), strict=True):
        # A year that holds a few scattered readings does not set a pace of its own.
        if count >= 300:
            expected[day_years == year] = 1 / np.median(gaps[first : first + count])
    return np.maximum(expected, 1)


def _share_observed(time: Times, row: NDArray[np.int64], days: Times) -> _Values:
    """Where a month has a pace, a reading stands for the time since the one before, up to that pace."""
    paces, order = monthly_paces(time), np.argsort(time, kind="stable")
    pace = np.array([paces.get(month, np.nan) for month in days.astype("datetime64[M]")])
    since = np.r_[DAY, np.diff(time[order]) / _SECOND]
    covered = np.bincount(row[order], np.minimum(since, pace[row[order]])) / DAY
    return np.where(np.isnan(pace), np.bincount(row) / _readings_a_day(time, days), covered)


def _from_readings(time: Times, values: _Values, sign: float, rule: DailyRule, day_ends: int | None) -> DailySeries:
    shifted = time if day_ends is None else time - _SECOND + np.timedelta64(24 - day_ends, "h")
    dates = shifted.astype("datetime64[D]")
    days = np.arange(dates.min(), dates.max() + 1)
    row = (dates - days[0]).astype(np.int64)
    count = np.bincount(row)
    if rule in ("max", "min"):
        value = np.full(days.size, np.nan)
        (np.fmax if rule == "max" else np.fmin).at(value, row, values)
    else:
        total = np.bincount(row, values) / (np.maximum(count, 1) if rule == "mean" else 1)
        # Rounded so that equal totals tie exactly, whatever the order of their hours.
        value = np.array([float(f"{x:.12g}") for x in total.tolist()])
    observed = _share_observed(time, row, days) >= _NEEDED[rule] - 1e-9
    # A partly observed day still counts where its true value can only be more extreme than the one seen.
    bounds = rule == "min" if sign < 0 else rule == "max" or (rule == "sum" and values.min() >= 0)
    return DailySeries(days, observed, np.where(observed | (bounds & (count > 0)), value, np.nan), sign)


def to_days(
    time: Times, values: _Values, step: Spacing, sign: float, rule: DailyRule, day_ends: int | None
) -> DailySeries:
    """The values are finite, and no stamp is repeated but by a change of the clock.

    Readings belong to the day of their date; or, with `day_ends`, those after that hour belong to the next day.
    A monthly value stands for every day of its month.
    """
    if step == "hourly":
        return _from_readings(time, values, sign, rule, day_ends)
    keys = slots(time, step)
    whole = np.full(int((keys.max() - keys.min()).astype(np.int64)) + 1, np.nan)
    whole[(keys - keys.min()).astype(np.int64)] = values
    days = np.arange(keys.min().astype("datetime64[D]"), (keys.max() + 1).astype("datetime64[D]"))
    reached = whole[(days.astype(keys.dtype) - keys.min()).astype(np.int64)]
    return DailySeries(days, ~np.isnan(reached), reached, sign)
