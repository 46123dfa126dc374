"""The formulas of the standard GEV, with location 0 and scale 1. They need numpy alone, since `at` must be quick."""

from typing import Any

import numpy as np

from pipeline.stats.periods import Array


def gev_quantile(reduced: Any, shape: Any) -> Array:
    """(e^(ξy) − 1)/ξ at the reduced variate y. It is also the generalised Pareto's quantile at y = −log(1 − F)."""
    # So small a shape gives the Gumbel's y to the last digit, and spares a special case.
    shape = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    return np.expm1(shape * reduced) / shape


def gev_reduced(z: Any, shape: Any) -> Array:
    """The inverse of `gev_quantile`; infinite beyond the distribution's end."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape == 0, z, np.log1p(np.maximum(shape * z, -1)) / shape)


def gev_log_density(reduced: Array, shape: Any) -> Array:
    """At the value that has this reduced variate."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(np.isinf(reduced), -np.inf, -(1 + shape) * reduced - np.exp(-reduced))
