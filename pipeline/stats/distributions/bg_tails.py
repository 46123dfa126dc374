"""Compiled tail probabilities and quantiles of the bimodal Gumbel.

In standard units z the density is the Gumbel's times the weight w(z) = c + (a − bz)². Expanding the
weight about z turns either tail into three partial moments of the Gumbel. The smaller tail is always
the one computed, which keeps its relative error near rounding however small it is.
"""

import math

import numpy as np

from pipeline.stats.kernel import EULER, GUMBEL_VARIANCE, Array, compiled

# A z, the Gumbel reduced variate −log(−log F) there, its slope, and the slope of that slope's logarithm.
_Point = tuple[float, float, float, float]

# A search ends with a step this short. The error after it is about its cube.
_EXACT_STEP, _ROUGH_STEP = 1e-5, 1e-2
# One root starts the search for the next, if their reduced variates are this near.
_NEAR = 3.0
# With v = exp(−z): a power series in v serves up to here, and a fixed Gauss-Laguerre rule beyond.
_SERIES_LIMIT = 4.0
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(20)
_RECIPROCALS = 1 / np.arange(1.0, 41.0)


@compiled
def weight(mu: float, sigma: float, delta: float) -> tuple[float, float, float]:
    """(a, b, c), scaled so that the density integrates to one."""
    a, b = 1 - delta * mu, delta * sigma
    norm = math.hypot(math.hypot(1.0, a - b * EULER), b * math.sqrt(GUMBEL_VARIANCE))
    return a / norm, b / norm, (1 / norm) ** 2


@compiled
def _scaled_tail(z: float, v: float, a: float, b: float, c: float) -> float:
    """sf/v up to the series limit, and cdf/exp(−v) beyond it."""
    gap = a - b * z
    m0 = m1 = m2 = 0.0
    if v <= _SERIES_LIMIT:
        term = 1.0
        for j in range(_RECIPROCALS.size - 1):
            m0 += term
            m1 += term * _RECIPROCALS[j]
            m2 += 2 * term * _RECIPROCALS[j] * _RECIPROCALS[j]
            term *= -v * _RECIPROCALS[j + 1]
            if abs(term) < 1e-17:
                break
    else:
        m0 = 1.0
        for j in range(_NODES.size):
            distance = math.log1p(_NODES[j] / v)
            m1 -= _WEIGHTS[j] * distance
            m2 += _WEIGHTS[j] * distance * distance
    return (c + gap * gap) * m0 - 2 * b * gap * m1 + b * b * m2


@compiled
def _point(z: float, a: float, b: float, c: float) -> _Point:
    if z < -700 or z > 1e100:
        return z, z, 1.0, 0.0
    v = math.exp(-z)
    tail = _scaled_tail(z, v, a, b, c)
    w = c + (a - b * z) ** 2
    if v > _SERIES_LIMIT:
        minus_log_cdf = v - math.log(tail)
        value, slope = -math.log(minus_log_cdf), w * v / (tail * minus_log_cdf)
    else:
        sf = v * tail
        scaled = tail if sf < 1e-17 else -math.log1p(-sf) / v
        minus_log_cdf, value, slope = scaled * v, z - math.log(scaled), w * math.exp(-v) / ((1 - sf) * scaled)
    return z, value, slope, v - 1 - 2 * b * (a - b * z) / w + slope * (1 - minus_log_cdf)


@compiled
def _root(y: float, point: _Point, a: float, b: float, c: float, last_step: float) -> tuple[float, _Point]:
    """The z whose reduced variate is y, by bracketed steps of Halley's method, and the last point on the way."""
    if not math.isfinite(y):
        return y, point
    low, high = -math.inf, math.inf
    for _ in range(200):
        z, value, slope, bend = point
        step = (y - value) / slope
        if abs(step * bend) < 1:  # Otherwise the root is far, and Newton's step is the safer.
            step /= 1 + step * bend / 2
        if max(abs(step), abs(y - value), abs(step * bend)) < last_step:
            return z + step, point
        if value < y:
            low = z
        else:
            high = z
        if high - low < 1e-14 * (1 + abs(z)):
            break
        reach = 2 + abs(y - value)  # The slope is nearly zero between two modes.
        proposal = z + max(-reach, min(reach, step))
        z = proposal if low < proposal < high else (low + high) / 2 if high - low < math.inf else proposal
        point = _point(z, a, b, c)
    return point[0], point


@compiled
def invert(y: float, a: float, b: float, c: float) -> float:
    """The z whose reduced variate is y."""
    return _root(y, _point(y, a, b, c), a, b, c, _EXACT_STEP)[0]


@compiled
def reduced_variates(x: Array, theta: Array) -> Array:
    """−log(−log F) for each row of x under that row's (μ, σ, δ, origin)."""
    out = np.empty(x.shape)
    for i in range(x.shape[0]):
        mu, sigma, origin = theta[i, 0], theta[i, 1], theta[i, 3]
        a, b, c = weight(mu, sigma, theta[i, 2])
        for j in range(x.shape[1]):
            out[i, j] = _point((x[i, j] - origin - mu) / sigma, a, b, c)[1]
    return out


@compiled
def _quantiles(y: Array, theta: Array, last_step: float) -> Array:
    out = np.empty(y.shape)
    for i in range(y.shape[0]):
        mu, sigma, origin = theta[i, 0], theta[i, 1], theta[i, 3]
        a, b, c = weight(mu, sigma, theta[i, 2])
        point = math.nan, math.nan, 1.0, 0.0
        for j in range(y.shape[1]):
            if not abs(y[i, j] - point[1]) < _NEAR:
                point = _point(y[i, j], a, b, c)
            z, point = _root(y[i, j], point, a, b, c, last_step)
            out[i, j] = origin + mu + sigma * z
    return out


def quantiles(y: Array, theta: Array) -> Array:
    """The inverse of `reduced_variates`. Fastest on sorted rows, where each root starts the next search."""
    return _quantiles(y, theta, _EXACT_STEP)


def simulated_quantiles(y: Array, theta: Array) -> Array:
    """The same to about a millionth of σ, which is far finer than any simulation's own error."""
    return _quantiles(y, theta, _ROUGH_STEP)
