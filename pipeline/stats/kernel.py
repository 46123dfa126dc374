"""What the compiled kernels share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.compilation import compiled

Array = NDArray[np.float64]

EULER = float(np.euler_gamma)
GUMBEL_VARIANCE = math.pi**2 / 6


def dense(values: Any) -> Array:
    """A fresh C-ordered float array. Any other layout would make numba compile a kernel again."""
    return np.array(values, dtype=np.float64, order="C")


def floats(values: Any) -> Array:
    """As `dense`, for a user's values: masked ones become NaN."""
    return dense(np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else values)


@compiled
def standardise(row: Array) -> tuple[Array, float, float]:
    """The row without its NaN padding at mean 0 and deviation 1, with the mean and deviation removed."""
    values = np.empty(row.size)
    n = 0
    mean = 0.0
    for x in row:
        if not math.isnan(x):
            values[n] = x
            mean += x
            n += 1
    mean /= n
    reach = 0.0
    for i in range(n):
        values[i] -= mean
        reach = max(reach, abs(values[i]))
    squares = 0.0
    for i in range(n):
        squares += (values[i] / reach) ** 2  # Scaled first, so that extreme units cannot overflow.
    deviation = reach * math.sqrt(squares / n)
    for i in range(n):
        values[i] /= deviation
    return values[:n], mean, deviation


@compiled
def tilted_moments(y: Array, rate: float) -> tuple[float, float, float]:
    """log(mean(w)) for w = exp(−rate·y), and the w-weighted means of y and y²."""
    lowest = y[0]
    for value in y:
        lowest = min(lowest, value)
    s0 = s1 = s2 = 0.0
    for value in y:
        w = math.exp(-rate * (value - lowest))
        s0 += w
        s1 += w * value
        s2 += w * value * value
    return math.log(s0 / y.size) - rate * lowest, s1 / s0, s2 / s0


@compiled
def gumbel_rate(y: Array) -> float:
    """1/σ of the maximum-likelihood Gumbel for standardised data. The score has one root."""
    rate, low, high = math.sqrt(GUMBEL_VARIANCE), 0.0, math.inf
    for _ in range(100):
        _, first, second = tilted_moments(y, rate)
        score = 1 / rate + first
        step = score / (1 / rate**2 + second - first * first)
        if abs(step) < 1e-9 * rate:
            return rate + step
        if score > 0:
            low = rate
        else:
            high = rate
        rate = rate + step if low < rate + step < high else (low + high) / 2
    return rate
