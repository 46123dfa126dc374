"""The bimodal Gumbel's log-density and its derivatives in (μ, σ, δ).

These are derived afresh: several of the paper's are misprinted (see docs/methods.md).
"""

from typing import Any

import numpy as np

from pipeline.stats.kernel import EULER, GUMBEL_VARIANCE, Array


def _vector(*entries: Any) -> Array:
    return np.stack(np.broadcast_arrays(*entries), axis=-1)


def _symmetric(mm: Any, ms: Any, md: Any, ss: Any, sd: Any, dd: Any) -> Array:
    flat = _vector(mm, ms, md, ms, ss, sd, md, sd, dd)
    return flat.reshape(*flat.shape[:-1], 3, 3)


def _log_normaliser_derivatives(mu: Any, sigma: Any, delta: Any) -> tuple[Array, Array]:
    """Gradient and Hessian of log Z."""
    mean = mu + sigma * EULER
    gap = delta * mean - 1
    half = np.asarray(1 + gap**2 + (delta * sigma) ** 2 * GUMBEL_VARIANCE)[..., None] / 2
    first = _vector(
        delta * gap,
        delta * gap * EULER + delta**2 * sigma * GUMBEL_VARIANCE,
        gap * mean + delta * sigma**2 * GUMBEL_VARIANCE,
    )
    second = _symmetric(
        mm=delta**2,
        ms=delta**2 * EULER,
        md=2 * gap + 1,
        ss=delta**2 * (EULER**2 + GUMBEL_VARIANCE),
        sd=(2 * gap + 1) * EULER + 2 * delta * sigma * GUMBEL_VARIANCE,
        dd=mean**2 + sigma**2 * GUMBEL_VARIANCE,
    )
    gradient = first / half
    return gradient, second / half[..., None] - gradient[..., :, None] * gradient[..., None, :]


def log_density(x: Any, mu: Any, sigma: Any, delta: Any) -> Array:
    z = (x - mu) / sigma
    root_z = np.hypot(np.hypot(1, delta * (mu + sigma * EULER) - 1), delta * sigma * np.sqrt(GUMBEL_VARIANCE))
    with np.errstate(over="ignore", invalid="ignore"):
        value = 2 * np.log(np.hypot(1, 1 - delta * x) / root_z) - z - np.exp(-z) - np.log(sigma)
    return np.where(np.isinf(x), -np.inf, value)


def score(x: Any, mu: Any, sigma: Any, delta: Any) -> Array:
    z, gap = (x - mu) / sigma, 1 - delta * x
    pull = -np.expm1(-z)
    own = _vector(pull / sigma, (z * pull - 1) / sigma, -2 * x * gap / (1 + gap**2))
    return own - _log_normaliser_derivatives(mu, sigma, delta)[0]


def information(x: Any, mu: Any, sigma: Any, delta: Any) -> Array:
    """Minus the Hessian of the log-density at each x."""
    z, gap = (x - mu) / sigma, 1 - delta * x
    v = np.exp(-z)
    own = _symmetric(
        mm=v / sigma**2,
        ms=(1 - v + z * v) / sigma**2,
        md=0.0,
        ss=(2 * z * (1 - v) + z**2 * v - 1) / sigma**2,
        sd=0.0,
        dd=2 * x**2 * (gap**2 - 1) / (1 + gap**2) ** 2,
    )
    return own + _log_normaliser_derivatives(mu, sigma, delta)[1]


def expected_information(mu: float, sigma: float, delta: float) -> Array:
    """The variance of the score. The δδ entry has no closed form, so the matrix is integrated."""
    from scipy import integrate

    if np.isnan(sigma):
        return np.full((3, 3), np.nan)
    shapes = (mu / sigma, 1.0, delta * sigma)  # In units of σ, so that one tolerance suits every entry.

    def integrand(x: float) -> Array:
        gradient = score(x, *shapes)
        return np.outer(gradient, gradient) * np.exp(log_density(x, *shapes))

    low, high = shapes[0] - 6, shapes[0] + 70
    notch = [1 / shapes[2]] if delta and low < 1 / shapes[2] < high else []
    matrix = integrate.quad_vec(integrand, low, high, epsrel=1e-11, points=[shapes[0], *notch])[0]
    units = np.array([1 / sigma, 1 / sigma, sigma])
    return matrix * np.outer(units, units)
