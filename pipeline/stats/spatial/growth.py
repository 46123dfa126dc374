"""The growth curve: a GEV given by its L-moments, for many places at once and with numpy alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.stats.distributions.gev import gev_log_density, gev_quantile, gev_reduced
from pipeline.stats.spatial.scale import Array

_LEAST_SKEWNESS, _MOST_SKEWNESS, _STEPS = -0.15, 0.53, 2000
# Beyond these reduced variates a probability is 0 or 1 to the last digit.
_LEAST_REDUCED, _MOST_REDUCED = -6.0, 700.0


def _tables() -> Array:
    """Rows of μ, σ and ξ at evenly spaced L-skewnesses, which span ξ from about −0.6 to 0.5."""
    # `lmoments.gev_parameters` would load scipy. An even count leaves out ξ = 0, where these formulas are 0/0.
    shapes = np.linspace(-0.6, 0.6, 4000)
    gammas = np.array([math.gamma(1 - shape) for shape in shapes])
    skewnesses, sigmas = 2 * (3**shapes - 1) / (2**shapes - 1) - 3, shapes / (gammas * (2**shapes - 1))
    even = np.linspace(_LEAST_SKEWNESS, _MOST_SKEWNESS, _STEPS + 1)
    return np.stack([np.interp(even, skewnesses, row) for row in (-sigmas * (gammas - 1) / shapes, sigmas, shapes)])


_TABLES = _tables()
_RISES = np.diff(_TABLES, append=_TABLES[:, -1:])


def _between(values: Array, low: float, high: float) -> Array:
    """As numpy.clip, whose checks take longer than one place's numbers do."""
    return np.minimum(np.maximum(values, low), high)


@dataclass(frozen=True, eq=False)
class Gev:
    """Any number of GEVs. Probabilities travel as Gumbel reduced variates, −log(−log F)."""

    location: Array
    sigma: Array
    shape: Array

    @classmethod
    def of(cls, mean: Array | float, l_scale: Array | float, skewness: Array) -> "Gev":
        """The GEVs with the mean λ₁, the L-scale λ₂ and the L-skewness τ₃."""
        # As numpy.interp, without its search, which would be most of the cost of a map.
        position = _between((skewness - _LEAST_SKEWNESS) / (_MOST_SKEWNESS - _LEAST_SKEWNESS), 0, 1) * _STEPS
        below = position.astype(np.intp)
        beyond = position - below
        location, sigma, shape = (row[below] + beyond * rise[below] for row, rise in zip(_TABLES, _RISES, strict=True))
        return cls(mean + l_scale * location, l_scale * sigma, shape)

    def centred(self) -> tuple["Gev", Array]:
        """Speed up a mixture: the GEVs in single precision about each row's first location, and those locations."""
        centre = self.location[..., :1]
        parts = self.location - centre, self.sigma, self.shape
        return _QuickGev(*(part.astype(np.float32) for part in parts)), centre

    def quantile(self, reduced: Array | float) -> Array:
        return self.location + self.sigma * gev_quantile(reduced, self.shape)

    def reduced(self, values: Array) -> Array:
        return _between(gev_reduced((values - self.location) / self.sigma, self.shape), _LEAST_REDUCED, _MOST_REDUCED)

    def tail(self, values: Array) -> tuple[Array, Array]:
        """The probability of passing the values, and the density there."""
        reduced = self.reduced(values)
        return -np.expm1(-np.exp(-reduced)), np.exp(gev_log_density(reduced, self.shape)) / self.sigma


class _QuickGev(Gev):
    """For single precision, in which numpy's exp and log are seven times as fast as its expm1 and log1p."""

    @cached_property
    def _shape(self) -> Array:
        # Nearer to 0, rounding would do more harm than this does.
        return np.copysign(np.maximum(np.abs(self.shape), 2e-4), self.shape)

    def quantile(self, reduced: Array | float) -> Array:
        return self.location + self.sigma / self._shape * (np.exp(self._shape * reduced) - 1)

    def tail(self, values: Array) -> tuple[Array, Array]:
        # The limits keep every power within single precision.
        inner = np.maximum(1 + self._shape / self.sigma * (values - self.location), 1e-30)
        rate = np.exp(log_rate := _between(np.log(inner) / -self._shape, -40, 3))
        below = np.exp(-rate)
        chance = np.where(rate < 0.005, rate * (1 - rate / 2), 1 - below)
        return chance, below * np.exp((1 + self._shape) * log_rate) / self.sigma


def reduced_variate(probability: Array) -> Array:
    return -np.log(-np.log(probability))


def influences(skewness: float) -> Array:
    """The influence functions of λ₁, λ₂ and λ₃ − τ₃λ₂, at evenly spaced probabilities.

    The covariance of these rows, over n, is that of the estimates from n years.
    """
    u = (np.arange(2000) + 0.5) / 2000
    steps = np.diff(Gev.of(0.0, 1.0, np.array(skewness)).quantile(reduced_variate(u)), prepend=np.nan)
    steps[0] = 0
    rows = np.cumsum(np.stack([np.ones_like(u), 2 * u - 1, 6 * u**2 - 6 * u + 1]) * steps, axis=1)
    rows[2] -= skewness * rows[1]
    return rows - rows.mean(axis=1, keepdims=True)
