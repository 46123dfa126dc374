"""Sample L-moments, and the Gumbel and GEV that match them. Importing this loads numpy alone."""

from functools import lru_cache
from typing import Any

import numpy as np

from pipeline.stats.options import SHAPE_BOUND
from pipeline.stats.periods import Array

# From a shape of 1 on the GEV has no mean, and so no L-moments.
_WIDEST_BOUND = 0.99


def rank_weights(rank: Any, n: Any) -> Array:
    """The unbiased λ₁ … λ₄ are the means of a sorted sample times these, along the first axis. Ranks start at 0."""
    p1 = rank / np.maximum(n - 1, 1)
    p2 = p1 * (rank - 1) / np.maximum(n - 2, 1)
    p3 = p2 * (rank - 2) / np.maximum(n - 3, 1)
    return np.stack([np.ones_like(p1), 2 * p1 - 1, 6 * p2 - 6 * p1 + 1, 20 * p3 - 30 * p2 + 12 * p1 - 1])


@lru_cache(maxsize=256)
def l_moment_weights(n: int) -> Array:
    """The 4 × n matrix that takes a sorted sample to its λ₁ … λ₄."""
    return rank_weights(np.arange(n), n) / n


def l_moments(samples: Array) -> Array:
    """(λ₁, λ₂, τ₃, τ₄) along the last axis."""
    return sorted_l_moments(np.sort(samples, axis=-1))


def sorted_l_moments(ordered: Array) -> Array:
    # einsum, because BLAS may sum in an order that depends on its number of threads.
    moments = np.einsum("...n,kn->...k", ordered, l_moment_weights(ordered.shape[-1]))
    moments[..., 2:] /= moments[..., 1:2]
    return moments


def _gev_skewness(shape: Array) -> Array:
    from scipy import special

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
    from scipy import special

    gamma = special.gamma(1 - shape)
    sigma = spread / (gamma * np.log(2) * special.exprel(shape * np.log(2)))
    near_gumbel = np.abs(shape) < 1e-8
    offset = np.where(near_gumbel, np.euler_gamma, (gamma - 1) / np.where(near_gumbel, 1, shape))
    return {"mu": mean - sigma * offset, "sigma": sigma, "xi": shape}
