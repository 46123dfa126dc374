import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from pipeline.stats.spatial.growth import Gev, influences
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.predictive import Posterior
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Scale
from pipeline.stats.spatial.shared_weather import Noise, weather_mixture


def frozen(gev):
    return stats.genextreme(-gev.shape, gev.location, gev.sigma)


@pytest.mark.parametrize("skewness", [-0.1, 0.0, 0.1699, 0.3])
def test_the_growth_curve_has_the_l_moments_that_it_was_given(skewness):
    law = frozen(Gev.of(10.0, 2.0, np.array(skewness)))
    weights = (lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u**2 - 6 * u + 1)
    found = [integrate.quad(lambda u, weight=weight: law.ppf(u) * weight(u), 0, 1)[0] for weight in weights]
    assert_allclose(found, [10, 2, 2 * skewness], atol=1e-4)


def test_the_sampling_variances_are_those_of_simulated_l_moments():
    samples = frozen(Gev.of(0.0, 1.0, np.array(0.1))).rvs((4000, 100), random_state=0)
    first, second, third = stats.lmoment(samples, order=[1, 2, 3], axis=1, standardize=False)
    assert_allclose(np.var(influences(0.1), axis=1), 100 * np.var([first, second, third - 0.1 * second], axis=1), 0.08)


def test_the_scale_is_one_to_one_and_stays_in_range():
    scale, inside = Scale(1, 100, 2), np.linspace(1.1, 99.9, 200)
    assert_allclose(scale.inverse(scale.forward(inside)), inside)
    assert scale.forward(np.array(50.0)) == pytest.approx(50)
    assert_allclose(scale.slope(inside), (scale.forward(inside + 1e-6) - scale.forward(inside)) / 1e-6, rtol=1e-4)
    squeezed = scale.inverse(np.linspace(-20, 120, 500))
    assert (np.diff(squeezed) > 0).all()
    assert 1 < squeezed[0] < squeezed[-1] < 100


def test_distances_are_great_circles():
    places = Places(np.array([0.0, 0.0, -90.0]), np.array([179.5, -179.5, 10.0]), np.zeros(3))
    assert_allclose(places.distances(places)[0], [0, 111.195, 10007.5], rtol=1e-4)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_levels_and_intervals_agree_with_plain_simulation(sign):
    means, sds = np.array([[30.0], [0.0], [0.1]]), np.array([[0.6], [0.15], [0.04]])
    posterior, periods = Posterior(means, sds, np.eye(3), Assumptions(sign=sign)), np.array([2.0, 100.0])
    mean, dispersion, skewness = np.random.default_rng(0).normal(means, sds, (3, 40_000))
    laws = frozen(Gev.of(sign * mean, np.exp(dispersion), skewness))
    assert_allclose([laws.sf(sign * level).mean() for level in posterior.levels(periods)[0]], 1 / periods, rtol=0.04)
    assert_allclose(
        posterior.intervals(periods, 0.95)[:, 0, 1], np.quantile(sign * laws.isf(0.01), [0.025, 0.975]), atol=0.15
    )


def test_shared_weather_is_measured_by_distance():
    rng = np.random.default_rng(0)
    km = np.abs(np.subtract.outer(*[rng.uniform(0, 2000, 40)] * 2))
    truth = 0.7 * np.exp(-km / 300) + 0.3 * np.eye(40)
    scores = np.linalg.cholesky(truth) @ rng.standard_normal((40, 300))
    noise = Noise.of(np.ones(scores.shape), np.ones(40), weather_mixture(scores, np.ones(scores.shape), km))
    assert np.abs(noise.among(np.arange(40), km) - truth).max() < 0.1
