"""Sen's slope, the median of the slopes between all pairs of values, in memory that grows only with their number."""

import math

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
# scipy lists every pair, which for this many values takes about 30 MB.
_MOST_LISTED = 1000
# The bisection ends within this share of the slope that would cross the whole range of the values.
_TOLERANCE = 1e-10


def _ties(values: _Array) -> _Array:
    """The size of each group of equal values."""
    return np.unique(values, return_counts=True)[1].astype(float)


def _unequal_pairs(values: _Array) -> float:
    return (values.size**2 - float(np.sum(_ties(values) ** 2))) / 2


def _by_bisection(times: _Array, values: _Array) -> tuple[float, float, float]:
    """A pair's slope is above b if it still rises once b·t is taken off, and Kendall's τ counts those in n log n."""
    from scipy import special, stats

    times, values, pairs = times - times.mean(), values - values.mean(), _unequal_pairs(times)
    steepest = float(np.ptp(values) / np.diff(np.unique(times)).min())
    tolerance = _TOLERANCE * float(np.ptp(values) / np.ptp(times))

    def slope_of_rank(rank: float) -> float:
        low, high = -steepest, steepest
        while high - low > tolerance + 1e-15 * abs(high):
            slope = (low + high) / 2
            rest = values - slope * times
            rises_less_falls = stats.kendalltau(times, rest).statistic * math.sqrt(pairs * _unequal_pairs(rest))
            low, high = (slope, high) if (pairs - rises_less_falls) / 2 < rank + 0.5 else (low, slope)
        return high if abs(high) > 2 * tolerance else 0.0  # Rounded values often have a slope of exactly zero.

    def spread(sizes: _Array) -> float:
        return float(np.sum(sizes * (sizes - 1) * (2 * sizes + 5))) / 18

    variance = spread(np.array([float(times.size)])) - spread(_ties(times)) - spread(_ties(values))
    margin = special.ndtri(0.975) * math.sqrt(max(variance, 0))
    lower, upper = round((pairs - margin) / 2) - 1, round((pairs + margin) / 2)
    return slope_of_rank(pairs // 2), slope_of_rank(lower), slope_of_rank(upper)


def sen_slope(times: _Array, values: _Array) -> tuple[float, float, float]:
    """The slope, and the ends of its 95% interval."""
    from scipy import stats  # On first use: see pipeline.stats.inference.classical_tests.

    if values.size > _MOST_LISTED:
        return _by_bisection(times, values)
    found = stats.theilslopes(values, times)
    return float(found.slope), float(found.low_slope), float(found.high_slope)
