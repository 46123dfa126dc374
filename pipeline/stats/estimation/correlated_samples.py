"""L-moments of simulated GEV samples that share their weather, compiled: a national run draws half a billion."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy import special

from pipeline.stats.compilation import compiled
from pipeline.stats.estimation.lmoments import l_moment_weights
from pipeline.stats.kernel import Array, dense

# Normal scores are cut here. With this many knots to a unit, the cubics are exact to about twelve digits.
_WIDEST, _KNOTS = 7.0, 256
# Enough for a thousand replicates of sixteen records of 25 years.
_KEPT_DRAWS = 500_000


@lru_cache(maxsize=1)
def _first_draws(seed: tuple[int, ...]) -> tuple[Array, Any]:
    rng = np.random.default_rng(seed)
    return rng.standard_normal(_KEPT_DRAWS), rng.bit_generator.state


class Normals:
    """What `default_rng(seed).standard_normal` gives. Every pool starts from one seed, so the first draws are kept."""

    def __init__(self, *seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._kept, self._rng.bit_generator.state = _first_draws(seed)

    def draw(self, rows: int, columns: int) -> Array:
        draws, self._kept = self._kept[: rows * columns], self._kept[rows * columns :]
        if missing := rows * columns - draws.size:
            draws = np.concatenate([draws, self._rng.standard_normal(missing)])
        return draws.reshape(rows, columns)


@cache
def _cubics() -> Array:
    """The Gumbel variate of a normal score, as a cubic between each two knots. The formula itself is slow."""
    z = np.arange(-_WIDEST * _KNOTS, _WIDEST * _KNOTS + 2) / _KNOTS
    log_cdf = special.log_ndtr(z)
    y = -np.log(-log_cdf)
    slope = np.exp(y - log_cdf - z * z / 2) / math.sqrt(2 * math.pi) / _KNOTS
    rise, left, right = np.diff(y), slope[:-1], slope[1:]
    return dense(np.stack([y[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise], axis=1))


@compiled
def _moments(scores: Array, shapes: Array, weights: Array, cubics: Array) -> Array:
    out = np.zeros((scores.shape[0], 3))
    for row in range(scores.shape[0]):
        shape = shapes[row]
        for i in range(scores.shape[1]):
            place = (min(max(scores[row, i], -_WIDEST), _WIDEST) + _WIDEST) * _KNOTS
            knot = int(place)
            t = place - knot
            y = cubics[knot, 0] + t * (cubics[knot, 1] + t * (cubics[knot, 2] + t * cubics[knot, 3]))
            if abs(shape) > 1e-3:
                y = (math.exp(shape * y) - 1) / shape
            elif shape != 0:  # Slower, and needed only where the subtraction would lose digits.
                y = math.expm1(shape * y) / shape
            for order in range(3):
                out[row, order] += weights[order, i] * y
    return out


def gev_sample_moments(scores: Array, params: dict[str, Array]) -> Array:
    """(λ₁, λ₂, τ₃) of the GEV sample that has each row's normal scores. `params` has a GEV for each row."""
    weights = l_moment_weights(scores.shape[1])
    first, second, third = _moments(np.sort(scores, axis=1), dense(params["xi"]), weights, _cubics()).T
    return np.stack([params["mu"] + params["sigma"] * first, params["sigma"] * second, third / second], axis=1)
