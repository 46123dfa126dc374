"""`fit` and `analyse_series` for several days, a season and a value, on synthetic days."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from flows.cli import app
from pipeline import analyse_series

DAYS = pd.date_range("1981-01-01", "2020-12-31")


def synthetic_rain(seed=0):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.exponential(12, DAYS.size) * (rng.random(DAYS.size) < 0.4), DAYS, name="rain").round(1)


RAIN = synthetic_rain()
OCTOBERS = RAIN[DAYS.month == 10]
TMIN = pd.Series(np.random.default_rng(1).normal(12, 4, DAYS.size), DAYS, name="tmin").round(1)


@pytest.fixture
def fit(tmp_path):
    def run(series, *arguments):
        series.rename_axis("date").to_csv(tmp_path / "synthetic.csv")
        result = CliRunner().invoke(app, ["fit", str(tmp_path / "synthetic.csv"), *arguments], catch_exceptions=False)
        return json.loads(result.stdout) if "--json" in arguments else " ".join(result.stdout.split())

    return run


def test_five_days_of_a_season_are_those_of_pandas(fit):
    totals = RAIN.rolling(5).sum()[DAYS.month >= 10]
    expected = totals.groupby(totals.index.year).max().tolist()
    for arguments in (["--days", "5", "--months", "10-12"], ["--variable", "rain_5d_oct_dec"]):
        assert [block["value"] for block in fit(RAIN, "--json", *arguments)["blocks"]] == pytest.approx(expected)


def test_values_of_no_known_kind_are_averaged_unless_they_look_like_rain():
    flows = analyse_series((TMIN + 50).rename("flow"), days=7, minima=True, start_month=1)
    assert flows.blocks["value"].min() == pytest.approx((TMIN + 50).rolling(7).mean().min())
    assert "total of 3 days" in analyse_series(RAIN.rename("x"), days=3).given


@pytest.mark.parametrize("options", [{}, {"block": "month"}, {"threshold": 20}])
def test_a_file_of_octobers_gives_octobers_levels(options):
    result = analyse_series(OCTOBERS, **options)
    model = result.models["peaks" if "threshold" in options else "gumbel"]
    expected = stats.gumbel_r.ppf(0.9, *stats.gumbel_r.fit(OCTOBERS.groupby(OCTOBERS.index.year).max()))
    assert model.return_curve.return_level(10) == pytest.approx(expected, rel=0.03 if "threshold" in options else 1e-4)
    assert "only one season, October" in result.given


def test_a_file_of_octobers_gives_windows_within_them():
    expected = OCTOBERS.groupby(OCTOBERS.index.year).agg(lambda month: month.rolling(10).sum().max())
    result = analyse_series(OCTOBERS, days=10)
    assert result.n == 40
    assert result.blocks["value"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("series", "options", "words"),
    [
        (RAIN[DAYS.month.isin([1, 7])], {"block": "month"}, "only the months 1, 7"),
        (OCTOBERS, {"days": 40}, "shorter than 40 days"),
        (RAIN, {"days": 61}, "from 1 to 60"),
        (RAIN, {"months": (0, 13)}, "not a month"),
        (RAIN, {"days": 3, "variable": "rain_5d"}, "spans 5 days"),
        (RAIN, {"days": 3, "threshold": 60}, "separation of at least 3"),
        (RAIN.resample("YS").max(), {"days": 3}, "need a dated series"),
    ],
)
def test_what_cannot_be_answered_is_refused(series, options, words):
    with pytest.raises(ValueError, match=words):
        analyse_series(series, **options)


@pytest.mark.parametrize("variable", ["rain", "dry_spell"])
def test_months_that_are_often_dry_get_no_levels(variable):
    result = analyse_series(RAIN.mask((DAYS.month == 7) & (DAYS.year % 3 == 0), 0), months=7, variable=variable)
    assert not result.models
    assert "too often wholly dry" in result.advice


def test_two_days_never_bring_less_than_one():
    # A wet eve lifts only the milder storms, so two days' own fit has another shape and crosses one day's.
    rain = pd.Series(0.0, DAYS, name="rain")
    rain[DAYS.day_of_year == 100] = peaks = np.random.default_rng(0).gumbel(80, 20, 40).round(1)
    rain[DAYS.day_of_year == 99] = (0.3 * np.maximum(np.median(peaks) - peaks, 0)).round(1)
    one, two, periods = analyse_series(rain), analyse_series(rain, days=2), np.array([2, 10, 100, 1000])
    assert (two.return_level(periods) >= one.return_level(periods)).all()
    assert two.return_period(two.return_level(periods)) == pytest.approx(periods)
    assert any("raised to those of a shorter" in warning for warning in two.warnings)


def test_a_season_is_never_colder_than_the_year():
    # Every January has a night near 2 °C, while July's coldest varies widely and is seldom colder.
    rng, tmin = np.random.default_rng(0), pd.Series(25.0, DAYS, name="tmin")
    tmin[DAYS.day_of_year == 15], tmin[DAYS.day_of_year == 200] = rng.normal(2, 0.3, 40), rng.normal(7, 4, 40).clip(2)
    year, july = analyse_series(tmin, start_month=1), analyse_series(tmin, months=7, start_month=1)
    ends = [result.to_frame().query("advised")[["level", "lower", "upper"]].to_numpy() for result in (year, july)]
    assert (ends[1] >= ends[0]).all()
    assert any("held to the whole year" in warning for warning in july.warnings)


@pytest.mark.parametrize("series", [RAIN, TMIN, RAIN.resample("YS").max()], ids=["maxima", "minima", "yearly"])
def test_a_value_and_a_period_invert_each_other(fit, series):
    found = fit(series, "--json")
    (level,) = (x for x in found["models"][found["preferred"]]["return_levels"] if x["period_years"] == 50)
    rarity = fit(series, "--json", f"--value={level['level']}")["rarity"]
    assert (rarity["period_years"], rarity["annual_chance"]) == pytest.approx((50, 0.02), rel=1e-4)
    assert rarity["lower"] < 50 < rarity["upper"]
    severe = level["lower" if series is TMIN else "upper"]
    assert fit(series, "--json", f"--value={severe}")["rarity"]["lower"] == pytest.approx(50, rel=0.01)


def test_a_values_chance_is_that_of_scipys_gumbel(fit):
    quantiles = stats.gumbel_r.ppf((np.random.default_rng(0).permutation(40) + 0.5) / 40, 70, 15)
    maxima = pd.Series(quantiles, DAYS[DAYS.is_year_start], name="synthetic").round(1)
    found = fit(maxima, "--json", "--value", "110")
    assert found["preferred"] == "gumbel"
    assert found["rarity"]["annual_chance"] == pytest.approx(stats.gumbel_r.sf(110, *stats.gumbel_r.fit(maxima)), 1e-3)


@pytest.mark.parametrize(("value", "words"), [("2", "falling below 2"), ("-50", "is < 0.1%"), ("40", "is 100%")])
def test_frost_is_the_chance_of_falling_below(fit, value, words):
    assert words in fit(TMIN, "--months", "6-7", f"--value={value}")
