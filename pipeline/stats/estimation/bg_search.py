"""The global maximum-likelihood fit of the bimodal Gumbel.

The search runs on standardised data y, over three unbounded coordinates: the angle with δ = tan(angle),
b = log(1/σ), and u = μ/σ. The data enter the likelihood only through one function of the angle and one
of b, so the whole surface can be tabulated for little more than the price of a few evaluations.
Newton's method then climbs every peak of the table that could be the highest.
"""

import math

import numpy as np

from pipeline.stats.kernel import (
    EULER,
    GUMBEL_VARIANCE,
    Array,
    compiled,
    gumbel_rate,
    standardise,
    tilted_moments,
)

# The mean log-likelihood, and the angle, b and u at which it is reached.
_Peak = tuple[float, float, float, float]

_ANGLE_COUNT, _RATE_COUNT, _OFFSET_COUNT = 48, 17, 21
_ANGLES = (np.arange(_ANGLE_COUNT) + 0.5) * math.pi / _ANGLE_COUNT - math.pi / 2
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
# Single precision is twice as fast, and the table only says where to climb.
_COS2, _CROSS, _SIN2 = np.array([2 * _COS**2, -2 * _COS * _SIN, _SIN**2], np.float32)
# b, counted from the Gumbel's estimate.
_LOG_RATES = np.linspace(-0.5, 1.1, _RATE_COUNT)
_RATES = np.exp(_LOG_RATES)
# u, counted from the Gumbel's estimate at the same b. The score equation confines it to (−1.52, 0.58).
_OFFSETS = np.linspace(-1.45, 0.55, _OFFSET_COUNT)
_OFFSET_COSTS = np.exp(np.exp(_OFFSETS) - _OFFSETS)
# A peak is climbed if it is this close to the best, in log-likelihood for each value: the table's error.
_MARGIN = 0.03
# A climb that comes this near to the best peak so far would end on it.
_SAME_PEAK = 0.01
# The product of this many weights can neither overflow nor underflow.
_FACTORS_AT_A_TIME = 32


@compiled
def mean_log_weight(y: Array, cos: float, sin: float, shift: float) -> float:
    """The mean of log w. The origin lies `shift` deviations below the mean of the data."""
    scale = sin / math.sqrt(1 + shift * shift)
    total, product = 0.0, 1.0
    for value in y:
        product *= cos * cos + (cos - (value + shift) * scale) ** 2
        if not 1e-200 < product < 1e200:
            total += math.log(product)
            product = 1.0
    return (total + math.log(product)) / y.size


@compiled
def weight_moments(rate: float, u: float, shift: float) -> tuple[float, float]:
    """Mean and variance of the underlying Gumbel, in the units that the angle refers to."""
    spread = 1 + shift * shift
    return ((u + EULER) / rate + shift) / math.sqrt(spread), GUMBEL_VARIANCE / (rate * rate * spread)


@compiled
def _evaluate(y: Array, shift: float, angle: float, b: float, u: float, out: Array) -> float:
    """Mean log-likelihood. Its gradient goes to out[:3], and minus its Hessian's upper triangle to out[3:]."""
    cos, sin, rate, unit = math.cos(angle), math.sin(angle), math.exp(b), 1 / math.sqrt(1 + shift * shift)
    a1 = a2 = 0.0
    for value in y:
        t = (value + shift) * unit
        gap, slope = cos - t * sin, -sin - t * cos
        inverse = 1 / (cos * cos + gap * gap)
        first = 2 * (gap * slope - cos * sin) * inverse
        a1 += first
        a2 += 2 * (slope * slope - gap * gap + sin * sin - cos * cos) * inverse - first * first
    log_s, y1, y2 = tilted_moments(y, rate)
    mass = math.exp(u + log_s)

    m, variance = weight_moments(rate, u, shift)
    m_u = unit / rate
    m_b = -(u + EULER) * m_u
    second = m * m + variance
    z = 2 * cos * cos - 2 * cos * sin * m + sin * sin * second
    sin2, cos2 = 2 * sin * cos, cos * cos - sin * sin
    z_m, z_mm, z_am = 2 * sin * sin * m - sin2, 2 * sin * sin, 2 * (sin2 * m - cos2)
    # First derivatives of log Z.
    la = (sin2 * (second - 2) - 2 * cos2 * m) / z
    lb = (z_m * m_b - z_mm * variance) / z
    lu = z_m * m_u / z

    out[0] = a1 / y.size - la
    out[1] = 1 + mass * rate * y1 - lb
    out[2] = 1 - mass - lu
    out[3] = (2 * cos2 * (second - 2) + 4 * sin2 * m) / z - la * la - a2 / y.size
    out[4] = (z_am * m_b - 2 * sin2 * variance) / z - la * lb
    out[5] = z_am * m_u / z - la * lu
    out[6] = (z_mm * (m_b * m_b + 2 * variance) - z_m * m_b) / z - lb * lb + mass * rate * (rate * y2 - y1)
    out[7] = (z_mm * m_b - z_m) * m_u / z - lb * lu - mass * rate * y1
    out[8] = z_mm * m_u * m_u / z - lu * lu + mass
    return mean_log_weight(y, cos, sin, shift) - math.log(z) + b + u - mass


@compiled
def _climb(y: Array, shift: float, start: tuple[float, float, float], best: _Peak, d: Array) -> _Peak:
    """Newton's method with backtracking. It gives back the `best` peak so far once it is heading there."""
    angle, b, u = start
    value = _evaluate(y, shift, angle, b, u, d)
    for _ in range(100):
        # Eliminate u, then b. Taking each pivot's size keeps the step uphill where the surface is not concave.
        pivot_u = max(abs(d[8]), 1e-9)
        ab = d[4] - d[5] * d[7] / pivot_u
        pivot_b = max(abs(d[6] - d[7] * d[7] / pivot_u), 1e-9)
        curvature = d[3] - d[5] * d[5] / pivot_u - ab * ab / pivot_b
        pull_b = d[1] - d[7] * d[2] / pivot_u
        step_a = (d[0] - d[5] * d[2] / pivot_u - ab * pull_b / pivot_b) / max(abs(curvature), 1e-9)
        step_a = max(-0.15, min(0.15, step_a))
        step_b = (pull_b - ab * step_a) / pivot_b
        step_u = (d[2] - d[5] * step_a - d[7] * step_b) / pivot_u
        gain = d[0] * step_a + d[1] * step_b + d[2] * step_u
        if value < best[0] and max(abs(angle + step_a - best[1]), abs(b + step_b - best[2])) < _SAME_PEAK:
            return best
        # So near a true peak, the step lands on it to nine digits and needs no check.
        if gain < 1e-13 or (curvature > 0 and max(abs(step_a), abs(step_b), abs(step_u)) < 1e-5):
            return value + gain / 2, angle + step_a, b + step_b, u + step_u
        length = min(1.0, 0.5 / max(abs(step_b), abs(step_u)))
        while True:
            trial = _evaluate(y, shift, angle + length * step_a, b + length * step_b, u + length * step_u, d)
            if trial >= value:
                break
            length /= 3
            if not length > 1e-8:
                return value, angle, b, u
        value, angle, b, u = trial, angle + length * step_a, b + length * step_b, u + length * step_u
    return value, angle, b, u


@compiled
def _rough_exp(x: float) -> float:
    """exp(x) for x ≤ 0, to within 1e-7. Unlike the library's, the compiler can take it for several values at once."""
    t = max(x, -64.0) / 128
    power = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24))))
    for _ in range(7):
        power *= power
    return power


@compiled
def _tabulate_rates(y: Array, shift: float, b0: float, cost: Array, log_s: Array) -> None:
    """The part of the cost that the data enter by the rate, at the best u. In each loop the inner one is vectorised."""
    rate0, lowest, unit = math.exp(b0), y.min(), 1 / math.sqrt(1 + shift * shift)
    log_s[:] = 0
    for value in y:
        for k in range(_RATE_COUNT):
            log_s[k] += _rough_exp(_RATES[k] * (rate0 * (lowest - value)))
    p0, p1, p2 = np.empty((3, _OFFSET_COUNT), np.float32)
    for k in range(_RATE_COUNT):
        rate = rate0 * _RATES[k]
        log_s[k] = math.log(log_s[k] / y.size) - rate * lowest
        base, step = math.exp(log_s[k]) / rate, unit / rate
        centre, variance = (EULER - log_s[k]) * step + shift * unit, GUMBEL_VARIANCE * step * step
        for i in range(_OFFSET_COUNT):
            m, own = centre + _OFFSETS[i] * step, _OFFSET_COSTS[i]
            p0[i], p1[i], p2[i] = own, own * m, own * (m * m + variance)
        for j in range(_ANGLE_COUNT):
            least = np.float32(math.inf)
            for i in range(_OFFSET_COUNT):
                candidate = _COS2[j] * p0[i] + _CROSS[j] * p1[i] + _SIN2[j] * p2[i]
                least = candidate if candidate < least else least
            cost[k, j] = base * least


@compiled
def _angle_factors(y: Array, shift: float) -> Array:
    """exp(−`mean_log_weight`) at every angle of the table."""
    unit, total, product = 1 / math.sqrt(1 + shift * shift), np.zeros(_ANGLE_COUNT), np.ones(_ANGLE_COUNT)
    for index, value in enumerate(y):
        t = (value + shift) * unit
        for j in range(_ANGLE_COUNT):
            product[j] *= _COS[j] * _COS[j] + (_COS[j] - t * _SIN[j]) ** 2
        if index % _FACTORS_AT_A_TIME == _FACTORS_AT_A_TIME - 1 or index == y.size - 1:
            for j in range(_ANGLE_COUNT):
                total[j], product[j] = total[j] + math.log(product[j]), 1.0
    for j in range(_ANGLE_COUNT):
        total[j] = math.exp(-total[j] / y.size)
    return total


@compiled
def _tabulate(y: Array, shift: float, b0: float, cost: Array, log_s: Array) -> float:
    """Fill cost[b, angle] with exp(−mean log-likelihood) at the best u. Returns the lowest cost."""
    _tabulate_rates(y, shift, b0, cost, log_s)
    factors, least = _angle_factors(y, shift), np.full(_ANGLE_COUNT, math.inf)
    for k in range(_RATE_COUNT):
        for j in range(_ANGLE_COUNT):
            cost[k, j] *= factors[j]
            least[j] = cost[k, j] if cost[k, j] < least[j] else least[j]
    return least.min()


@compiled
def _is_peak(cost: Array, k: int, j: int) -> bool:
    for other in range(max(k - 1, 0), min(k + 2, _LOG_RATES.size)):
        for turn in range(-1, 2):
            if cost[other, (j + turn) % _ANGLES.size] < cost[k, j]:
                return False
    return True


@compiled
def _best_offset(rate: float, log_s: float, shift: float, j: int) -> float:
    best, lowest = 0.0, math.inf
    for i in range(_OFFSETS.size):
        m, variance = weight_moments(rate, _OFFSETS[i] - log_s, shift)
        cost = _OFFSET_COSTS[i] * (_COS2[j] + _CROSS[j] * m + _SIN2[j] * (m * m + variance))
        if cost < lowest:
            best, lowest = _OFFSETS[i], cost
    return best


@compiled
def fit_rows(samples: Array, origin: float) -> Array:
    """(μ, σ, δ, origin, log-likelihood) for each row. A NaN origin stands for the row's mean."""
    out = np.empty((samples.shape[0], 5))
    cost, log_s, work = np.empty((_LOG_RATES.size, _ANGLES.size)), np.empty(_LOG_RATES.size), np.empty(9)
    for row in range(samples.shape[0]):
        y, mean, deviation = standardise(samples[row])
        zero = mean if math.isnan(origin) else origin
        shift = (mean - zero) / deviation
        b0 = math.log(gumbel_rate(y))
        # Climbing from the Gumbel's own maximum guarantees that the result is never below it.
        best = _climb(y, shift, (0.0, b0, -tilted_moments(y, math.exp(b0))[0]), (-math.inf, 0.0, math.inf, 0.0), work)
        limit = _tabulate(y, shift, b0, cost, log_s) * math.exp(_MARGIN)
        for k in range(_LOG_RATES.size):
            for j in range(_ANGLES.size):
                if cost[k, j] < limit and _is_peak(cost, k, j):
                    b = b0 + _LOG_RATES[k]
                    u = _best_offset(math.exp(b), log_s[k], shift, j) - log_s[k]
                    found = _climb(y, shift, (_ANGLES[j], b, u), best, work)
                    if found[0] > best[0] + 1e-12:
                        best = found
        value, angle, b, u = best
        sigma = deviation * math.exp(-b)
        out[row, 0] = mean - zero + u * sigma
        out[row, 1] = sigma
        out[row, 2] = math.tan(angle) / (deviation * math.sqrt(1 + shift * shift))
        out[row, 3] = zero
        out[row, 4] = y.size * (value - math.log(deviation))
    return out
