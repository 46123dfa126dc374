"""The generalised Pareto's likelihood: its maximum, and the range of a level over the region around it.

With θ = ξ/σ the excesses x enter only through S(θ) = mean(log(1 + θx))/θ, and for a given θ the best σ is S itself.
That leaves a search over one coordinate, t = log(1 + θ·max x), which is unbounded. Everything here works on
excesses divided by their largest.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from pipeline.stats.distributions.gev import gev_quantile, gev_reduced
from pipeline.stats.kernel import Array

# From an end point within 1e-7 of the largest excess, to a shape of 3 among 100,000 peaks.
_T_RANGE = (-16.0, 40.0)
_POINTS = np.linspace(0, 1, 17)


def _zoom(objective: Callable[[Array], Array], low: Array, high: Array, rounds: int) -> tuple[Array, Array]:
    """Where each of many objectives is highest, and its value. Each round narrows a grid eightfold about its best.

    The grid runs along a new last axis. Unlike a search by slopes, this needs no smooth or finite objective.
    """
    for _ in range(rounds):
        grid = low[..., None] + (high - low)[..., None] * _POINTS
        values = objective(grid)
        best, step = np.take_along_axis(grid, values.argmax(axis=-1)[..., None], -1)[..., 0], grid[..., 1] - low
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return best, values.max(axis=-1)


def _mean_reduced(x: Array, theta: Array) -> Array:
    """S for each θ along the last axis, taken one at a time so that memory stays that of the sample."""
    return np.stack([gev_reduced(x, one[..., None]).mean(axis=-1) for one in np.moveaxis(theta, -1, 0)], axis=-1)


def _allowed(sigma: Array, theta: Array, shapes: tuple[float, float]) -> Array:
    """The nearest σ that keeps ξ = θσ within its bounds."""
    with np.errstate(divide="ignore"):
        return np.minimum(sigma, np.where(theta < 0, -shapes[0], shapes[1]) / np.abs(theta))


def _mean_loglik(sigma: Array, theta: Array, s: Array) -> Array:
    return -np.log(sigma) - (1 / sigma + theta) * s


def _best_at(x: Array, t: Array, shapes: tuple[float, float]) -> Array:
    theta = np.expm1(t)
    s = _mean_reduced(x, theta)
    return _mean_loglik(_allowed(s, theta, shapes), theta, s)


def fit_rows(excesses: Array, shapes: tuple[float, float]) -> tuple[Array, Array, Array]:
    """σ, ξ and the log-likelihood for each row, with ξ between the two `shapes`."""
    largest = excesses.max(axis=-1)
    x = excesses / largest[..., None]
    low, high = (np.full(largest.shape, end) for end in _T_RANGE)
    found, value = _zoom(lambda t: _best_at(x, t, shapes), low, high, rounds=10)
    theta = np.expm1(found)
    sigma = _allowed(gev_reduced(x, theta[..., None]).mean(axis=-1), theta, shapes)
    return sigma * largest, theta * sigma, x.shape[-1] * (value - np.log(largest))


def _rate_change(room: Array, side: Array) -> Array:
    """The change in log(rate), up or down, that costs a Poisson count this much log-likelihood for each event."""
    root = special.lambertw(-np.exp(-1 - np.maximum(room, 1e-12)), np.where(side > 0, -1, 0))
    return np.log(-root.real)


def excess_range(
    excesses: Array, sigma: float, xi: float, shapes: tuple[float, float], floor: float, log_counts: Array
) -> tuple[Array, Array]:
    """Rows of the lowest and highest excess that is passed once in e^log_counts peaks, and of the ξ at each.

    The range is over all σ, ξ and rates of peaks whose joint log-likelihood, counted with the rate's from its
    maximum, is at least `floor`.
    """
    n, largest = excesses.size, excesses.max()
    x, floor = excesses / largest, floor / n + math.log(largest)
    sides, centre = np.array([-1.0, 1.0]), math.log1p(xi / sigma * largest)

    def outward(t: Array) -> Array:
        return np.where(_best_at(x, t, shapes) >= floor, sides[:, None] * t, -np.inf)

    limits = _zoom(outward, np.array([_T_RANGE[0], centre]), np.array([centre, _T_RANGE[1]]), rounds=7)[0]
    side, log_count = sides[:, None, None, None], log_counts[:, None, None]

    def farthest(t: Array) -> tuple[Array, Array]:
        """For each t, the reach over all σ and rates, and the ξ that gives it."""
        theta = np.expm1(t)[..., None]
        s = _mean_reduced(x, theta[..., 0])[..., None]
        best = _allowed(s, theta, shapes)

        def reach(shifts: Array) -> Array:
            scale = _allowed(best * np.exp(shifts), theta, shapes)
            room = _mean_loglik(scale, theta, s) - floor
            level = scale * gev_quantile(log_count + _rate_change(room, side), theta * scale)
            return np.where(room >= 0, side * level, -np.inf)

        # log σ strays by about z/√n, and by more upward among few peaks.
        drop = max(float(_best_at(x, np.array([centre]), shapes)[0]) - floor, 0.0)
        span = np.full(t.shape, math.sqrt(2 * drop) + drop)
        shift, value = _zoom(reach, -span, span, rounds=4)
        return value, (theta * _allowed(best * np.exp(shift[..., None]), theta, shapes))[..., 0]

    low, high = (np.full((2, log_counts.size), limit) for limit in limits)
    found, value = _zoom(lambda t: farthest(t)[0], low, high, rounds=4)
    return largest * sides[:, None] * value, farthest(found[..., None])[1][..., 0]
