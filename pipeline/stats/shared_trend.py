"""One trend for many stations that share their weather.

A hot year is hot at most stations, so 400 stations over 20 years are about 20 observations of a trend, and not
8,000. Each year is therefore reduced to one number, and the trend is tested on those.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

LEAST_YEARS = 8
# The correlations of one year with the next that are weighed. Even steps in the arcsine are Jeffreys' prior.
_PERSISTENCES = np.sin(np.linspace(-1, 1, 41) * np.arcsin(0.95))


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


def _line(years: _Array, effects: _Array, errors: _Array, persistence: float) -> tuple[float, float, float, float]:
    """Generalised least squares: the value at year 0, the slope, its error, and the restricted log-likelihood."""
    root = np.linalg.cholesky(persistence ** np.abs(years[:, None] - years).round().astype(int))
    whitened = np.linalg.solve(root, np.column_stack([np.ones(years.size), years, effects]) / errors[:, None])
    design, freedom = whitened[:, :2], years.size - 2
    covariance = np.linalg.inv(design.T @ design)
    coefficients = covariance @ design.T @ whitened[:, 2]
    squares = np.sum((whitened[:, 2] - design @ coefficients) ** 2)
    likelihood = (np.log(np.linalg.det(covariance)) - freedom * np.log(squares)) / 2 - np.log(np.diag(root)).sum()
    return coefficients[0], coefficients[1], np.sqrt(squares / freedom * covariance[1, 1]), likelihood


def shared_trend(years: _Array, found: YearEffects) -> SharedTrend | None:
    """A test of the years' effects against time. None for too few years, or for years that do not vary.

    Like years come in spells (El Niño, a long drought), and twenty years cannot say how strongly. So the slope's
    t-distribution is averaged over every strength, each weighed by how well it explains the years.
    """
    from scipy.optimize import brentq  # On first use: these are slow to import.
    from scipy.special import softmax, stdtr

    if (n := years.size) < LEAST_YEARS:
        return None
    middle = float(years.mean())
    elapsed = years - middle
    scatter = np.sum((found.effects - np.polyval(np.polyfit(elapsed, found.effects, 1), elapsed)) ** 2) / (n - 2)
    if scatter < 1e-20:
        return None
    # More stations steady a year's effect, but never below the weather that they all share.
    own = found.own_variance / found.counts
    year_errors = np.sqrt(max(scatter - own.mean(), 0) + own)
    lines = [_line(elapsed, found.effects, year_errors, persistence) for persistence in _PERSISTENCES]
    means, slopes, errors, likelihoods = np.transpose(lines)
    weights = softmax(likelihoods)

    def below(slope: float) -> float:
        return float(weights @ stdtr(n - 2, (slope - slopes) / errors))

    def quantile(chance: float) -> float:
        return float(brentq(lambda x: below(x) - chance, np.min(slopes - 3 * errors), np.max(slopes + 3 * errors)))

    p_value = 2 * min(below(0), float(weights @ stdtr(n - 2, slopes / errors)))
    return SharedTrend(quantile(0.5), quantile(0.025), quantile(0.975), p_value, middle, float(weights @ means))
