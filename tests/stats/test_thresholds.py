import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from pipeline.stats.thresholds import scan_thresholds

DAYS = np.arange(7305.0)
# The distribution's own quantiles, shuffled, so that no sampling noise hides the lines.
RAIN = stats.genpareto(0.1, scale=8).ppf((np.random.default_rng(1).permutation(DAYS) + 0.5) / DAYS.size)


def test_a_pareto_series_has_a_straight_mean_excess_and_level_parameters():
    scan = scan_thresholds(RAIN, DAYS, threshold=31.5)
    at = scan.thresholds.index(31.5)
    assert (scan.peaks[at], scan.mean_excess.estimate[at]) == (np.sum(RAIN > 31.5), np.mean(RAIN[RAIN > 31.5] - 31.5))
    line = (8 + 0.1 * np.array(scan.thresholds)) / 0.9
    for band, truth in ((scan.mean_excess, line), (scan.shape, 0.1), (scan.modified_scale, 8)):
        assert ((np.array(band.lower) < truth) & (truth < np.array(band.upper)))[:20].all()
        assert_allclose(band.estimate[0], np.ravel(truth)[0], rtol=0.1)


def test_minima_mirror_maxima():
    high, low = scan_thresholds(RAIN, DAYS, separation=1), scan_thresholds(-RAIN, DAYS, separation=1, minima=True)
    assert_allclose(low.thresholds, -np.array(high.thresholds[::-1]))
    assert_allclose(low.shape.estimate, high.shape.estimate[::-1])


def test_a_short_series_gives_an_empty_scan():
    assert scan_thresholds(RAIN[:8], DAYS[:8]).thresholds == ()
