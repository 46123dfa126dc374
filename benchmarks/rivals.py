"""The same fits done the usual way, to be timed against ours."""

import time
import warnings

import numpy as np
import pandas as pd
import psutil
from pyextremes import EVA
from scipy import optimize


def _cpu_seconds() -> float:
    """With the children, since pyextremes spreads its bootstrap over processes."""
    times = psutil.Process().cpu_times()
    return time.process_time() + times.children_user + times.children_system


def pyextremes_seconds(maxima: np.ndarray, distribution: str) -> float:
    """CPU time for one fit and a 1,000-replicate interval."""
    series = pd.Series(maxima, pd.date_range("1950-07-01", periods=len(maxima), freq="365D"))
    start = _cpu_seconds()
    with warnings.catch_warnings(action="ignore"):
        model = EVA.from_extremes(series, method="BM", block_size="365D")
        model.fit_model(distribution=distribution)
        model.get_return_value([2, 5, 10, 25, 50, 100], alpha=0.95, n_samples=1000)
    return _cpu_seconds() - start


def nelder_mead_bg(sample: np.ndarray) -> float:
    """One local search from the Gumbel's moment estimates, on the paper's log-likelihood."""
    x = sample - sample.mean()

    def cost(point: np.ndarray) -> float:
        mu, sigma, delta = point[0], np.exp(point[1]), point[2]
        z = (x - mu) / sigma
        normaliser = 1 + (delta * sigma * np.pi) ** 2 / 6 + (delta * (mu + sigma * np.euler_gamma) - 1) ** 2
        return x.size * np.log(sigma * normaliser) - np.sum(np.log((1 - delta * x) ** 2 + 1) - z - np.exp(-z))

    sigma = x.std() * np.sqrt(6) / np.pi
    return -optimize.minimize(cost, [-np.euler_gamma * sigma, np.log(sigma), 0], method="Nelder-Mead").fun
