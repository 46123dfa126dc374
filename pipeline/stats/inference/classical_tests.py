"""The classical tests, as scipy.stats and statsmodels give them.

Those two take longer to load than a whole fit takes to run, so they are imported on first use.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.inference.sen_slope import sen_slope


@dataclass(frozen=True)
class LjungBox:
    lag: int
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Trend:
    """Mann-Kendall's test, and Sen's slope for each unit of time with its 95% interval."""

    tau: float
    p_value: float
    slope: float
    lower: float
    upper: float


def ljung_box(values: NDArray[np.float64], blocks_per_year: float = 1.0) -> tuple[LjungBox, ...]:
    """Test for autocorrelation at every lag up to ten, or two years of blocks, but no more than a fifth of the sample.

    The last lag is the one to judge by; picking the smallest p-value would overstate dependence.
    """
    from statsmodels.tsa.stattools import acovf, q_stat

    longest = max(1, min(max(10, round(2 * blocks_per_year)), values.size // 5))
    # statsmodels' acorr_ljungbox would work out every lag, in n² steps.
    covariances = acovf((values - values.mean()) / np.ptp(values), fft=False, nlag=longest)
    statistics, p_values = q_stat(covariances[1:] / covariances[0], values.size)
    return tuple(map(LjungBox, range(1, longest + 1), statistics.tolist(), p_values.tolist()))


def mann_kendall(times: NDArray[np.float64], values: NDArray[np.float64]) -> Trend:
    from scipy import stats

    test = stats.kendalltau(times, values)
    return Trend(float(test.statistic), float(test.pvalue), *sen_slope(times, values))


def plain_ks_p(distance: float, n: int) -> float:
    """The Kolmogorov-Smirnov p-value as in the BG paper. It takes the parameters as known, which flatters any model."""
    from scipy import stats

    return float(stats.kstwo.sf(distance, n))


def false_discovery_rates(p_values: list[float]) -> list[float]:
    """Benjamini-Hochberg adjusted p-values."""
    from statsmodels.stats.multitest import fdrcorrection

    return fdrcorrection(p_values)[1].tolist() if p_values else []
