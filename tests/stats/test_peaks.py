import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pipeline.stats.estimation.screening import FitError
from pipeline.stats.options import Options
from pipeline.stats.peaks import fit_peaks
from pipeline.stats.results import BlockSample

DAYS = np.arange(7305.0)
RAIN = stats.genpareto(0.1, scale=8).rvs(DAYS.size, random_state=1)
INTERVALS = ("delta", "profile", "bootstrap")


def bounds(result, periods=(2, 100), **options):
    return np.array([(x.lower, x.level, x.upper) for x in result.return_levels(periods, replicates=100, **options)])


def test_the_rain_of_south_west_england_gives_the_textbooks_figures(shared):
    rain = pd.read_csv(shared / "brought/england_daily_rain.csv")["rain_mm"]
    result = fit_peaks(rain, np.arange(rain.size), 30)
    assert result.n == 152
    assert result.params == pytest.approx({"sigma": 7.440, "xi": 0.1845}, abs=5e-4)
    (x,) = result.return_levels([100])
    assert (round(x.level, 1), x.truncated) == (106.3, False)
    # With the rate held fixed the interval is 80.9 to 185.0, just inside one that allows for its error.
    assert x.lower < 80.9 < 185.0 < x.upper
    assert (x.lower, x.upper) == pytest.approx((80.9, 185.0), rel=3e-3)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.3])
def test_the_fit_is_scipys(shape):
    values = stats.genpareto(shape, scale=3).rvs(300, random_state=2)
    result, (xi, _, sigma) = fit_peaks(values, DAYS[:300], 0), stats.genpareto.fit(values, floc=0)
    assert result.params == pytest.approx({"sigma": sigma, "xi": xi}, abs=1e-3)
    assert result.loglik == pytest.approx(result.distribution.logpdf(values).sum())
    assert result.loglik >= stats.genpareto(xi, 0, sigma).logpdf(values).sum() - 1e-9


@pytest.mark.parametrize(("threshold", "shape_bound"), [(45, 0.5), (62, 0.5), (62, 0.05), (62, 2)])
def test_at_the_profiles_ends_the_likelihood_has_fallen_to_its_limit(threshold, shape_bound):
    result = fit_peaks(RAIN, DAYS, threshold, shape_bound=shape_bound)
    excesses, n = result.peaks - threshold, result.n

    def fall(point, level):
        xi, log_rate = point
        sigma = (level - threshold) / stats.genpareto.isf(1 / (50 * result.rate * np.exp(log_rate)), xi)
        loglik = stats.genpareto.logpdf(excesses, xi, 0, sigma).sum() + n * (log_rate - np.expm1(log_rate))
        return min(result.loglik - loglik, 1e6)

    (x,) = result.return_levels([50], confidence=0.9)
    limits, shapes = [(max(-shape_bound, -0.99), shape_bound), (-1, 1)], []
    for end in (x.lower, x.upper):
        best = optimize.minimize(fall, [0.01, 0.01], (end,), "Nelder-Mead", bounds=limits)
        assert 2 * best.fun == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.01)
        shapes.append(abs(best.x[0]))
    assert x.truncated == (max(shapes) > shape_bound - 1e-3)


def test_gaps_add_nothing_to_the_years_whether_blank_or_absent():
    kept = DAYS % 1461 < 1000
    blank, absent = fit_peaks(np.where(kept, RAIN, np.nan), DAYS, 40), fit_peaks(RAIN[kept], DAYS[kept], 40)
    assert blank.rate == absent.rate == pytest.approx(np.sum(RAIN[kept] > 40) / (5000 / 365.25))


@pytest.mark.parametrize("interval", INTERVALS)
def test_minima_mirror_maxima_in_any_unit(interval):
    low = fit_peaks(273 - 1e-3 * RAIN, DAYS, 273 - 0.04, minima=True)
    expected = bounds(fit_peaks(RAIN, DAYS, 40), interval=interval)[:, ::-1]
    assert_allclose(1e3 * (273 - bounds(low, interval=interval)), expected, rtol=1e-4)
    assert low.return_period(low.return_level(37)) == pytest.approx(37)


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_shape_on_its_bound_truncates_every_interval(interval):
    heavy = stats.genpareto(0.9).rvs(200, random_state=3)
    bound, free = (fit_peaks(heavy, DAYS[:200], 0, shape_bound=limit) for limit in (0.5, 3))
    assert (bound.params["xi"], bound.at_bound, free.at_bound) == (pytest.approx(0.5), True, False)
    levels = [result.return_levels([10], interval=interval, replicates=100)[0] for result in (bound, free)]
    assert [x.truncated for x in levels] == [True, False]


def test_a_period_shorter_than_the_time_between_peaks_has_no_level():
    result = fit_peaks(RAIN, 10 * DAYS, 60)
    assert np.isnan(bounds(result)).tolist() == [[True] * 3, [False] * 3]
    assert "shorter periods have no level" in result.notes[-1]
    assert all(x.level >= 60 for x in result.result(Options()).curve)


def test_beside_the_blocks_it_is_the_distribution_of_the_yearly_maximum():
    result, sample = fit_peaks(RAIN, DAYS, 35), BlockSample(RAIN[:7300].reshape(20, 365).max(axis=1))
    model, grid = result.result(Options(), sample), np.array(sample.observed.grid)
    expected = np.exp(-result.rate * result.distribution.sf(grid))
    assert_allclose(np.array(model.fitted.cdf)[grid > 35], expected[grid > 35])
    assert (model.likelihood.sample, model.loglik, model.levels) == ("peaks", None, result.return_levels())


def test_alone_it_is_drawn_against_its_peaks():
    result = fit_peaks(RAIN, DAYS, 35)
    fitted, data = result.result(Options()).fitted, result.observed
    assert_allclose(fitted.cdf, result.distribution.cdf(data.grid), atol=1e-12)
    assert_allclose(fitted.density, result.distribution.pdf(data.grid))
    assert_allclose(result.return_period(fitted.quantiles), data.periods)


@pytest.mark.parametrize(
    ("values", "days", "error", "words"),
    [
        (RAIN / 3, DAYS, FitError, "at least 10 peaks; this one leaves"),
        (np.minimum(RAIN, 41), DAYS, FitError, "ties|equal"),
        (np.r_[RAIN[1:], np.inf], DAYS, FitError, "infinite"),
        (RAIN, DAYS[::-1], ValueError, "must increase"),
        (RAIN, DAYS[1:], ValueError, "same length"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(values, days, error, words):
    with pytest.raises(error, match=words):
        fit_peaks(values, days, 40)
