"""The numbers that help to choose a threshold: mean excess, and the stability of the Pareto's parameters."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pipeline.stats.declustering import Observations, find_peaks, observations
from pipeline.stats.estimation.pareto import ParetoEstimate
from pipeline.stats.estimation.screening import MIN_PEAKS, FitError
from pipeline.stats.inference.diagnostics import Numbers
from pipeline.stats.inference.intervals import normal_limit
from pipeline.stats.options import SHAPE_BOUND, Constraints, check_confidence

_THRESHOLDS = 30
# The scan starts where a tenth of the values exceed, or this many if that is fewer: lower down nothing is extreme.
_MOST_EXCEEDANCES = 5000


@dataclass(frozen=True)
class Band:
    """A value for each threshold, with its interval. The ends are NaN where the shape sits on its bound."""

    estimate: Numbers
    lower: Numbers
    upper: Numbers


@dataclass(frozen=True)
class ThresholdScan:
    """The charts to choose a threshold by. Beyond a good one the mean excess is linear, and the other two are level."""

    # Increasing, on the data's own scale.
    thresholds: Numbers
    peaks: tuple[int, ...]
    mean_excess: Band
    shape: Band
    # σ − ξ·threshold, which unlike σ does not change with the threshold.
    modified_scale: Band


def _candidates(data: Observations, chosen: float | None) -> list[float]:
    ordered = np.sort(data.values)[::-1]
    if ordered.size <= MIN_PEAKS:
        return []
    low, high = ordered[max(MIN_PEAKS, min(ordered.size // 10, _MOST_EXCEEDANCES))], ordered[MIN_PEAKS]
    if chosen is None:
        return np.linspace(low, high, _THRESHOLDS).tolist()
    return [chosen, *np.linspace(min(low, chosen), high, _THRESHOLDS).tolist()]


def _measures(estimate: ParetoEstimate, threshold: float) -> list[tuple[float, float]]:
    """The mean excess, the shape and the modified scale, each with its standard error."""
    excesses, sigma, xi = estimate.excesses, estimate.params["sigma"], estimate.params["xi"]
    gradient = np.array([sigma, -threshold])
    return [
        (excesses.mean(), excesses.std(ddof=1) / math.sqrt(excesses.size)),
        (xi, estimate.standard_errors()["xi"]),
        (sigma - xi * threshold, math.sqrt(gradient @ estimate.scaled_covariance @ gradient)),
    ]


def scan_thresholds(
    values: ArrayLike,
    days: ArrayLike,
    *,
    separation: float = 0,
    minima: bool = False,
    threshold: float | None = None,
    shape_bound: float = SHAPE_BOUND,
    confidence: float = 0.95,
) -> ThresholdScan:
    """Fit the peaks over about thirty thresholds, `threshold` among them. The arguments are those of `fit_peaks`."""
    check_confidence(confidence)
    data, sign = observations(values, days, None, minima), -1.0 if minima else 1.0
    constraints, estimates = Constraints(shape_bound=shape_bound), {}
    for level in sorted(set(_candidates(data, threshold and sign * threshold)), reverse=minima):
        try:
            estimates[level] = ParetoEstimate.of(data.values[find_peaks(data, level, separation)] - level, constraints)
        except FitError:
            continue
    table = np.array([_measures(estimate, level) for level, estimate in estimates.items()]).reshape(-1, 3, 2)
    table[..., 1] *= normal_limit(confidence)
    bands = (
        Band(*(tuple(part.tolist()) for part in (value, value - margin, value + margin)))
        for value, margin in table.transpose(1, 2, 0)
    )
    counts = tuple(estimate.excesses.size for estimate in estimates.values())
    return ThresholdScan(tuple(sign * level for level in estimates), counts, *bands)
