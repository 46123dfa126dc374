import numpy as np
import pytest
from scipy import stats

from pipeline.stats.inference.sen_slope import sen_slope


@pytest.mark.parametrize(("slope", "digits", "per_time"), [(0.01, 9, 1), (0, 0, 1), (-0.3, 1, 12)])
def test_the_slope_of_a_long_sample_is_scipys(slope, digits, per_time):
    times = 1900.0 + np.arange(1202) // per_time
    values = np.round(np.random.default_rng(0).gumbel(70, 5, times.size) + slope * times, digits)
    found = stats.theilslopes(values, times)
    assert sen_slope(times, values) == pytest.approx((found.slope, found.low_slope, found.high_slope), rel=1e-4)
