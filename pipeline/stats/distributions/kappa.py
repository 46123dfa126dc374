"""The four-parameter kappa distribution, from which Hosking and Wallis simulate a homogeneous region."""

import numpy as np
from scipy import optimize, special

from pipeline.stats.estimation.lmoments import gev_shape
from pipeline.stats.kernel import Array

_ORDERS = np.arange(1.0, 5.0)


def _usable(k: float, h: float) -> tuple[float, float]:
    """Inside the range where the L-moments exist, and off the removable singularities at zero."""
    h = min(max(h, -1.0), 10.0)
    k = min(max(k, -0.95), 0.95 / -h if h < -0.1 else 9.5)
    return (k if abs(k) > 1e-4 else 1e-4), (h if abs(h) > 1e-4 else 1e-4)


def _l_moments(k: float, h: float) -> tuple[float, float, float, float]:
    """(λ₁, λ₂, τ₃, τ₄) at location 0 and scale 1."""
    beta = special.betaln(1 + k, _ORDERS / h if h > 0 else -k - _ORDERS / h)
    g1, g2, g3, g4 = _ORDERS * np.exp(beta - (1 + k) * np.log(abs(h)))
    return (1 - g1) / k, (g1 - g2) / k, (3 * g2 - g1 - 2 * g3) / (g1 - g2), (g1 - 6 * g2 + 10 * g3 - 5 * g4) / (g1 - g2)


def _shapes(skewness: float, kurtosis: float) -> tuple[float, float]:
    if kurtosis >= (1 + 5 * skewness**2) / 6:  # No kappa is this heavy; the generalised logistic is nearest.
        return _usable(-skewness, -1.0)
    start = _usable(-float(gev_shape(np.asarray(skewness))), 0.1)
    found = optimize.root(lambda x: np.subtract(_l_moments(*_usable(*x))[2:], (skewness, kurtosis)), start, method="lm")
    return _usable(*found.x)


def standard_quantile(probability: Array, skewness: float, kurtosis: float) -> Array:
    """Quantiles of the kappa with λ₁ = 0, λ₂ = 1 and these L-moment ratios."""
    k, h = _shapes(skewness, kurtosis)
    mean, spread, _, _ = _l_moments(k, h)
    return (-np.expm1(k * np.log(-np.expm1(h * np.log(probability)) / h)) / k - mean) / spread
