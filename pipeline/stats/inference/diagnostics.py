"""The numbers behind the diagnostic charts, on the data's own scale for minima too."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.stats.periods import Array, ExtremeDistribution, return_periods

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Observed:
    """A sample as the charts show it: `values` from the mildest to the most extreme, at their plotting positions."""

    values: Numbers
    periods: Numbers
    bin_edges: Numbers
    bin_densities: Numbers
    # The values in increasing order, with the empirical distribution function.
    steps: Numbers
    step_heights: Numbers
    # Where the models' curves are evaluated.
    grid: Numbers


@dataclass(frozen=True)
class Fitted:
    density: Numbers
    cdf: Numbers
    # What the model expects for each of `Observed.values`.
    quantiles: Numbers


def plotting_positions(n: int) -> Array:
    """Gringorten's: the probability below each of n sorted values."""
    return (np.arange(1, n + 1) - 0.44) / (n + 0.12)


def _plotting_variates(n: int) -> Array:
    return -np.log(-np.log(plotting_positions(n)))


def observed(values: Array, sign: float, blocks_per_year: float) -> Observed:
    return _observed(tuple(values.tolist()), sign, blocks_per_year)


@lru_cache(maxsize=1)  # Each of a series' models asks in turn.
def _observed(sample: Numbers, sign: float, blocks_per_year: float) -> Observed:
    values = np.array(sample)
    n, reach = values.size, 0.25 * np.ptp(values)
    densities, edges = np.histogram(values, bins=min(max(math.ceil(2 * n ** (1 / 3)) + 1, 4), 40), density=True)
    parts = (
        sign * np.sort(sign * values),
        return_periods(_plotting_variates(n), blocks_per_year),
        edges,
        densities,
        np.sort(values),
        np.arange(1, n + 1) / n,
        np.linspace(values.min() - reach, values.max() + reach, 90),
    )
    return Observed(*(tuple(part.tolist()) for part in parts))


def fitted(distribution: ExtremeDistribution, sign: float, data: Observed) -> Fitted:
    x = sign * np.array(data.grid)
    with np.errstate(over="ignore"):
        below = np.exp(-np.exp(-distribution.reduced(x)))
    quantiles = sign * distribution.quantile(_plotting_variates(len(data.values)))
    parts = np.exp(distribution.log_density(x)), below if sign > 0 else 1 - below, quantiles
    return Fitted(*(tuple(part.tolist()) for part in parts))
