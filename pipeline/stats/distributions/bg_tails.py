"""Compiled tail probabilities and quantiles of the bimodal Gumbel.

In standard units z the density is the Gumbel's times the weight w(z) = c + (a − bz)². Expanding the
weight about z turns either tail into three partial moments of the Gumbel. The smaller tail is always
the one computed, which keeps its relative error near rounding however small it is.
"""

import math

import numpy as np

from pipeline.stats.kernel import EULER, GUMBEL_VARIANCE, Array, compiled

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
def _reduced(z: float, a: float, b: float, c: float) -> tuple[float, float]:
    """The Gumbel reduced variate −log(−log F) at z, and its slope."""
    if z < -700 or z > 1e100:
        return z, 1.0
    v = math.exp(-z)
    tail = _scaled_tail(z, v, a, b, c)
    w = c + (a - b * z) ** 2
    if v > _SERIES_LIMIT:
        minus_log_cdf = v - math.log(tail)
        return -math.log(minus_log_cdf), w * v / (tail * minus_log_cdf)
    sf = v * tail
    scaled = tail if sf < 1e-17 else -math.log1p(-sf) / v
    return z - math.log(scaled), w * math.exp(-v) / ((1 - sf) * scaled)


@compiled
def invert(y: float, z: float, a: float, b: float, c: float) -> tuple[float, float]:
    """The z whose reduced variate is y, and the slope there, by bracketed Newton steps from a guess."""
    if not math.isfinite(y):
        return y, 1.0
    low, high = -math.inf, math.inf
    slope = 1.0
    for _ in range(200):
        value, slope = _reduced(z, a, b, c)
        step = (y - value) / slope
        if abs(step) < 1e-8 and abs(y - value) < 1e-8:
            return z + step, slope
        if value < y:
            low = z
        else:
            high = z
        reach = 2 + abs(y - value)  # The slope is nearly zero between two modes.
        proposal = z + max(-reach, min(reach, step))
        z = proposal if low < proposal < high else (low + high) / 2 if high - low < math.inf else proposal
        if high - low < 1e-14 * (1 + abs(z)):
            break
    return z, slope


@compiled
def reduced_variates(x: Array, theta: Array) -> Array:
    """−log(−log F) for each row of x under that row's (μ, σ, δ, origin)."""
    out = np.empty(x.shape)
    for i in range(x.shape[0]):
        mu, sigma, origin = theta[i, 0], theta[i, 1], theta[i, 3]
        a, b, c = weight(mu, sigma, theta[i, 2])
        for j in range(x.shape[1]):
            out[i, j] = _reduced((x[i, j] - origin - mu) / sigma, a, b, c)[0]
    return out


@compiled
def quantiles(y: Array, theta: Array) -> Array:
    """The inverse of `reduced_variates`. Fastest on sorted rows, where each root starts the next search."""
    out = np.empty(y.shape)
    for i in range(y.shape[0]):
        mu, sigma, origin = theta[i, 0], theta[i, 1], theta[i, 3]
        a, b, c = weight(mu, sigma, theta[i, 2])
        z, previous, slope = 0.0, 0.0, 1.0
        for j in range(y.shape[1]):
            guess = z + (y[i, j] - previous) / max(slope, 0.5)
            z, slope = invert(y[i, j], guess if math.isfinite(guess) else y[i, j], a, b, c)
            previous = y[i, j]
            out[i, j] = origin + mu + sigma * z
    return out
