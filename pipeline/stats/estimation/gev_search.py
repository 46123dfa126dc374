"""Maximum-likelihood fits of the Gumbel and the GEV.

With κ = ξ·rate, standardised GEV data y become Gumbel data under t = log(1 + κy)/κ. The location then
has a closed form, which leaves a search over b = log(rate) and the bounded shape ξ.
"""

import math

import numpy as np

from pipeline.stats.kernel import Array, compiled, gumbel_rate, standardise, tilted_moments


@compiled
def evaluate(y: Array, b: float, shape: float, out: Array) -> float:
    """Mean log-likelihood at the best location, or −∞ outside the support.

    `out` receives the gradient in (b, ξ), minus the Hessian's upper triangle, and the best u = μ·rate.
    """
    rate = math.exp(b)
    kappa = shape * rate
    t0 = t1 = t2 = s = sb = sbb = sk = skk = sbk = 0.0
    for value in y:
        e = kappa * value
        if e <= -1:
            return -math.inf
        if abs(e) < 1e-3:  # The closed forms cancel near the Gumbel.
            t = value * (1 - e * (1 / 2 - e * (1 / 3 - e / 4)))
            dt = -(value**2) * (1 / 2 - e * (2 / 3 - e * 3 / 4))
            ddt = value**3 * (2 / 3 - e * (3 / 2 - e * 12 / 5))
        else:
            ratio = value / (1 + e)
            t = math.log(1 + e) / kappa
            dt = (ratio - t) / kappa
            ddt = -(ratio * ratio + 2 * dt) / kappa
        # Derivatives of rate·t in b and ξ.
        qb, qk = rate * (t + kappa * dt), rate * rate * dt
        w = math.exp(-rate * t)
        t0, t1, t2 = t0 + t, t1 + dt, t2 + ddt
        s += w
        sb += w * qb
        sk += w * qk
        sbb += w * (qb * qb - rate * (t + kappa * (3 * dt + kappa * ddt)))
        sbk += w * (qb * qk - rate * rate * (2 * dt + kappa * ddt))
        skk += w * (qk * qk - rate**3 * ddt)
    n = y.size
    t0, t1, t2, sb, sk = t0 / n, t1 / n, t2 / n, sb / s, sk / s
    mean_b, mean_k = rate * (t0 + kappa * t1), rate * rate * t1
    out[0] = 1 - (1 + shape) * mean_b + sb
    out[1] = -rate * t0 - (1 + shape) * mean_k + sk
    out[2] = (1 + shape) * rate * (t0 + kappa * (3 * t1 + kappa * t2)) + sbb / s - sb * sb
    out[3] = mean_b + (1 + shape) * rate * rate * (2 * t1 + kappa * t2) + sbk / s - sb * sk
    out[4] = 2 * mean_k + (1 + shape) * rate**3 * t2 + skk / s - sk * sk
    out[5] = -math.log(s / n)
    return b - (1 + shape) * rate * t0 + out[5] - 1


@compiled
def _climb(y: Array, b: float, shape: float, low: float, high: float, d: Array) -> tuple[float, float, float]:
    """Projected Newton steps with backtracking, for a shape between `low` and `high`."""
    value = evaluate(y, b, shape, d)
    while not math.isfinite(value):  # A wider scale brings every value inside the support.
        b -= 0.2
        value = evaluate(y, b, shape, d)
    for _ in range(100):
        pivot = max(abs(d[2]), 1e-9)
        step = (d[1] - d[3] * d[0] / pivot) / max(abs(d[4] - d[3] * d[3] / pivot), 1e-9)
        target = max(low, min(high, shape + step))
        step_shape = target - shape
        step_b = (d[0] - d[3] * step_shape) / pivot
        if d[0] * step_b + d[1] * step_shape < 1e-13:
            return value, b + step_b, target
        length = min(1.0, 0.5 / max(abs(step_b), 1e-300))
        while True:
            proposal = target if length == 1 else shape + length * step_shape
            trial = evaluate(y, b + length * step_b, proposal, d)
            if trial >= value:
                break
            length /= 3
            if not length > 1e-8:
                return value, b, shape
        value, b, shape = trial, b + length * step_b, proposal
    return value, b, shape


@compiled
def _l_moment_start(y: Array) -> tuple[float, float]:
    """(b, ξ) near the L-moment estimates (Hosking's approximation for the shape)."""
    n = y.size
    b1 = b2 = 0.0
    for i in range(n):
        rank = 0
        for j in range(n):
            rank += y[j] < y[i] or (y[j] == y[i] and j < i)
        b1 += y[i] * rank / (n * (n - 1))
        b2 += y[i] * rank * (rank - 1) / (n * (n - 1) * (n - 2))
    l2, l3 = 2 * b1, 6 * (b2 - b1)
    c = 2 / (3 + l3 / l2) - math.log(2) / math.log(3)
    shape = max(-0.45, min(0.45, -7.859 * c - 2.9554 * c * c))
    return math.log(math.log(2) / l2), shape


@compiled
def _may_peak_twice(y: Array) -> bool:
    """Very short samples, and flat or two-humped ones (low kurtosis), can have a second peak near a bound."""
    kurtosis = 0.0
    for value in y:
        kurtosis += value**4 / y.size
    return y.size < 12 or kurtosis < 2.0


@compiled
def fit_gumbel_rows(samples: Array) -> Array:
    """(μ, σ, log-likelihood) for each row."""
    out = np.empty((samples.shape[0], 3))
    for row in range(samples.shape[0]):
        y, mean, deviation = standardise(samples[row])
        rate = gumbel_rate(y)
        u = -tilted_moments(y, rate)[0]
        out[row, 0] = mean + u * deviation / rate
        out[row, 1] = deviation / rate
        out[row, 2] = y.size * (math.log(rate / deviation) + u - 1)
    return out


@compiled
def fit_gev_rows(samples: Array, low: float, high: float) -> Array:
    """(μ, σ, ξ, log-likelihood) for each row, with ξ between `low` and `high`."""
    out, work = np.empty((samples.shape[0], 4)), np.empty(6)
    for row in range(samples.shape[0]):
        y, mean, deviation = standardise(samples[row])
        b0 = math.log(gumbel_rate(y))
        # Ranking costs n² steps, and long samples have a single peak that any start finds.
        b, shape = _l_moment_start(y) if y.size <= 300 else (b0, 0.0)
        best = _climb(y, b, max(low, min(high, shape)), low, high, work)
        if evaluate(y, b0, 0.0, work) > best[0]:
            best = _climb(y, b0, 0.0, low, high, work)
        if _may_peak_twice(y):
            for bound in (low, high):
                found = _climb(y, b - 0.2, bound, low, high, work) if bound != best[2] else best
                if found[0] > best[0] + 1e-12:
                    best = found
        _, b, shape = best
        value = evaluate(y, b, shape, work)
        u, scale = work[5], deviation * math.exp(-b)
        out[row, 0] = mean + scale * (math.expm1(shape * u) / shape if shape else u)
        out[row, 1] = scale * math.exp(shape * u)
        out[row, 2] = shape
        out[row, 3] = y.size * (value - math.log(deviation))
    return out
