"""The distribution against 25-digit quadrature of the paper's density, and against the paper's figures."""

import json

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pipeline import bgumbel

mp.mp.dps = 25
WIDE = [(-2, 1, -1), (1, 1, 2), (0, 1, 0), (-3.486, 2.33, -0.461), (1000, 4, 0.001), (-40, 25, 0.3), (0, 0.01, -900)]
WIDE += [(5, 1, 1e6), (-6, 1, -1e4), (2, 0.5, 1e-9), (3, 1, 0.9)]


def density(x, mu, sigma, delta):
    mu, sigma, delta = map(mp.mpf, (mu, sigma, delta))
    z = (x - mu) / sigma
    total = 1 + (delta * sigma * mp.pi) ** 2 / 6 + (delta * mu + delta * sigma * mp.euler - 1) ** 2
    return ((1 - delta * x) ** 2 + 1) * mp.exp(-z - mp.exp(-z)) / (sigma * total)


def integral(function, shapes, low=None, high=None):
    mu, sigma, _ = shapes
    low, high = mu - 6 * sigma if low is None else low, mu + 160 * sigma if high is None else high
    inner = [mu + z * sigma for z in (-4, -3.5, -3, -2, 0, 3, 10, 30, 60) if low < mu + z * sigma < high]
    return mp.quad(lambda x: function(x) * density(x, *shapes), [low, *inner, high], method="gauss-legendre")


@pytest.mark.slow
@pytest.mark.parametrize("shapes", WIDE)
def test_both_tails_hold_ten_digits_and_the_quantiles_invert_them(shapes):
    law = bgumbel(*shapes)
    for p in (1e-12, 1e-6, 0.02, 0.5):
        low, high = law.ppf(p), law.isf(p)
        below, above = float(integral(lambda _: 1, shapes, high=low)), float(integral(lambda _: 1, shapes, low=high))
        assert_allclose([law.cdf(low), law.sf(high)], [below, above], rtol=1e-10)
        assert_allclose([law.logcdf(low), law.logsf(high)], np.log([below, above]), rtol=1e-10)
        assert_allclose([below, above], p, rtol=1e-9)
        assert law.pdf(high) == pytest.approx(float(density(mp.mpf(high), *shapes)), rel=1e-10)


def test_the_cdf_is_the_integral_and_not_the_misprint():
    assert bgumbel(-2, 1, -1).cdf(1) == pytest.approx(0.809293, abs=1e-6)


@pytest.mark.parametrize(
    ("shapes", "mean", "variance"),
    [
        ((-2, 1, -1), -1.0640, 5.0126),
        ((-1, 2, -1), 4.0170, 18.016),
        ((-1, 2, -2), 3.9909, 21.575),
        ((-2, 2, -1), 1.9512, 24.592),
    ],
)
def test_the_papers_population_moments(shapes, mean, variance):
    assert bgumbel.mean(*shapes) == pytest.approx(mean, abs=1e-4)
    assert bgumbel.var(*shapes) == pytest.approx(variance, abs=1e-3)


def test_the_papers_roots_are_the_modes_and_the_antimode():
    assert_allclose(bgumbel(1, 1, 2).modes(), [-0.0896138, 2.79117], atol=1e-5)
    assert bgumbel(1, 1, 2).antimode() == pytest.approx(0.389792, abs=1e-6)
    assert bgumbel(3, 2, 0).modes().tolist() == [3]
    assert bgumbel(3, 2, 0.01).antimode() is None


@pytest.mark.slow
@pytest.mark.parametrize("shapes", [(-2, 1, -1), (1, 2, 0.7)])
def test_moments_and_transforms(shapes):
    law = bgumbel(*shapes)
    for order in (1, 5, 8):
        assert law.moment(order) == pytest.approx(float(integral(lambda x, k=order: x**k, shapes)), rel=1e-10)
    m2, m3, m4 = (float(integral(lambda x, k=k: (x - law.mean()) ** k, shapes)) for k in (2, 3, 4))
    assert_allclose(law.stats("sk"), [m3 / m2**1.5, m4 / m2**2 - 3], rtol=1e-9)
    for t in (-1.5, 0.3):
        assert law.mgf(t) == pytest.approx(float(integral(lambda x, t=t: mp.exp(t * x), shapes)), rel=1e-10)
        assert law.cf(t) == pytest.approx(complex(integral(lambda x, t=t: mp.expj(t * x), shapes)), rel=1e-9)
    assert law.mgf(1 / shapes[1]) == np.inf


@pytest.mark.parametrize(("mu", "sigma"), [(1000, 2.3), (-1e6, 1), (0, 1e-7), (3e9, 1e8)])
def test_far_from_the_origin_the_inherited_methods_give_scipys_gumbel(mu, sigma):
    ours, gumbel = bgumbel(mu, sigma, 0), stats.gumbel_r(mu, sigma)
    assert ours.entropy() == bgumbel.entropy(mu, sigma, 0) == pytest.approx(gumbel.entropy(), abs=1e-9)
    calls = {"median": (), "mean": (), "std": (), "support": (), "interval": (0.9,), "moment": (4,), "stats": ("sk",)}
    for name, arguments in calls.items():
        assert_allclose(getattr(ours, name)(*arguments), getattr(gumbel, name)(*arguments), rtol=1e-9)
    assert ours.expect() == pytest.approx(gumbel.mean(), abs=1e-7 * sigma)
    assert ours.expect(lambda x: 1, ub=mu) == pytest.approx(np.exp(-1))


@pytest.mark.slow
@pytest.mark.parametrize("shapes", [(1000, 2.3, 0.001), (-2, 1, -1), (0, 0.01, -900), (5, 1, 1e6)])
def test_entropy_and_expectations_agree_with_quadrature_wherever_loc_puts_them(shapes):
    law, moved = bgumbel(*shapes), bgumbel(*shapes, loc=-5e4, scale=3)
    entropy = float(integral(lambda x: -mp.log(density(x, *shapes)), shapes))
    assert (law.entropy(), moved.entropy()) == pytest.approx((entropy, entropy + np.log(3)), abs=1e-6)
    assert moved.expect(lambda x: (x - moved.mean()) ** 2) == pytest.approx(9 * law.var(), rel=1e-7)
    beyond = float(integral(lambda x: x, shapes, low=law.isf(1e-9))) / 1e-9
    assert (moved.expect(lb=moved.isf(1e-9), conditional=True) + 5e4) / 3 == pytest.approx(beyond, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("fixed", [{}, {"floc": 1000, "fscale": 1}, {"fscale": 2}, {"floc": 1000, "fdelta": -1}])
def test_scipys_fit_reaches_the_likelihood_of_the_truth_far_from_the_origin(fixed):
    truth = bgumbel(-2, 1, -1, loc=1000)
    sample = truth.rvs(300, random_state=0)
    assert bgumbel.logpdf(sample, *bgumbel.fit(sample, **fixed)).sum() >= truth.logpdf(sample).sum()


@pytest.mark.parametrize("fixed", [{"fdelta": 0}, {"fdelta": 0, "floc": 0, "fscale": 1}, {"fdelta": 0, "fmu": 0}])
def test_scipys_fit_with_no_weight_is_the_gumbels(fixed):
    sample = stats.gumbel_r(1000, 2.3).rvs(100, random_state=0)
    mu, sigma, _, loc, scale = bgumbel.fit(sample, **fixed)
    assert (loc + scale * mu, scale * sigma) == pytest.approx(stats.gumbel_r.fit(sample), abs=1e-3)


def test_the_hazard_falls_then_rises_and_tends_to_the_tail_rate():
    falls, lowest, rises = bgumbel(1, 1, 2).hazard([0.18, 0.4, 0.89])
    assert falls > lowest < rises
    assert bgumbel(1, 2, 2).hazard(1e5) == pytest.approx(bgumbel(1, 2, 2).tail_rate(), rel=1e-4) == 0.5


def test_score_and_information_are_the_derivatives_of_the_density():
    shapes, x, orders = (-1.2, 1.7, -0.6), 0.8, np.eye(3, dtype=int)

    def derivative(order):
        return float(mp.diff(lambda *point: mp.log(density(x, *point)), shapes, order.tolist()))

    law = bgumbel(*shapes)
    assert_allclose(law.score(x), [derivative(a) for a in orders], rtol=1e-10)
    assert_allclose(law.observed_information([x]), [[-derivative(a + b) for a in orders] for b in orders], rtol=1e-10)
    grid = np.linspace(-12, 60, 1501)
    mean_observed = sum(law.observed_information(point) * law.pdf(point) for point in grid) * (grid[1] - grid[0])
    assert_allclose(law.expected_information(), mean_observed, rtol=1e-7)


def test_parameters_broadcast_and_invalid_ones_give_nan():
    assert bgumbel.cdf(np.zeros((4, 1)), [0, 1, 2], 1, [[0.5]]).shape == (4, 3)
    assert np.isnan([bgumbel.cdf(0, 0, -1, 1), bgumbel.mgf(0.1, 0, 0, 1), bgumbel.ppf(0.5, np.nan, 1, 1)]).all()


def test_the_values_of_the_authors_r_package(shared):
    for case in json.loads((shared / "classic/expected.json").read_bytes())["bimodal_gumbel_function_values"]["values"]:
        law = bgumbel(case["mu"], case["sigma"], case["delta"])
        assert_allclose(law.pdf(case["x"]), case["pdf"], rtol=1e-8)
        assert_allclose(law.cdf(case["x"]), case["cdf"], atol=1e-4)
