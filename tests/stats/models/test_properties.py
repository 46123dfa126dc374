"""One property suite for every distribution."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from pipeline.stats.models import MODELS
from pipeline.stats.models.base import model_named

pytestmark = pytest.mark.parametrize("model", [model_named(name) for name in MODELS], ids=list(MODELS))
unit_rows = st.tuples(st.floats(-5, 5), st.floats(0.05, 20), st.floats(-1, 1).map(lambda shape: round(shape, 6)))
PROBABILITIES = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])


def parameters(model, row):
    mu, sigma, shape = row
    every = {"mu": mu * sigma, "sigma": sigma, "xi": 0.45 * shape, "delta": 4 * shape / sigma}
    return {name: every[name] for name in model.parameters} | {"origin": 0.0}


@given(unit_rows)
def test_the_functions_agree_with_each_other(model, row):
    params = parameters(model, row)
    law, reduced = model.freeze(params), -np.log(-np.log(PROBABILITIES))
    x = law.ppf(PROBABILITIES)
    assert (np.diff(x) > 0).all()
    assert_allclose(law.cdf(x), PROBABILITIES, rtol=1e-8)
    assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-13)
    assert_allclose(law.sf(law.isf(PROBABILITIES)), PROBABILITIES, rtol=1e-8)
    assert_allclose(model.quantile(reduced, params), x, atol=1e-8 * params["sigma"])
    assert_allclose(model.reduced(x, params), reduced, atol=1e-8)
    assert_allclose(model.log_density(x, params), law.logpdf(x), atol=1e-9)


@given(unit_rows)
@settings(max_examples=15)
def test_the_density_integrates_to_the_cdf_and_draws_follow_it(model, row):
    law = model.freeze(parameters(model, row))
    grid = np.linspace(*law.ppf([0.01, 0.9]), 4001)
    assert integrate.simpson(law.pdf(grid), x=grid) == pytest.approx(0.89, abs=1e-6)
    draws = law.rvs(2000, random_state=np.random.default_rng(1))
    assert stats.kstest(draws, law.cdf).pvalue > 1e-3
    assert (draws == law.rvs(2000, random_state=np.random.default_rng(1))).all()
