import numpy as np
import pytest

from pipeline import bgumbel, fit
from tests.support.dense_search import dense_loglik, varied_sample


@pytest.mark.slow
def test_the_bg_fit_reaches_an_independent_dense_search():
    rng = np.random.default_rng(0)
    for sample in (varied_sample(rng) for _ in range(30)):
        result = fit(sample, "bg")
        assert result.loglik >= dense_loglik(sample) - 1e-4
        assert result.loglik == pytest.approx(result.distribution.logpdf(sample).sum(), abs=1e-6)


def test_a_large_sample_recovers_the_bg_about_a_fixed_origin():
    result = fit(100 + bgumbel(-2, 1, -1).rvs(20_000, random_state=2), "bg", origin=100)
    assert result.origin == 100
    for name, truth in {"mu": -2, "sigma": 1, "delta": -1}.items():
        assert abs(result.params[name] - truth) < 4 * result.se[name] < 0.15
