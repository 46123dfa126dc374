import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from pipeline import fit

SAMPLE = np.random.default_rng(5).gumbel(70, 20, 30)


@pytest.mark.parametrize(("model", "count"), [("gumbel", 2), ("gev", 3)])
def test_l_moment_estimates_have_the_samples_l_moments(model, count):
    law = fit(SAMPLE, model, method="lmoments").distribution
    first, second, third = (
        integrate.quad(lambda p, k=k: law.ppf(p) * special.eval_sh_legendre(k, p), 0, 1)[0] for k in range(3)
    )
    assert_allclose([first, second, third / second][:count], stats.lmoment(SAMPLE)[:count], rtol=1e-5)
