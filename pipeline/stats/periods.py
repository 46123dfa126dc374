"""Return periods, and the Gumbel reduced variates y = −log(−log F) that stand for probabilities throughout.

Unlike F itself, y loses no precision in either tail.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

# As in `kernel`, which is not imported here because it loads numba.
Array = NDArray[np.float64]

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


class ExtremeDistribution(Protocol):
    """The distribution of one block's maximum, with reduced variates for probabilities."""

    @property
    def params(self) -> dict[str, float]: ...

    def quantile(self, reduced: Array) -> Array: ...

    def reduced(self, values: Array) -> Array: ...

    def log_density(self, values: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class ReturnCurve:
    """Converts between return periods in years and levels on the data's scale. `sign` is −1 for minima."""

    distribution: ExtremeDistribution
    sign: float
    blocks_per_year: float

    def return_level(self, period_years: ArrayLike) -> Any:
        reduced = reduced_variates(period_years, self.blocks_per_year)
        return (self.sign * self.distribution.quantile(reduced.ravel())).reshape(reduced.shape)[()]

    def return_period(self, value: ArrayLike) -> Any:
        values = self.sign * np.asarray(value, dtype=float)
        return return_periods(self.distribution.reduced(values.ravel()), self.blocks_per_year).reshape(values.shape)[()]
