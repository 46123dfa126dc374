"""The BG's maximum likelihood by brute force. It shares no code with the package."""

import numpy as np
from scipy import ndimage, optimize


def _weight_sum(y, angle):
    """With δ = tan(angle), the weight is a multiple of (cos − y·sin)² + cos²."""
    cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
    return np.log((cos - y * sin) ** 2 + cos**2).sum(axis=-1)


def _log_normaliser(mu, sigma, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return np.log(cos**2 + (cos - (mu + np.euler_gamma * sigma) * sin) ** 2 + (np.pi * sigma * sin) ** 2 / 6)


def _gumbel_sum(y, mu, sigma):
    z = np.maximum((y - mu[..., None]) / sigma[..., None], -300)
    return -(z + np.exp(-z)).sum(axis=-1) - y.size * np.log(sigma)


def _loglik(y, mu, log_sigma, angle):
    mu, sigma, angle = np.asarray(mu), np.asarray(np.exp(log_sigma)), np.asarray(angle)
    return _gumbel_sum(y, mu, sigma) + _weight_sum(y, angle) - y.size * _log_normaliser(mu, sigma, angle)


def dense_loglik(sample):
    """A grid of a million points over (μ, σ, δ), with BFGS from its eight highest peaks."""
    scale = sample.std()
    y = (sample - sample.mean()) / scale
    axes = np.linspace(-3, 1.5, 76), np.linspace(-2.8, 0.7, 56), np.arctan(np.sinh(np.linspace(-6, 6, 241)))
    grid = _loglik(y, *np.meshgrid(*axes, indexing="ij", sparse=True))
    peaks = np.argwhere(grid == ndimage.maximum_filter(grid, 3))
    highest = peaks[np.argsort(-grid[tuple(peaks.T)])[:8]]
    starts = ([axis[index] for axis, index in zip(axes, peak, strict=True)] for peak in highest)
    with np.errstate(all="ignore"):
        best = max(-optimize.minimize(lambda point: -_loglik(y, *point), start).fun for start in starts)
    return best - y.size * np.log(scale)


def varied_sample(rng):
    """Synthetic: 8 to 200 values of one of seven kinds, in an arbitrary unit."""
    n = round(np.exp(rng.uniform(np.log(8), np.log(200))))
    second = rng.random(n) < rng.uniform(0.15, 0.85)
    kinds = (
        rng.gumbel(size=n),
        rng.normal(size=n),
        rng.normal(size=n) + rng.uniform(2, 8) * second,
        rng.gumbel(size=n) + rng.uniform(3, 10) * second,
        -rng.gumbel(size=n),
        rng.lognormal(0, 0.7, n),
        np.round(rng.gumbel(60, 15, n) / 2) * 2,
    )
    return rng.normal(0, 100) + 10 ** rng.uniform(-2, 3) * kinds[rng.integers(len(kinds))]
