import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from pipeline import FitError, bgumbel, fit, fit_along, fit_many
from tests.support.dense_search import dense_loglik, varied_sample

MODELS = ("gumbel", "bg", "gev")
SAMPLE = np.random.default_rng(5).gumbel(70, 20, 30)


def bounds(result, periods=(10, 100), **options):
    return np.array([(x.lower, x.level, x.upper) for x in result.return_levels(periods, replicates=200, **options)])


def test_the_bg_fit_reaches_an_independent_dense_search():
    rng = np.random.default_rng(0)
    for sample in (varied_sample(rng) for _ in range(30)):
        result = fit(sample, "bg")
        assert result.loglik >= dense_loglik(sample) - 1e-4
        assert result.loglik == pytest.approx(result.distribution.logpdf(sample).sum(), abs=1e-6)


def test_a_larger_model_is_never_less_likely_than_the_gumbel():
    rng = np.random.default_rng(1)
    samples = [varied_sample(rng) for _ in range(2000)]
    gumbel, bg, gev = (fit_many(samples, model).loglik for model in MODELS)
    assert np.isfinite(gumbel).mean() > 0.99
    assert not (bg < gumbel - 1e-9).any()
    assert not (gev < gumbel - 1e-9).any()


def test_the_gumbel_is_scipys():
    assert_allclose(list(fit(SAMPLE).params.values()), stats.gumbel_r.fit(SAMPLE), rtol=1e-7)


def test_a_large_sample_recovers_the_bg_about_a_fixed_origin():
    result = fit(100 + bgumbel(-2, 1, -1).rvs(20_000, random_state=2), "bg", origin=100)
    assert result.origin == 100
    for name, truth in {"mu": -2, "sigma": 1, "delta": -1}.items():
        assert abs(result.params[name] - truth) < 4 * result.se[name] < 0.15


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("interval", ["delta", "profile", "bootstrap"])
@pytest.mark.parametrize(("scale", "shift"), [(1, 273.15), (1e-6, 0), (3e7, -5)])
def test_nothing_depends_on_the_unit(model, interval, scale, shift):
    converted = bounds(fit(scale * SAMPLE + shift, model), interval=interval)
    assert_allclose((converted - shift) / scale, bounds(fit(SAMPLE, model), interval=interval), rtol=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_minima_mirror_maxima(model):
    low = fit(-SAMPLE, model, minima=True)
    assert_allclose(bounds(low), -bounds(fit(SAMPLE, model))[:, ::-1])
    assert low.return_period(low.return_level(37)) == pytest.approx(37)


@pytest.mark.parametrize("model", MODELS)
def test_twelve_monthly_blocks_pass_the_ten_year_level_in_one_year_of_ten(model):
    result = fit(SAMPLE, model, blocks_per_year=12)
    assert result.distribution.cdf(result.return_level(10)) ** 12 == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        ([], "too_few"),
        ([1, 2, 3], "too_few"),
        ([7.0] * 20, "constant"),
        ([0] * 15 + [1, 2, 3, 4], "tied"),
        ([*SAMPLE, np.nan], "non_finite"),
        ([*SAMPLE, np.inf], "non_finite"),
    ],
)
def test_a_hopeless_sample_gets_its_reason(sample, reason):
    with pytest.raises(FitError) as error:
        fit(sample, "bg")
    assert error.value.reason == reason


@pytest.mark.parametrize("model", MODELS)
def test_many_fits_equal_single_ones_and_explain_their_gaps(model):
    rows = np.array([SAMPLE, np.r_[SAMPLE[:12], np.full(18, np.nan)], np.ones(30)])
    fits = fit_many(rows, model)
    assert_allclose(fits.loglik, [fit(SAMPLE, model).loglik, fit(SAMPLE[:12], model).loglik, np.nan])
    assert fits.reasons == (None, None, "all the values are equal")


def test_fitting_along_a_dimension_keeps_labels_and_units():
    data = xr.DataArray(SAMPLE.reshape(15, 2), {"station": ["a", "b"]}, ("year", "station"), attrs={"units": "mm"})
    levels = fit_along(data, "year", "gev")["return_level"]
    assert levels.sel(station="b", period_years=50) == pytest.approx(fit(SAMPLE[1::2], "gev").return_level(50))
    assert levels.attrs["units"] == "mm"


@pytest.mark.parametrize(("model", "count"), [("gumbel", 2), ("gev", 3)])
def test_l_moment_estimates_have_the_samples_l_moments(model, count):
    law = fit(SAMPLE, model, method="lmoments").distribution
    first, second, third = (
        integrate.quad(lambda p, k=k: law.ppf(p) * special.eval_sh_legendre(k, p), 0, 1)[0] for k in range(3)
    )
    assert_allclose([first, second, third / second][:count], stats.lmoment(SAMPLE)[:count], rtol=1e-5)


def test_a_gev_on_its_bound_says_so_and_stays_finite():
    result = fit([1, 1.1, 1.2, 1.3, 1.5, 2, 3, 9, 40, 400], "gev")
    assert result.at_bound
    assert "bound" in result.notes[0]
    for interval in ("delta", "profile", "bootstrap"):
        assert (np.abs(bounds(result, interval=interval)) < 1e4).all()


def test_the_seed_alone_decides_the_bootstrap():
    first, same, other = (bounds(fit(SAMPLE, "bg"), seed=seed) for seed in (1, 1, 2))
    assert (first == same).all()
    assert (first != other).any()
