"""Estimating a station's days from its neighbours: each one's value, moved by its usual difference in that season."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.cleaning.days import Implied
from pipeline.cleaning.flags import Values
from pipeline.cleaning.panel import Panel, Table, quantiles
from pipeline.variables import HUMIDITY, PRESSURE, WIND, Variable

# The most neighbours used on one day, and the fewest that can outvote a faulty one.
_MOST_USED, LEAST_NEIGHBOURS = 8, 3
_MIN_SHARED_DAYS = 20
# The interquartile range of a normal distribution, in standard deviations.
_IQR_IN_SDS = 1.349
# No two instruments agree better than their last digit, whatever their quartiles say.
_LEAST_ERROR = 0.05
# A pressure level that holds for most of this many months is a move or a recalibration, not a fault.
_LEVEL_MONTHS = 13
# Too little rain to take a ratio of, in mm.
_LITTLE_RAIN = 30.0
_TINY = 1e-30


def by_ratio(variable: Variable) -> bool:
    """Whether stations differ by a factor and not by an amount."""
    return variable.quantity in (HUMIDITY, WIND)


def _with_months_beside(by_season: Any) -> Any:
    return by_season + (by_season[..., np.arange(-1, 11)] + by_season[..., np.arange(-11, 1)]) / 2


def _seasonal_median_and_sd(panel: Panel, differences: Any) -> tuple[Any, Any]:
    """The centre and the standard deviation in each month of the year, from quartiles, which faults hardly move."""
    lower, centre, upper = quantiles(panel.by_season(differences), 0.25, 0.5, 0.75, least=_MIN_SHARED_DAYS)
    spread = (upper - lower) / _IQR_IN_SDS
    weight = np.maximum(_with_months_beside(np.isfinite(spread).astype(np.float32)), 1)
    smooth = np.maximum(_with_months_beside(np.nan_to_num(spread)) / weight, _LEAST_ERROR)
    return centre, np.where(np.isnan(spread), np.nan, smooth)


def _levels(panel: Panel, differences: Table) -> Table:
    """Each day's lasting difference from each neighbour. A running median follows a step without blurring it."""
    (monthly,) = quantiles(panel.by_month(differences), 0.5, least=5)
    padded = np.pad(monthly, ((0, 0), (_LEVEL_MONTHS // 2,) * 2), constant_values=np.nan)
    (level,) = quantiles(sliding_window_view(padded, _LEVEL_MONTHS, axis=1), 0.5, least=3)
    today = level.take(panel.month, axis=1)
    # In the month of a step, each day takes the side that it is nearer to.
    for side in (-1, 1):
        beside = level[:, np.clip(np.arange(level.shape[1]) + side, 0, level.shape[1] - 1)]
        days = np.flatnonzero((np.abs(beside - level) > 1).any(axis=0)[panel.month])
        other, seen = beside[:, panel.month[days]], differences[:, days]
        today[:, days] = np.where(np.abs(seen - other) + 1 < np.abs(seen - today[:, days]), other, today[:, days])
    return today


def scaled_rain(panel: Panel, own: Values, theirs: Table) -> Table:
    """Each neighbour's rain, times the ratio of the station's total to its own over the days of that season."""
    shared = ~np.isnan(theirs) & ~np.isnan(own)
    days, mine, others = (
        _with_months_beside(panel.season_sums(part))
        for part in (
            shared.astype(np.float32),
            np.where(shared, own.astype(np.float32), 0),
            np.where(shared, theirs, 0),
        )
    )
    ratio = np.where(days >= 2 * _MIN_SHARED_DAYS, (mine + _LITTLE_RAIN) / (others + _LITTLE_RAIN), np.nan)
    return theirs * ratio.take(panel.season, axis=1)


def keep_first_neighbours(each: Table) -> Table:
    """Blank, in place, all but the first `_MOST_USED` neighbours that have a value on each day."""
    count = np.zeros(each.shape[1], np.uint8)
    for index, row in enumerate(each):
        if index >= _MOST_USED:
            np.copyto(row, np.nan, where=count >= _MOST_USED)
        count += row == row
    return each


def _summary(panel: Panel, each: Table, order: Any, expected: Any, low: Any, high: Any, error: Any) -> Implied | None:
    """Record an estimate with the neighbours behind it. `order` gives the place in the panel of each row of `each`."""
    if np.isnan(expected).all():
        return None
    present = sorted(order[~np.isnan(each).all(axis=1)])
    return Implied(expected, low, high, error, tuple(panel.stations[index] for index in present))


def imply_rain(panel: Panel, scaled: Table) -> Implied | None:
    """Estimate each day's rain as the median of the neighbours' `scaled_rain`."""
    each = keep_first_neighbours(scaled.copy())
    low, median, high = quantiles(np.ascontiguousarray(each.T), 0, 0.5, 1, least=LEAST_NEIGHBOURS)
    return _summary(panel, each, np.arange(len(each)), median, low, high, (high - low) / 2)


def imply(panel: Panel, values: Values, theirs: Table, variable: Variable) -> Implied | None:
    """Estimate each day from the neighbours, with its standard error. None if no day has enough neighbours."""
    own = values.astype(np.float32)
    if by_ratio(variable):
        own, theirs = np.log(np.maximum(own, 1)), np.log(np.maximum(theirs, 1))
    if variable.quantity == PRESSURE:
        theirs = theirs + _levels(panel, own - theirs)
    offset, spread = _seasonal_median_and_sd(panel, own - theirs)
    # Those that follow the station most closely are used first, which need not be the nearest.
    order = np.argsort(quantiles(spread, 0.5)[0], kind="stable")
    each = keep_first_neighbours(theirs[order] + offset[order].take(panel.season, axis=1))
    low, lower, median, upper, high = quantiles(
        np.ascontiguousarray(each.T), 0, 0.25, 0.5, 0.75, 1, least=LEAST_NEIGHBOURS
    )
    # A weighted mean, in which a neighbour loses weight as it strays from the median.
    variance, stray = (spread[order] ** 2).take(panel.season, axis=1), each - median
    silent = np.isnan(stray)
    np.copyto(stray, 0, where=silent)
    np.copyto(variance, np.inf, where=silent)
    weight = 1 / (variance + stray**2 / 4) ** 2
    expected = median + np.sum(weight * stray, axis=0) / np.maximum(weight.sum(axis=0), _TINY)
    # The day's error: the station's usual one, that of the neighbours present, and their disagreement on the day.
    # These weights fit the squared departures of INMET's temperatures.
    usual = _seasonal_median_and_sd(panel, own - expected)[1][panel.season]
    present = 1 / np.sqrt(np.maximum(np.sum(1 / variance**2, axis=0), _TINY))
    error = np.sqrt((usual**2 + present) / 2 + (upper - lower) ** 2 / 9)
    if by_ratio(variable):
        expected, low, high = np.exp([expected, low, high])
        error = error * expected
    return _summary(panel, each, order, expected, low, high, error)
