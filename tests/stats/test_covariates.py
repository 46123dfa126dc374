import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pipeline import fit
from pipeline.stats.options import Options

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"year": np.arange(1980.0, 2020), "index": RNG.normal(size=40)})
VALUES = (RNG.gumbel(70, 10, 40) + 0.6 * (FRAME["year"] - 2000) - 4 * FRAME["index"]).to_numpy()
INTERVALS = ("delta", "profile", "bootstrap")


def bounds(result, at, **options):
    return np.array([(x.lower, x.level, x.upper) for x in result.return_levels([50], at, replicates=40, **options)])


def loglik(location, sigma, xi=0.0):
    return stats.genextreme.logpdf(VALUES, -xi, location, sigma).sum()


@pytest.mark.parametrize(("columns", "expected"), [(["year"], 49.913), (["year", "soi"], 53.899)])
def test_fremantles_sea_levels_give_the_textbooks_likelihoods(shared, columns, expected):
    table = pd.read_csv(shared / "classic/fremantle.csv")
    result = fit(table["sea_level_m"], "gev", covariates=table[columns])
    assert (result.loglik, result.stationary.loglik) == pytest.approx((expected, 43.567), abs=5e-4)
    test = result.against_stationary
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (expected - 43.567), len(columns)), rel=0.01)


@pytest.mark.parametrize("model", ["gumbel", "gev"])
def test_the_parameters_maximise_scipys_likelihood_and_have_its_curvature(model):
    result = fit(VALUES, model, covariates=FRAME - [2000, 0])
    best, errors = np.array([*result.params.values()]), np.array([*result.se.values()])

    def at(steps):
        p = best + errors * steps
        return loglik(p[0] + (FRAME - [2000, 0]).to_numpy() @ p[1:3], *p[3:])

    assert at(0) == pytest.approx(result.loglik)
    h = 1e-3 * np.eye(best.size)
    assert_allclose([at(a) - at(-a) for a in h], 0, atol=1e-7)
    information = np.array([[at(a - b) + at(b - a) - at(a + b) - at(-a - b) for a in h] for b in h]) / 4e-6
    assert_allclose(np.diag(np.linalg.inv(information)), 1, rtol=1e-3)


def test_at_the_profiles_ends_the_likelihood_has_fallen_to_its_limit():
    at = {"year": 2030, "index": -1}
    result, centred = fit(VALUES, "gev", covariates=FRAME), (FRAME - pd.Series(at)).to_numpy()

    def fall(p, level):
        location = level - stats.genextreme.isf(1 / 50, -p[3], 0, p[2]) + centred @ p[:2]
        return min(result.loglik - loglik(location, p[2], p[3]), 1e6)

    (x,) = result.return_levels([50], at)
    for end in (x.lower, x.upper):
        best = optimize.minimize(fall, [0.6, -4, 15, 0.01], (end,), "Nelder-Mead", options={"maxfev": 2000})
        assert 2 * best.fun == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


@pytest.mark.parametrize("interval", INTERVALS)
def test_minima_mirror_maxima_in_any_units(interval):
    low = fit(273 - 1e-3 * VALUES, "gev", minima=True, covariates={"seconds": 3e7 * FRAME["year"]})
    high = fit(VALUES, "gev", covariates=FRAME["year"])
    mirrored = 1e3 * (273 - bounds(low, {"seconds": 3e7 * 2030}, interval=interval))
    assert_allclose(mirrored[:, ::-1], bounds(high, {"year": 2030}, interval=interval), rtol=1e-4)
    assert -3e10 * low.slopes["seconds"] == pytest.approx(high.slopes["year"], rel=1e-5)


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_bound_on_the_shape_is_heeded_and_marked(interval):
    result = fit(np.exp(VALUES / 15), "gev", covariates=FRAME["year"], shape_bound=0.1)
    assert (result.params["xi"], result.at_bound) == (0.1, True)
    assert result.return_levels([100], interval=interval, replicates=40)[0].truncated


def test_levels_follow_the_covariates_and_default_to_the_last_row():
    result = fit(VALUES, covariates=FRAME)
    later = result.return_level(50, {"year": 2029})
    assert later - result.return_level(50) == pytest.approx(10 * result.slopes["year"])
    assert result.return_period(later, {"year": 2029}) == pytest.approx(50)
    model = result.result(Options(periods=[50], interval="delta"), at={"year": 2029})
    assert (model.name, model.levels[0].level) == ("gumbel_covariates", pytest.approx(later))
    assert fit(result.adjusted({"year": 2029}).values).return_level(50) == pytest.approx(later)
    with pytest.raises(ValueError, match="'yaer' is not a covariate"):
        result.return_level(50, {"yaer": 2029})


def test_rows_are_matched_by_their_labels():
    table = FRAME.set_index("year", drop=False)
    shuffled = fit(pd.Series(VALUES, table.index), covariates=table.sample(frac=1, random_state=0))
    assert shuffled.params == pytest.approx(fit(VALUES, covariates=FRAME).params)
    with pytest.raises(ValueError, match="each label"):
        fit(pd.Series(VALUES, table.index + 1), covariates=table)


@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        (FRAME.assign(flat=1), "'flat' is constant"),
        (FRAME.assign(months=12 * FRAME["year"]), "'months' follows from"),
        (FRAME.assign(gappy=FRAME["index"].shift()), "'gappy' has missing"),
        (FRAME.assign(day=pd.date_range("2000", periods=40)), "'day' must be numbers"),
        (FRAME.assign(same=2 * VALUES), "give the values exactly"),
        (FRAME[1:], "39 values for 40"),
        (RNG.normal(size=(40, 8)), "it needs 45"),
        ({}, "at least one column"),
    ],
)
def test_unusable_covariates_are_refused_by_name(covariates, words):
    with pytest.raises(ValueError, match=words):
        fit(VALUES, "gev", covariates=covariates)


@pytest.mark.parametrize("options", [{"model": "bg"}, {"method": "lmoments"}])
def test_only_likelihood_fits_of_the_gev_family_take_covariates(options):
    with pytest.raises(ValueError, match="covariates need"):
        fit(VALUES, covariates=FRAME, **options)
