"""Return periods, and the Gumbel reduced variates y = −log(−log F) that stand for probabilities throughout.

Unlike F itself, y loses no precision in either tail.
"""

from typing import Any

import numpy as np

from pipeline.stats.kernel import Array

PERIODS = (2, 5, 10, 25, 50, 100)


def checked_periods(periods: Any) -> Array:
    years = np.asarray(periods, dtype=float)
    if not np.all((years > 1) & np.isfinite(years)):
        raise ValueError("a return period must be a finite number of years above 1")
    return years


def reduced_variates(periods: Any, blocks_per_year: float) -> Array:
    """With m blocks a year, the T-year level is the block quantile (1 − 1/T)^(1/m)."""
    return -np.log(-np.log1p(-1 / checked_periods(periods)) / blocks_per_year)


def return_periods(reduced: Any, blocks_per_year: float) -> Array:
    """The inverse of `reduced_variates`; infinite beyond a model's upper end."""
    with np.errstate(over="ignore", divide="ignore"):
        return -1 / np.expm1(-blocks_per_year * np.exp(-np.asarray(reduced)))
