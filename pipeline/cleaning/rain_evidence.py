"""What the neighbours' days say of a rain gauge's unit, position and single readings.

A wet slope is real, so no rule rests on a total alone. Each judges a day, a month or a calendar year by what the
neighbours measured then, and so a new month changes no verdict on an earlier year.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.cleaning.flags import Mask, Values, Verdict
from pipeline.cleaning.implied import LEAST_NEIGHBOURS, keep_first_neighbours
from pipeline.cleaning.panel import Panel, Table, quantiles
from pipeline.cleaning.sequences import shifted

# Only neighbours this near can speak of a single day or month.
NEAR_KM = 50.0
# A neighbour is heard if it saw this share of the gauge's days in a period.
_SHARED = 0.8
_DAYS_OF_A_YEAR, _DAYS_OF_A_MONTH, _WET_DAYS = 120, 25, 10
# Another day of reading is believed when it agrees this much better than the same date.
_BETTER_LAG = 1.15
# Gauges within 50 km usually correlate at 0.4 to 0.8, once the months' means are taken out.
_UNRELATED = 0.15
# A dry place has fewer wet days, but its heaviest are not this many times lighter; nor a wet slope's heavier.
_TOO_LOW, _TOO_HIGH = 6.0, 5.0
# A month without rain is false if even the drier neighbours had this much, in mm, on this many days.
_WET_MONTH_MM, _WET_MONTH_DAYS = 80.0, 6
# The least depth in mm, and how many times the wettest neighbour's it must be. Real storms pass the first pair.
_LONE_SUSPECT, _LONE_REJECTED = (100.0, 5.0), ((150.0, 10.0), (200.0, 5.0))
# A smaller sum of several days is hardly ever a year's maximum.
_LEAST_SUM_MM, _MOST_DAYS_SUMMED, _RAINY_DAY_MM = 60.0, 10, 5.0


def _anomalies(panel: Panel, rain: Any) -> Any:
    """Square roots less their month's mean, and 0 where missing, so that neither one storm nor the season decides."""
    roots, held = np.sqrt(np.fmax(rain, 0), dtype=np.float32), ~np.isnan(rain)
    starts = np.flatnonzero(np.diff(panel.month, prepend=-1))
    days = np.maximum(np.add.reduceat(held, starts, axis=-1, dtype=np.float32), 1)
    return (roots - (np.add.reduceat(roots, starts, axis=-1) / days).take(panel.month, axis=-1)) * held


def in_step(panel: Panel, rain: Values) -> tuple[Table, Any]:
    """The neighbours' rain on the gauge's own dates, and its correlation with the gauge's in each year.

    Some observers enter a morning's reading under the day before, and some change their habit.
    """
    theirs, year = panel.table("rain"), panel.year
    starts = np.flatnonzero(np.diff(year, prepend=-1))

    def yearly(daily: Any) -> Any:
        return np.add.reduceat(daily, starts, axis=-1, dtype=np.float32)

    def moved(table: Any, fill: float) -> list[Any]:
        padded = np.pad(table, ((0, 0), (1, 1)), constant_values=fill)
        return [table, padded[:, :-2], padded[:, 2:]]

    own, others = _anomalies(panel, rain), _anomalies(panel, theirs)
    seen, shared = ~np.isnan(rain), ~np.isnan(rain) & ~np.isnan(theirs)
    spread = np.sqrt(yearly(own**2 * shared) * yearly(others**2 * seen))
    enough = (yearly(shared) >= _DAYS_OF_A_YEAR) & (yearly(shared & (rain > 0)) >= _WET_DAYS) & (spread > 0)
    agreement = np.array([yearly(own * one) for one in moved(others, 0)]) / np.where(enough, spread, np.inf)
    lag = np.argmax([np.maximum(_BETTER_LAG * agreement[0], _UNRELATED), *agreement[1:]], axis=0)
    daily_lag, (same, later, earlier) = lag.astype(np.int8).take(year, axis=1), moved(theirs, np.nan)
    aligned = np.where(daily_lag == 0, same, np.where(daily_lag == 1, later, earlier))
    return aligned, np.where(enough, agreement.max(axis=0), np.nan)


def _periods(own: Any, theirs: Any, least_days: int) -> tuple[Any, Any, Any]:
    """Sort each period's days, the heaviest first. Adding the third result blanks the neighbours that are not heard."""
    seen = ~np.isnan(own)
    days, shared = seen.sum(axis=-1), seen & ~np.isnan(theirs)
    heard = (days >= least_days) & (shared.sum(axis=-1) >= _SHARED * days)
    blank = keep_first_neighbours(np.where(heard, np.float32(0), np.float32(np.nan)))
    return np.sort(np.where(seen, own, 0))[..., ::-1], np.sort(np.where(shared, theirs, 0))[..., ::-1], blank


def _among(each: Any, level: float) -> Any:
    """A quantile over the neighbours, for each period. NaN where they are too few."""
    return quantiles(np.ascontiguousarray(each.T), level, least=LEAST_NEIGHBOURS)[0]


def _rejection(rule: str, days: Mask) -> Verdict:
    return Verdict(rule, days, days)


def _judge_years(panel: Panel, rain: Values, theirs: Table) -> Iterator[Verdict]:
    """Find years in another unit, or of a gauge that is stuck, by their five heaviest days."""
    own, others, blank = _periods(panel.by_calendar_year(rain), panel.by_calendar_year(theirs), _DAYS_OF_A_YEAR)
    heavy, heavy_around = own[:, :5].mean(axis=-1), others[..., :5].mean(axis=-1) + blank
    driest = _among(heavy_around, 0.25)
    low = (driest >= 20) & (_TOO_LOW * heavy < driest) & (np.sum(own > 0, axis=-1) >= _WET_DAYS)
    high = (heavy >= 150) & (heavy > _TOO_HIGH * _among(heavy_around, 0.5))
    high &= own.sum(axis=-1) > _TOO_HIGH * _among(others.sum(axis=-1) + blank, 0.5)
    yield _rejection("reads_low", low[panel.year])
    yield _rejection("reads_high", high[panel.year])


def _judge_months(panel: Panel, rain: Values, near: Table, manual: bool) -> Iterator[Verdict]:
    """Find months of false zeros, and months entered in tenths."""
    own, others, blank = _periods(panel.by_month(rain), panel.by_month(near), _DAYS_OF_A_MONTH)
    totals, wet_days = others.sum(axis=-1) + blank, np.sum(others >= 1, axis=-1) + blank
    wet_around = (_among(totals, 0.25) >= _WET_MONTH_MM) & (_among(wet_days, 0.25) >= _WET_MONTH_DAYS)
    yield _rejection("dry_gauge", (wet_around & (own[:, 0] == 0))[panel.month])
    if manual:
        high = (own[:, 2] >= 80) & (own[:, 2] > _TOO_HIGH * _among(others[..., 2] + blank, 1))
        yield _rejection("reads_high", (high & (own.sum(axis=-1) > _TOO_HIGH * _among(totals, 1)))[panel.month])


def _is_sum(rain: Values, near: Table, day: int) -> bool:
    """Whether the gauge shows nothing on the days before, while much of this day's depth fell at its neighbours."""
    first = day
    while first > max(day - _MOST_DAYS_SUMMED, 0) and not rain[first - 1] > 0:
        first -= 1
    before = near[:, first : max(day - 1, first)]
    before = before[~np.isnan(before).any(axis=1)][: 2 * LEAST_NEIGHBOURS]
    if len(before) < LEAST_NEIGHBOURS:
        return False
    share, days = np.median(before.sum(axis=1)) / rain[day], np.median(np.sum(before >= _RAINY_DAY_MM, axis=1))
    return bool((share >= 1 / 2 and days >= 2) or (share >= 1 / 3 and days >= 4))


def _judge_days(rain: Values, near: Table, manual: bool) -> Iterator[Verdict]:
    """Find sums of several days, and depths that no neighbour comes near on that day or the two beside it."""
    heavy, wettest = np.flatnonzero(rain >= _LEAST_SUM_MM), np.full(rain.size, np.nan)
    around = near[:, np.clip(heavy[:, None] + [-1, 0, 1], 0, rain.size - 1)].max(axis=-1)
    wettest[heavy] = _among(keep_first_neighbours(around), 1) if heavy.size else np.nan

    def lone(least: float, times: float) -> Mask:
        return (rain >= least) & (rain >= times * wettest)

    if manual:
        sums = lone(_LEAST_SUM_MM, 2) & ~(shifted(rain, -1) > 0)
        sums[sums] = [_is_sum(rain, near, day) for day in np.flatnonzero(sums).tolist()]
        yield _rejection("several_days", sums)
    yield Verdict("lone_rain", lone(*_LONE_SUSPECT), np.any([lone(*pair) for pair in _LONE_REJECTED], axis=0))


def judge_rain(
    panel: Panel, rain: Values, theirs: Table, agreement: Any, km: Values, manual: bool
) -> Iterator[Verdict]:
    """Each rule's verdict, the widest first. `theirs` and `agreement` are from `in_step`, for neighbours `km` away."""
    yield from _judge_years(panel, rain, theirs)
    if np.sum(near := km <= NEAR_KM) < LEAST_NEIGHBOURS:
        return
    yield from _judge_months(panel, rain, theirs[near], manual)
    yield from _judge_days(rain, theirs[near], manual)
    if manual:
        unrelated = (_among(agreement[near], 1) < _UNRELATED)[panel.year]
        yield Verdict("unrelated", unrelated, np.zeros(rain.size, bool))
