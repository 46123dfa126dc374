import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pipeline.stats.distributions import kappa
from pipeline.stats.estimation.pooling import SiteSample, discordancy, fit_pool, pooled_interval
from pipeline.stats.idf import fit_equation
from pipeline.stats.periods import reduced_variates

FIFTY_YEARS = reduced_variates([50], 1)


def region(years=20, sites=16, correlation=0.0, scales=20.0, seed=0):
    rng = np.random.default_rng(seed)
    normal = np.sqrt(correlation) * rng.normal(size=years) + np.sqrt(1 - correlation) * rng.normal(size=(sites, years))
    return stats.genextreme(-0.1, 70, scales).ppf(special.ndtr(normal))


def pool(maxima, by_scale=True):
    return fit_pool([SiteSample(np.arange(len(site)), site) for site in maxima], by_scale, 0)


def levels(found):
    bounds = pooled_interval(found, FIFTY_YEARS, 0.95, 500, 0)
    return np.r_[found.distribution.quantile(FIFTY_YEARS), bounds.lower, bounds.upper]


def test_a_large_pool_recovers_the_truth():
    assert_allclose([*pool(region(years=3000)).params.values()], [70, 20, 0.1], rtol=0.05)


@pytest.mark.parametrize(("scale", "shift"), [(1, 273.15), (1.8, 32)])
def test_kelvin_and_fahrenheit_agree_with_celsius(scale, shift):
    celsius, other = pool(region() / 10, by_scale=False), pool(scale * region() / 10 + shift, by_scale=False)
    assert_allclose((levels(other) - shift) / scale, levels(celsius))
    assert other.heterogeneity == pytest.approx(celsius.heterogeneity, abs=1e-6)
    assert_allclose(other.discordancy, celsius.discordancy)


def test_heterogeneity_is_standard_for_like_sites_and_high_for_unlike_ones():
    measures = [pool(region(seed=seed)).heterogeneity for seed in range(60)]
    assert abs(np.mean(measures)) < 0.4
    assert 0.7 < np.std(measures) < 1.3
    assert pool(region(scales=np.linspace(6, 40, 16)[:, None])).heterogeneity > 2


def test_heterogeneity_stays_standard_when_the_sites_share_their_weather():
    measures = [pool(region(correlation=0.7, seed=seed)).heterogeneity for seed in range(60)]
    assert abs(np.mean(measures)) < 0.5


def test_discordancy_averages_one_and_has_hosking_and_wallis_limits():
    points = np.random.default_rng(0).normal(size=(15, 3))
    points[4] += 12
    measure, limit = discordancy(points)
    assert measure.mean() == pytest.approx(1)
    assert np.flatnonzero(measure > limit).tolist() == [4]
    assert [discordancy(points[:n])[1] for n in (5, 10, 14)] == pytest.approx([1.333, 2.491, 2.971], abs=1e-3)


def test_shared_weather_is_measured_and_widens_the_interval():
    apart, together = region(years=25), region(years=25, correlation=0.8)
    # The same values at each site, in an order that makes the years agree.
    together = np.take_along_axis(np.sort(apart), together.argsort().argsort(), axis=1)
    assert pool(apart).correlation < 0.1 < 0.6 < pool(together).correlation
    assert pool(together).effective_years < pool(apart).effective_years / 4
    assert np.ptp(levels(pool(together))) > 1.2 * np.ptp(levels(pool(apart)))


@pytest.mark.parametrize("ratios", [(0.17, 0.15), (0.0, 0.1), (-0.15, 0.12), (0.3, 0.16)])
def test_the_kappa_has_the_l_moments_asked_for(ratios):
    sample = kappa.standard_quantile((np.arange(200_000) + 0.5) / 200_000, *ratios)
    assert_allclose(stats.lmoment(sample), [0, 1, *ratios], atol=2e-3)


def test_the_idf_equation_is_recovered_from_its_own_table():
    minutes, periods = 60.0 * np.array([1, 2, 3, 6, 12, 24]), np.array([2.0, 10, 100])
    found = fit_equation(minutes, periods, 1500 * periods**0.17 / (minutes[:, None] + 14) ** 0.82)
    assert (found.k, found.a, found.b, found.c) == pytest.approx((1500, 0.17, 14, 0.82), rel=1e-3)
    assert found.max_error < 1e-3
