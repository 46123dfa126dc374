"""Extremes that a station missed: which blocks hold only a bound, and what the true extreme probably was."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pipeline.analysis.samples import Block
from pipeline.cleaning.days import CUT_SHORT, WHOLE, Dates, DayColumn, Implied
from pipeline.cleaning.flags import Mask, Values
from pipeline.cleaning.settled import settled
from pipeline.variables import HUMIDITY, Variable

# The neighbours' estimate is calibrated on the severest days that both saw: this share of them, and at least so many.
_SEVERE_SHARE, _SEVERE_DAYS = 0.01, 20
# The median absolute deviation of a normal distribution, in standard deviations.
_MAD = 0.6745
# A day with a value but missing hours hid its extreme if it falls this many errors short of the neighbours.
_SHORT_ERRORS = 2.0
# Values are published to a tenth. As a logarithm it is one point of a humidity of 10%.
_LEAST_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class Unseen:
    """Estimates of the days that a station missed in whole or in part, with their errors; NaN on other days.

    Both are on the scale of `_severity`.
    """

    days: Dates
    likely: Values
    error: Values


def _severity(values: Values, variable: Variable) -> Values:
    """The scale on which errors are normal and larger is more severe. Humidity errs by factors: it cannot reach 0."""
    return variable.sign * (np.log(np.maximum(values, variable.limits[0])) if variable.quantity == HUMIDITY else values)


def _from_severity(severity: float, variable: Variable) -> float:
    value = variable.sign * severity
    return float(np.clip(np.exp(value) if variable.quantity == HUMIDITY else value, *variable.limits))


def _from_neighbours(days: Dates, column: DayColumn, implied: Implied, variable: Variable) -> tuple[Values, float]:
    """Estimate the days that the station missed from its neighbours, with the estimate's error.

    The bias is learnt on the severest days, since a frost hollow departs most from its neighbours then.
    """
    own = np.where(column.observed, _severity(column.values, variable), np.nan)
    expected = _severity(implied.expected.astype(float), variable)
    both = (column.gap == WHOLE) & ~np.isnan(own + expected)
    seen = np.flatnonzero(both & settled(days, both))
    if seen.size < _SEVERE_DAYS:
        return np.full(own.size, np.nan), np.nan
    count = max(int(_SEVERE_SHARE * seen.size), _SEVERE_DAYS)
    threshold = np.partition(expected[seen], -count)[-count]
    severe = seen[expected[seen] >= threshold]
    departures, typical = (own - expected)[severe], np.median(expected[severe])
    bias = float(np.median(departures))
    error = max(float(np.median(np.abs(departures - bias))) / _MAD, _LEAST_ERROR)
    # The correction grows in proportion, from none on an ordinary day.
    ordinary = np.median(expected[seen])
    likely = expected + bias * np.clip((expected - ordinary) / max(typical - ordinary, _LEAST_ERROR), 0, 1.5)
    short = (column.gap != WHOLE) & (own < likely - _SHORT_ERRORS * error)
    return np.where(np.isnan(own) | short | (column.gap == CUT_SHORT), likely, np.nan), error


def unseen_days(days: Dates, column: DayColumn, implied: Implied | None, variable: Variable, wanted: Mask) -> Unseen:
    """Estimate the `wanted` days that were missed: from the neighbours, or else by extending a day cut short."""
    likely, error = _from_neighbours(days, column, implied, variable) if implied else (np.full(days.size, np.nan), 0)
    reached = _severity(column.reached, variable)
    shortfall = column.shortfall
    if variable.quantity == HUMIDITY and shortfall.any():  # It is an ordinary day's, and dry air has less to lose.
        shortfall = np.log1p(shortfall / np.nanmedian(column.reached[settled(days, column.observed)]))
    cut_short = (column.gap == CUT_SHORT) & ~np.isnan(reached)
    alone = cut_short & ~(likely > reached)
    # How far a value goes on after a given hour varies by about half of that distance.
    errors = np.where(alone, np.maximum(shortfall / 2, _LEAST_ERROR), error)
    likely = np.where(alone, reached + np.where(np.isnan(likely), 1, 0.5) * shortfall, likely)
    return Unseen(days, np.where(wanted, likely, np.nan), errors)


def _truncated_maximum(bound: float, likely: Values, error: Values) -> tuple[float, float]:
    """The mean and the standard deviation of the largest of some normal values, given that it passes a bound."""
    edges = np.linspace(bound, np.max(likely + 5 * error), 201)
    chances, values = np.diff(np.prod(ndtr((edges[:, None] - likely) / error), axis=1)), (edges[1:] + edges[:-1]) / 2
    mean = np.average(values, weights=chances)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=chances)))


def _rows(blocks: tuple[Block, ...], days: Dates) -> list[slice]:
    starts, ends = (np.array(part, "datetime64[D]") for part in ([b.start for b in blocks], [b.end for b in blocks]))
    return list(map(slice, np.searchsorted(days, starts).tolist(), np.searchsorted(days, ends, "right").tolist()))


def missed_day(block: Block, unseen: Unseen) -> int:
    """The index of the severest day that the station missed in a censored block."""
    (rows,) = _rows((block,), unseen.days)
    return int(rows.start + np.nanargmax(unseen.likely[rows]))


def likely_value(unseen: Unseen, index: int, variable: Variable) -> float:
    """What a missed day probably reached. On a severe day this can be well beyond what the neighbours imply."""
    return _from_severity(unseen.likely[index], variable)


def _censored(block: Block, likely: Values, error: Values, variable: Variable) -> Block:
    if block.extreme is None:
        return block
    if not (likely > (bound := float(_severity(np.array(block.extreme.value), variable)))).any():
        return block
    # Milder days add nothing but the tails of a normal curve, which does not describe them.
    candidates = likely > np.nanmax(likely) - 2 * error
    mean, deviation = _truncated_maximum(bound, likely[candidates], error[candidates])
    estimate = _from_severity(mean, variable)
    if variable.quantity == HUMIDITY:
        deviation *= float(np.exp(variable.sign * mean))
    return replace(block, censored=True, estimate=round(estimate, 2), estimate_error=round(deviation, 2))


def censor(blocks: tuple[Block, ...], unseen: Unseen, variable: Variable) -> tuple[Block, ...]:
    """Censor each block that missed a day probably more severe than its extreme, and estimate the true extreme."""
    return tuple(
        _censored(block, unseen.likely[rows], unseen.error[rows], variable)
        for block, rows in zip(blocks, _rows(blocks, unseen.days), strict=True)
    )
