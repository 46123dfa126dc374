"""Scores of levels against years that they have not seen, with errors from resampling whole years.

A table of predictions has the columns year, observed, and the level for each of `PERIODS`. Minima are negated.
"""

import numpy as np

# The first gives the 0.95 quantile, at which the loss is taken.
PERIODS = (20, 10, 50, 100)
_RESAMPLES = 1000


def _ratio(years: np.ndarray, above: np.ndarray, below: np.ndarray) -> tuple[float, float]:
    """The ratio of two sums, and its standard error. Stations share their weather, so a year is one case."""
    index = np.unique(years, return_inverse=True)[1]
    sums = np.stack([np.bincount(index, above), np.bincount(index, below)])
    resampled = sums[:, np.random.default_rng(0).integers(sums.shape[1], size=(_RESAMPLES, sums.shape[1]))].sum(axis=2)
    return sums[0].sum() / sums[1].sum(), np.std(resampled[0] / resampled[1])


def _pinball(table: np.ndarray, period: float) -> np.ndarray:
    error = table[:, 1] - table[:, 2]
    return error * (1 - 1 / period - (error < 0))


def loss_cell(table: np.ndarray, baseline: np.ndarray, period: float = PERIODS[0]) -> str:
    return "{:.3f} ± {:.3f}".format(*_ratio(table[:, 0], _pinball(table, period), _pinball(baseline, period)))


def passed_cells(table: np.ndarray) -> list[str]:
    shares = (_ratio(table[:, 0], table[:, 1] > level, np.ones(len(table))) for level in table[:, 3:].T)
    return [f"{100 * share:.1f} ± {100 * error:.1f}%" for share, error in shares]
