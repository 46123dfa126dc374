"""Sample L-moments, and the Gumbel and GEV that match them."""

from functools import lru_cache

import numpy as np
from scipy import special

from pipeline.stats.kernel import EULER, Array
from pipeline.stats.options import SHAPE_BOUND

# From a shape of 1 on the GEV has no mean, and so no L-moments.
_WIDEST_BOUND = 0.99


@lru_cache(maxsize=256)
def l_moment_weights(n: int) -> Array:
    """The 4 × n matrix that takes a sorted sample to its unbiased λ₁ … λ₄."""
    rank = np.arange(n, dtype=float)
    p1 = rank / (n - 1)
    p2 = p1 * (rank - 1) / (n - 2)
    p3 = p2 * (rank - 2) / (n - 3)
    return np.stack([np.ones(n), 2 * p1 - 1, 6 * p2 - 6 * p1 + 1, 20 * p3 - 30 * p2 + 12 * p1 - 1]) / n


def l_moments(samples: Array) -> Array:
    """(λ₁, λ₂, τ₃, τ₄) along the last axis."""
    # einsum, because BLAS may sum in an order that depends on its number of threads.
    moments = np.einsum("...n,kn->...k", np.sort(samples, axis=-1), l_moment_weights(samples.shape[-1]))
    moments[..., 2:] /= moments[..., 1:2]
    return moments


def _gev_skewness(shape: Array) -> Array:
    return 2 * np.log(3) * special.exprel(shape * np.log(3)) / (np.log(2) * special.exprel(shape * np.log(2))) - 3


@lru_cache(maxsize=8)
def _skewness_table(bound: float) -> tuple[Array, Array]:
    shapes = np.linspace(-bound, bound, 4001)
    return _gev_skewness(shapes), shapes


def gev_shape(skewness: Array, bound: float = SHAPE_BOUND) -> Array:
    """The ξ with this L-skewness, within ±bound."""
    return np.interp(skewness, *_skewness_table(min(bound, _WIDEST_BOUND)))


def gev_parameters(mean: Array, spread: Array, shape: Array) -> dict[str, Array]:
    """The GEV with the given λ₁, λ₂ and shape. Shape 0 gives the Gumbel."""
    gamma = special.gamma(1 - shape)
    sigma = spread / (gamma * np.log(2) * special.exprel(shape * np.log(2)))
    near_gumbel = np.abs(shape) < 1e-8
    offset = np.where(near_gumbel, EULER, (gamma - 1) / np.where(near_gumbel, 1, shape))
    return {"mu": mean - sigma * offset, "sigma": sigma, "xi": shape}
