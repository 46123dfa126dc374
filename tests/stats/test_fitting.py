import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pipeline import FitError, fit, fit_many
from tests.support.dense_search import varied_sample

MODELS = ("gumbel", "bg", "gev")
SAMPLE = np.random.default_rng(5).gumbel(70, 20, 30)


def bounds(result, periods=(10, 100), **options):
    found = np.array([(x.lower, x.level, x.upper) for x in result.return_levels(periods, replicates=200, **options)])
    assert np.isfinite(found).all()  # assert_allclose would take NaN to equal NaN.
    return found


def test_a_larger_model_is_never_less_likely_than_the_gumbel():
    rng = np.random.default_rng(1)
    samples = [varied_sample(rng) for _ in range(2000)]
    gumbel, bg, gev = (fit_many(samples, model).loglik for model in MODELS)
    fitted = np.isfinite(gumbel)
    assert fitted.mean() > 0.99
    assert (bg[fitted] >= gumbel[fitted] - 1e-9).all()
    assert (gev[fitted] >= gumbel[fitted] - 1e-9).all()


def test_the_gumbel_is_scipys():
    assert_allclose(list(fit(SAMPLE).params.values()), stats.gumbel_r.fit(SAMPLE), rtol=1e-7)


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
    assert np.isfinite(fits.return_level(50)).tolist() == [True, True, False]
    assert fits.reasons == (None, None, "all the values are equal")


def test_a_gev_on_its_bound_says_so_and_stays_finite():
    result = fit([1, 1.1, 1.2, 1.3, 1.5, 2, 3, 9, 40, 400], "gev")
    assert result.at_bound
    assert "bound" in result.notes[0]
    for interval in ("delta", "profile", "bootstrap"):
        assert (np.abs(bounds(result, interval=interval)) < 1e4).all()


def test_a_bound_that_lets_the_gev_collapse_onto_ties_is_refused():
    sample = [46, 46, 47, 49, 99]
    with pytest.raises(FitError, match="so wide a bound"):
        fit(sample, "gev", shape_bound=3)
    assert np.isnan(fit_many([sample, SAMPLE], "gev", shape_bound=3).loglik).tolist() == [True, False]
    assert fit(sample, "gev", shape_bound=1).params["sigma"] > 0.1


def test_the_seed_alone_decides_the_bootstrap():
    first, same, other = (bounds(fit(SAMPLE, "bg"), seed=seed) for seed in (1, 1, 2))
    assert (first == same).all()
    assert (first != other).any()
