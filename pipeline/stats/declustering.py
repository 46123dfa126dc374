"""From a dated series with gaps to its independent peaks over a threshold."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.stats.estimation.screening import FitError
from pipeline.stats.kernel import Array, floats

_DAYS_PER_YEAR = 365.25
# Times in days carry rounding error. This is under a tenth of a second.
_TIME_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Observations:
    """The values that were observed, as maxima and in order of time, and the years that they cover."""

    values: Array
    days: Array
    years: float


def _usual_step(days: Array) -> float:
    """The mean of the commonest spacing and those within 15% of it, so that months of any length count alike."""
    spacings = np.diff(days)
    kinds, counts = np.unique(np.round(spacings / _TIME_TOLERANCE), return_counts=True)
    commonest = kinds[counts.argmax()] * _TIME_TOLERANCE
    return float(spacings[np.abs(spacings - commonest) <= 0.15 * commonest + _TIME_TOLERANCE].mean())


def observations(values: ArrayLike, days: ArrayLike, step: float | None, minima: bool) -> Observations:
    """Check a series, drop its gaps and count the years observed. Each value stands for `step` days."""
    x, times = floats(values), floats(days)
    if x.ndim != 1 or x.shape != times.shape:
        raise ValueError("the values and their times must be two sequences of the same length")
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise ValueError("the times must increase, with none missing or repeated")
    if step is not None and not 0 < step < math.inf:
        raise ValueError("the step must be a positive number of days")
    if np.isinf(x).any():
        raise FitError("non_finite")
    present = ~np.isnan(x)
    if present.sum() < 2:
        raise FitError("too_few")
    years = present.sum() * (step or _usual_step(times[present])) / _DAYS_PER_YEAR
    return Observations(-x[present] if minima else x[present], times[present], float(years))


def find_peaks(data: Observations, threshold: float, separation: float) -> NDArray[np.intp]:
    """Runs declustering: exceedances at most `separation` days apart are one event. The index of each one's peak."""
    if not 0 <= separation < math.inf:
        raise ValueError("the separation must be a number of days, 0 or more")
    above = np.flatnonzero(data.values > threshold)
    starts = np.diff(data.days[above], prepend=-np.inf) > separation + _TIME_TOLERANCE
    by_event_then_size = np.lexsort((-data.values[above], np.cumsum(starts)))
    return above[by_event_then_size[starts]]
