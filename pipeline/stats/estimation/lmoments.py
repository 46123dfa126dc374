"""Sample L-moments, and the Gumbel and GEV that match them."""

from functools import lru_cache

import numpy as np
from scipy import special

from pipeline.stats.estimation.gev_search import SHAPE_BOUND
from pipeline.stats.kernel import EULER, Array


@lru_cache(maxsize=256)
def _weights(n: int) -> Array:
    """The 4 × n matrix that takes a sorted sample to its unbiased λ₁ … λ₄."""
    rank = np.arange(n, dtype=float)
    p1 = rank / (n - 1)
    p2 = p1 * (rank - 1) / (n - 2)
    p3 = p2 * (rank - 2) / (n - 3)
    return np.stack([np.ones(n), 2 * p1 - 1, 6 * p2 - 6 * p1 + 1, 20 * p3 - 30 * p2 + 12 * p1 - 1]) / n


def l_moments(samples: Array) -> Array:
    """(λ₁, λ₂, τ₃, τ₄) along the last axis."""
    # einsum, because BLAS may sum in an order that depends on its number of threads.
    moments = np.einsum("...n,kn->...k", np.sort(samples, axis=-1), _weights(samples.shape[-1]))
    moments[..., 2:] /= moments[..., 1:2]
    return moments


def _gev_skewness(shape: Array) -> Array:
    return 2 * np.log(3) * special.exprel(shape * np.log(3)) / (np.log(2) * special.exprel(shape * np.log(2))) - 3


_SHAPES = np.linspace(-SHAPE_BOUND, SHAPE_BOUND, 4001)
_SKEWNESSES = _gev_skewness(_SHAPES)


def gev_shape(skewness: Array) -> Array:
    """The ξ with this L-skewness, within the shape bounds."""
    return np.interp(skewness, _SKEWNESSES, _SHAPES)


def gev_parameters(mean: Array, spread: Array, shape: Array) -> Array:
    """Rows (μ, σ, ξ, 0) of the GEV with the given λ₁, λ₂ and shape. Shape 0 gives the Gumbel."""
    gamma = special.gamma(1 - shape)
    sigma = spread / (gamma * np.log(2) * special.exprel(shape * np.log(2)))
    near_gumbel = np.abs(shape) < 1e-8
    offset = np.where(near_gumbel, EULER, (gamma - 1) / np.where(near_gumbel, 1, shape))
    return np.stack(np.broadcast_arrays(mean - sigma * offset, sigma, shape, 0.0), axis=-1)


def estimate(samples: Array, model: str) -> Array:
    """L-moment estimates for each row of a rectangular array, for "gumbel" or "gev"."""
    mean, spread, skewness, _ = l_moments(samples).T
    return gev_parameters(mean, spread, gev_shape(skewness) if model == "gev" else np.zeros_like(mean))
