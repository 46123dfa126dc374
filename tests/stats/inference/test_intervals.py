import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from pipeline import fit, fit_many
from pipeline.stats.estimation import estimate

HEAVY = stats.genextreme(-0.35, 70, 20).ppf((np.arange(30) + 0.5) / 30)


def test_the_profile_intervals_are_rs_and_are_not_truncated(shared):
    for case in json.loads((shared / "classic/expected.json").read_bytes())["cases"].values():
        values = pd.read_csv(shared / "classic" / case["file"])[case["column"]]
        for model in ("gumbel", "gev"):
            (x,) = fit(values, model, minima=case["extreme"] == "min").return_levels([100])
            assert [x.lower, x.upper] == pytest.approx(case[model]["return_level_100_profile_95"], rel=2e-3)
            assert not x.truncated


@pytest.mark.parametrize(
    ("method", "interval"), [("mle", "profile"), ("mle", "bootstrap"), ("lmoments", "bootstrap"), ("mle", "delta")]
)
def test_an_interval_is_truncated_just_when_a_looser_bound_widens_it(method, interval):
    tight, loose, looser = (
        fit(HEAVY, "gev", method=method, shape_bound=bound).return_levels([100], interval=interval, replicates=200)[0]
        for bound in (0.5, 1.5, 3)
    )
    assert loose.level == pytest.approx(tight.level, rel=1e-5)
    assert tight.truncated == (loose.upper > 1.01 * tight.upper) == (interval != "delta")
    assert (loose.truncated, loose.upper) == (False, pytest.approx(looser.upper, rel=1e-4))


def test_under_a_wide_bound_the_upper_end_is_where_scipys_unbounded_likelihood_reaches_its_limit():
    result = fit(HEAVY, "gev", shape_bound=1)
    (x,) = result.return_levels([100])

    def fall(point):
        sigma, xi = point
        mu = x.upper - stats.genextreme.isf(0.01, -xi, 0, sigma)
        return min(result.loglik - stats.genextreme.logpdf(HEAVY, -xi, mu, sigma).sum(), 1e6)

    start = [(x.upper - 70) / stats.genextreme.isf(0.01, -0.7), 0.7]
    best = optimize.minimize(fall, start, method="Nelder-Mead")
    assert (2 * best.fun, best.x[1] > 0.5) == (pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3), True)


def test_the_lower_bound_truncates_too_and_the_other_models_have_none():
    short_tailed = stats.genextreme(0.45).ppf((np.arange(20) + 0.5) / 20)
    cut = [fit(short_tailed, m).return_levels([2], interval="profile")[0].truncated for m in ("gev", "gumbel", "bg")]
    assert cut == [True, False, False]


@pytest.mark.parametrize("shape", [-0.7, 0.8])
def test_a_wide_bound_gives_scipys_unbounded_fit(shape):
    sample = stats.genextreme(-shape).rvs(200, random_state=1)
    expected = -stats.genextreme.fit(sample, -shape)[0]
    assert fit(sample, "gev", shape_bound=2).params["xi"] == pytest.approx(expected, abs=1e-3)
    assert fit_many([sample], "gev", shape_bound=0.3).params["xi"] == [np.copysign(0.3, shape)]


@pytest.mark.parametrize("options", [{"shape_bound": 0}, {"shape_bound": np.nan}, {"confidence": 95}])
def test_a_senseless_bound_or_confidence_is_refused(options):
    with pytest.raises(ValueError, match="must"):
        fit(HEAVY, "gev", **options)


def test_the_confidence_given_to_the_fit_is_that_of_its_intervals():
    (x,), (wide,) = (fit(HEAVY, confidence=level).return_levels([50], interval="delta") for level in (0.8, 0.95))
    assert fit(HEAVY, confidence=0.8).return_levels([50], interval="delta", confidence=0.95) == (wide,)
    assert (x.upper - x.level) / (wide.upper - x.level) == pytest.approx(stats.norm.ppf(0.9) / stats.norm.ppf(0.975))


def test_a_long_samples_bootstrap_is_scaled_from_shorter_replicates():
    result = fit(np.random.default_rng(0).gumbel(size=9 * estimate.MAX_SIMULATED))
    (x,), (delta,) = (result.return_levels([50], interval=method) for method in ("bootstrap", "delta"))
    assert x.upper - x.lower == pytest.approx(delta.upper - delta.lower, rel=0.1)
