import numpy as np
import pytest
from scipy import integrate

from pipeline.stats.distributions.bgumbel import bgumbel
from pipeline.stats.models.bimodal import BG


@pytest.mark.parametrize(("mu", "sigma", "delta"), [(0, 1, 0), (-1, 2, 1), (0.5, 0.7, -3), (-2, 1, 20)])
def test_a_bootstraps_quantiles_hold_their_probability_by_quadrature(mu, sigma, delta):
    reduced = np.sort(np.random.default_rng(0).gumbel(size=5000))
    params = {"mu": mu, "sigma": sigma, "delta": delta, "origin": 0.0}
    found = BG.simulated_quantile(reduced, params)
    assert found == pytest.approx(BG.quantile(reduced, params), abs=2e-6 * sigma)
    below = [integrate.quad(bgumbel(mu, sigma, delta).pdf, mu - 6 * sigma, x)[0] for x in found[::1000]]
    assert below == pytest.approx(np.exp(-np.exp(-reduced[::1000])), abs=1e-6)
