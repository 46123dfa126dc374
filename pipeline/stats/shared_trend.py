"""One trend for many stations that share their weather.

A hot year is hot at most stations, so 400 stations over 20 years are about 20 observations of a trend, and not
8,000. Each year is therefore reduced to one number, and the trend is tested on those.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

LEAST_YEARS = 8


@dataclass(frozen=True, eq=False)
class YearEffects:
    """The table as a station's usual value, plus a year's effect, plus the station's own weather that year."""

    usual: _Array
    effects: _Array
    counts: _Array
    own_variance: float


@dataclass(frozen=True)
class SharedTrend:
    """Per year, with a 95% interval. The line passes through `mean` at `middle`."""

    slope: float
    lower: float
    upper: float
    p_value: float
    middle: float
    mean: float


def connected(present: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The years that stations link to the best observed one. Other years cannot be compared with them."""
    years = np.arange(present.shape[1]) == present.sum(axis=0).argmax()
    while not np.array_equal(reached := present[present[:, years].any(axis=1)].any(axis=0) | years, years):
        years = reached
    return years


def year_effects(table: _Array) -> YearEffects:
    """Least squares for a table of stations by connected years, with NaN for gaps. The effects average zero.

    A plain mean of each year's stations would show a trend wherever hotter stations joined the network later.
    """
    present = np.isfinite(table).astype(float)
    values, per_station, counts = np.nan_to_num(table), present.sum(axis=1), present.sum(axis=0)
    means = values.sum(axis=1) / per_station
    normal = np.diag(counts) - present.T @ (present / per_station[:, None])
    # Adding a constant to every cell pins the effects' sum at zero.
    effects = np.linalg.solve(normal + 1, np.sum(present * (values - means[:, None]), axis=0))
    usual = means - present @ effects / per_station
    degrees_of_freedom = present.sum() - sum(table.shape) + 1
    squares = np.nansum((table - usual[:, None] - effects) ** 2)
    return YearEffects(usual, effects, counts, float(squares / degrees_of_freedom) if degrees_of_freedom > 0 else 0.0)


def _line(years: _Array, effects: _Array, weights: _Array) -> tuple[float, float, float, _Array]:
    middle, mean = np.average(years, weights=weights), np.average(effects, weights=weights)
    slope = np.sum(weights * (years - middle) * effects) / np.sum(weights * (years - middle) ** 2)
    return float(middle), float(mean), float(slope), effects - mean - slope * (years - middle)


def shared_trend(years: _Array, found: YearEffects) -> SharedTrend | None:
    """A t-test of the years' effects against time. None for too few years, or for years that do not vary."""
    from scipy.special import stdtr, stdtrit  # On first use: it is slow to import.

    if (n := years.size) < LEAST_YEARS:
        return None
    scatter = float(np.sum(_line(years, found.effects, np.ones(n))[3] ** 2) / (n - 2))
    if scatter < 1e-20:
        return None
    # More stations steady a year's effect, but never below the weather that they all share.
    own = found.own_variance / found.counts
    weights = 1 / (max(scatter - own.mean(), 0) + own)
    middle, mean, slope, residuals = _line(years, found.effects, weights)
    scaled = residuals * np.sqrt(weights)
    # Like years come in runs (El Niño, a long drought), which leaves fewer independent ones.
    autocorrelation = np.clip(np.sum((scaled[1:] * scaled[:-1])[np.diff(years) == 1]) / np.sum(scaled**2), 0, 0.8)
    variance = np.sum(scaled**2) / (n - 2) / np.sum(weights * (years - middle) ** 2)
    error = float(np.sqrt(variance * (1 + autocorrelation) / (1 - autocorrelation)))
    margin, p_value = float(stdtrit(n - 2, 0.975)) * error, float(2 * stdtr(n - 2, -abs(slope) / error))
    return SharedTrend(slope, slope - margin, slope + margin, p_value, middle, mean)
