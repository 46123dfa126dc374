import json

import numpy as np
import pytest
from scipy import stats

from tests.support.data import daily_export, site
from tests.support.own_data import MAXIMA, QUICK_CONFIG, YEARS, daily_table, hidroweb, rain, table
from tests.support.pages import charts_are_drawn, opened

pytestmark = pytest.mark.slow

ROWS = list(zip(YEARS, MAXIMA, strict=True))
RAIN = rain()


@pytest.fixture
def fit(command, tmp_path):
    (tmp_path / "quick.toml").write_text(QUICK_CONFIG, encoding="utf-8")

    def run(content, *options):
        (tmp_path / "own.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("fit", "own.csv", "--config", "quick.toml", *options)

    return run


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def used(answer):
    return [block["value"] for block in answer["blocks"] if block["used"]]


def test_a_ranked_and_summed_table_gives_the_clean_tables_answer(fit):
    messy = table(["Ano", "Pmax"], [*sorted(ROWS, key=lambda row: row[1]), ("Média", 90), ("Máximo", max(MAXIMA))])
    ours, clean = (json.loads(fit(text, "--json").out) for text in (messy, table(["Ano", "Pmax"], ROWS)))
    assert all(ours[key] == clean[key] for key in ("n", "models", "ljung_box", "trend", "warnings"))
    printed = fit(messy).out
    assert printed.splitlines()[0].endswith("read as yearly maxima. They were put in order of time, from 1995 to 2019.")
    assert "left out (2): 27 and 28" in " ".join(printed.split())


def test_a_daily_series_is_cut_into_blocks_and_its_rain_gets_conventional_curves(fit):
    answer = json.loads(fit(daily_table(RAIN), "--start-month", "1", "--years", "2003-2012", "--json").out)
    assert (answer["n"], used(answer)) == (10, RAIN["2003":].resample("YS").max().tolist())
    assert answer["idf"]["basis"] == "customary_ratios"
    day = next(x["depth_mm"] for x in answer["idf"]["depths"] if (x["duration_hours"], x["period_years"]) == (24, 2))
    assert day == pytest.approx(1.14 * answer["models"][answer["preferred"]]["return_levels"][0]["level"])


@pytest.mark.parametrize("dry", [0, 12])
def test_two_years_of_days_are_too_few_years_unless_the_blocks_are_shorter(fit, dry):
    text = daily_table(RAIN[:"2002"].mask(lambda s: s < dry, 0))
    refused = fit(text, "--start-month", "1")
    assert refused.code == 1 and "a daily series of 730 values" in refused.err and "2 years count" in refused.err
    assert json.loads(fit(text, "--block", "month", "--json").out)["n"] == 24


def test_undated_days_get_a_warning_and_many_true_maxima_do_not(fit):
    rng = np.random.default_rng(0)
    warmth = 25 + 5 * np.sin(np.arange(400) / 58) + rng.normal(size=400)
    for values, daily in ((warmth, True), (rng.exponential(9, 200), True), (rng.gumbel(80, 20, 200), False)):
        answer = json.loads(fit(table(["x"], values[:, None].round(2)), "--json").out)
        assert ("looks_daily" in codes(answer)) == daily
    assert "look like a daily series" in fit(table(["x"], RAIN.to_numpy()[:400, None])).err


def test_sorted_values_with_no_years_raise_no_false_dependence(fit):
    found = codes(json.loads(fit(table(["x"], [[x] for x in sorted(MAXIMA)]), "--json").out))
    assert "sorted_values" in found and not {"dependence", "trend"} & set(found)


def test_an_inmet_export_is_checked_and_each_variable_has_its_own_tail(fit):
    export = daily_export(site(), rain=lambda days, usual: np.where(days == np.datetime64("2010-01-10"), 950, usual))
    wet, cold = (json.loads(fit(export, "--json", *column).out) for column in ([], ["--column", "tmin"]))
    assert (wet["extreme"], cold["extreme"]) == ("max", "min")
    assert "INMET export" in wet["given"] and max(used(wet)) < 950 and "other_variables" in codes(wet)
    assert min(used(json.loads(fit(export, "--json", "--column", "tmin", "--maxima").out))) > max(used(cold))
    assert "choose with --where station=Z001" in fit(export + daily_export(site(2))).err


def test_an_accumulated_total_is_not_a_years_maximum(fit):
    months = [(2, f"01/{m:02}/{y}", {5: (x if m == 6 else 3, 1)}) for y, x in ROWS for m in range(1, 13)]
    months[17][2][9] = (400, 4)
    answer = json.loads(fit(hidroweb(months), "--start-month", "1", "--json").out)
    assert tuple(used(answer)) == MAXIMA and "accumulated" in codes(answer)


def test_the_confidence_scales_a_delta_interval_and_is_named(fit):
    def width(*options):
        answer = json.loads(fit(table(["Ano", "x"], ROWS), "--json", "--interval", "delta", *options).out)
        level = answer["models"]["gumbel"]["return_levels"][-1]
        return level["upper"] - level["lower"]

    assert width("--confidence", "0.8") / width() == pytest.approx(stats.norm.ppf(0.9) / stats.norm.ppf(0.975))
    assert "80% intervals" in fit(table(["Ano", "x"], ROWS), "--confidence", "0.8").out


def test_a_cut_interval_is_marked_and_a_wider_bound_frees_it(fit):
    text = table(["Ano", "x"], ROWS)
    cut, free = (
        json.loads(fit(text, "--json", "--shape-bound", bound).out)["models"]["gev"]["return_levels"][-1]
        for bound in (0.1, 2)
    )
    assert (cut["truncated"], free["truncated"]) == (True, False) and cut["upper"] < free["upper"]
    assert f"{cut['upper']:.1f})§" in fit(text, "--shape-bound", 0.1).out
    assert "§" not in fit(text, "--shape-bound", 2).out


def test_englands_peaks_stand_beside_the_block_models(fit, shared):
    answer = json.loads(fit((shared / "brought/england_daily_rain.csv").read_bytes(), "--threshold", 30, "--json").out)
    peaks = answer["models"]["peaks"]
    assert (answer["peaks"]["n"], peaks["params"]) == (152, pytest.approx({"sigma": 7.440, "xi": 0.1845}, abs=5e-4))
    last = peaks["return_levels"][-1]
    assert [last["level"], last["lower"], last["upper"]] == pytest.approx([106.3, 80.9, 185.0], rel=0.005)
    assert answer["n"] in (47, 48) and "gev" in answer["models"]


@pytest.mark.parametrize(("more", "loglik"), [([], 49.913), (["--covariate", "soi"], 53.899)])
def test_fremantles_covariates(fit, shared, more, loglik):
    options = ["--column", "sea_level_m", "--covariate", "year", *more, "--at", "year=1900", "--at", "year=2000"]
    answer = json.loads(fit((shared / "classic/fremantle.csv").read_bytes(), *options, "--json").out)
    gev = answer["covariates"]["gev"]
    assert gev["loglik"] == pytest.approx(loglik, abs=5e-4)
    deviance = 2 * (loglik - answer["models"]["gev"]["loglik"])
    assert gev["against_stationary"]["p_value"] == pytest.approx(stats.chi2.sf(deviance, 1 + bool(more)), rel=1e-2)
    early, late = (one["return_levels"][-1]["level"] for one in gev["levels"])
    assert late - early == pytest.approx(100 * gev["slopes"]["year"])
    assert {"covariates_matter", "covariate_beyond"} <= set(codes(answer))


def test_a_dated_covariate_is_its_mean_over_each_block(fit):
    index = RAIN.index.year % 5 + (RAIN.index.day == 1)
    dated = table(["data", "x", "soi"], zip(RAIN.index.date, RAIN, index, strict=True))
    years = RAIN.to_frame().assign(soi=index).resample("YS").agg({"rain": "max", "soi": "mean"})
    yearly = table(["x", "soi"], years.to_numpy())
    ours, theirs = (
        json.loads(fit(text, "--covariate", "soi", "--json", *more).out)["covariates"]["gumbel"]["params"]
        for text, more in ((dated, ["--start-month", 1]), (yearly, []))
    )
    assert ours == pytest.approx(theirs)


def test_a_long_fit_shows_progress_beside_pure_json(fit):
    result = fit(table(["x"], np.random.default_rng(0).gumbel(80, 20, (1000, 1))), "--json")
    assert json.loads(result.out)["n"] == 1000
    assert "Fitting 1,000 values: 100%" in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--threshold", 90], "need a dated series"),
        (["--separation", 2], "needs --threshold"),
        (["--confidence", 95], "confidence"),
        (["--shape-bound", 0], "shape_bound"),
        (["--covariate", "soi"], "no column 'soi'"),
        (["--at", "year=2030"], "needs --covariate year"),
        (["--where", "Ano"], "COLUMN=VALUE"),
        (["--years", "2000-2003"], "needs 8 values, and 'x' has 4"),
        (["--confidence", 0.9999, "--interval", "bootstrap"], "replicates"),
    ],
)
def test_options_that_cannot_apply_are_refused(fit, options, cause):
    result = fit(table(["Ano", "x"], ROWS), *options)
    assert result.code == 1 and cause in result.err and "unexpected" not in result.err


@pytest.mark.parametrize("lang", ["en", "pt"])
def test_the_page_of_a_dated_series_has_every_part(fit, browser, tmp_path, lang):
    options = ["--threshold", 25, "--covariate", "year", "--confidence", 0.9, "--lang", lang, "--html", "own.html"]
    assert fit(daily_table(RAIN), *options).code == 0
    with opened(browser, tmp_path / "own.html") as page:
        page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
        page.wait_for_selector("#idf-depth .data")
        assert charts_are_drawn(page) == 10
        assert page.locator("#values table >> text=GPD").count() == 1
        assert page.locator("#covariates tbody tr").count() == 2 and page.locator("#idf .convention").count() == 2
        assert "95%" not in page.inner_text("main")
