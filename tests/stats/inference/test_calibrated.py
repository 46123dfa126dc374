"""Small versions of benchmarks/validation.py, with limits of about three standard errors."""

import numpy as np
import pytest
from scipy import stats

from pipeline import bgumbel, fit
from pipeline.stats.inference.calibrated import against_gumbel, goodness_of_fit
from pipeline.stats.inference.classical_tests import plain_ks_p

TRUTHS = {"gumbel": stats.gumbel_r(), "bg": bgumbel(-3.486, 2.33, -0.461), "gev": stats.genextreme(-0.1)}


@pytest.mark.slow
@pytest.mark.parametrize("model", TRUTHS)
def test_default_intervals_cover_and_tests_of_fit_keep_their_size(model):
    truth, covered, rejected = TRUTHS[model].isf(1 / 50), [], []
    for seed, sample in enumerate(TRUTHS[model].rvs((400, 20), random_state=1)):
        result = fit(sample, model)
        (x,) = result.return_levels([50], replicates=199, seed=seed)
        covered.append(x.lower <= truth <= x.upper)
        goodness = goodness_of_fit(result, 199, seed if model == "bg" else 0)
        rejected.append([goodness.ks_p <= 0.05, goodness.ad_p <= 0.05])
    assert 0.915 <= np.mean(covered) <= 0.985
    assert np.mean(rejected, axis=0) == pytest.approx(0.05, abs=0.033)


@pytest.mark.slow
@pytest.mark.parametrize("rival", ["bg", "gev"])
def test_ratio_tests_keep_their_size(rival):
    samples = np.random.default_rng(2).gumbel(size=(2000, 25))
    rate = np.mean([against_gumbel(fit(sample, rival), fit(sample), 0).p_value <= 0.05 for sample in samples])
    assert 0.035 <= rate <= 0.065


def test_the_statistics_are_scipys():
    sample = np.random.default_rng(3).gumbel(size=40)
    result = fit(sample)
    ours, ks = goodness_of_fit(result, 100, 0), stats.kstest(sample, result.distribution.cdf)
    assert (ours.ks, plain_ks_p(ours.ks, 40)) == pytest.approx((ks.statistic, ks.pvalue))
    anderson = stats.goodness_of_fit(stats.gumbel_r, sample, statistic="ad", n_mc_samples=2, rng=0)
    assert ours.ad == pytest.approx(anderson.statistic, rel=1e-6)
