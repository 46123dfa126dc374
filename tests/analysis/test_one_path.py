"""A station, a file and a pandas Series take one path, and a new series needs only its own definition."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pipeline import analyse_series, fit, load_station
from pipeline.series import SERIES
from tests.support.data import QUICK_TOML, analyse, daily_export, publish, quick_settings, site, store
from tests.support.shared_weather import DAYS, on, weather
from tests.support.toy_series import TWO_DAYS

DATES = pd.date_range("1995-01-01", "2020-12-31")
RAIN = np.random.default_rng(0).exponential(14, DATES.size) * (np.random.default_rng(1).random(DATES.size) < 0.3)


@pytest.fixture
def quick(tmp_path):
    (path := tmp_path / "quick.toml").write_text(QUICK_TOML)
    return path


def warming(days, values):
    return values + 0.04 * np.arange(days.size) / 365


@pytest.mark.slow
@pytest.mark.parametrize(("name", "advised"), [("tmax", "trend"), ("tmin", None), ("rain", None)])
def test_a_station_a_file_and_a_series_give_the_same_answer(workspace, command, quick, name, advised):
    export = daily_export(site(), range(1980, 2020), tmax=warming)
    store(workspace, export)
    _, station = analyse(workspace, quick_settings(variables=[name], quality={"enabled": False}), "Z001")
    ((series, analysis),) = station.pairs
    assert analysis.advice.model == (advised or analysis.at_site.comparison.preferred)

    quick.write_text(QUICK_TOML + "[quality]\nenabled = false\n")
    values = load_station("Z001", workspace.root, config=quick)[name].to_series()
    values.rename_axis("date").to_csv(workspace.root / "plain.csv")
    (workspace.root / "export.csv").write_bytes(export)
    notebook = analyse_series(values, config=quick)
    assert notebook.blocks.query("used")["value"].tolist() == list(series.sample.values())
    assert {key: model.levels for key, model in notebook.models.items()} == {
        key: model.levels for key, model in analysis.models.items()
    }
    for file in ("plain.csv", "export.csv"):
        found = json.loads(command("fit", file, "--column", name, "--json", "--config", quick).out)
        assert [block["value"] for block in found["blocks"] if block["used"]] == list(series.sample.values())
        assert found["preferred"] == analysis.advice.model
        for key, model in analysis.models.items():
            assert [x["upper"] for x in found["models"][key]["return_levels"]] == [x.upper for x in model.levels]


def test_the_tail_follows_the_name_unless_it_is_given(quick):
    cold = pd.Series(np.random.default_rng(0).normal(15, 3, DATES.size), DATES, name="tmin")
    for given, extreme in (({}, "min"), ({"minima": False}, "max"), ({"variable": "other"}, "max")):
        result = analyse_series(cold, start_month=1, config=quick, **given)
        assert_allclose(result.blocks["value"], cold.groupby(DATES.year).agg(extreme))


@pytest.mark.parametrize(
    ("name", "values", "flags", "curves"),
    [
        ("P", RAIN, [], True),
        ("P", 95 + RAIN / 50, [], False),
        ("chuva_10d", RAIN, [], False),
        ("chuva", np.convolve(RAIN, np.ones(10), "same"), [], False),
        ("chuva", RAIN, ["--no-curves"], False),
        ("chuva", RAIN, ["--variable", "other"], False),
        ("posto 7", RAIN, ["--variable", "rain"], True),
    ],
)
def test_only_daily_rain_gets_rainfall_curves(tmp_path, command, quick, name, values, flags, curves):
    pd.Series(values, DATES.rename("date"), name=name).round(2).to_csv(tmp_path / "own.csv")
    assert bool(json.loads(command("fit", "own.csv", "--json", "--config", quick, *flags).out)["idf"]) == curves


def test_values_that_cannot_be_the_variable_are_not_taken_for_it(quick):
    fahrenheit = pd.Series(np.random.default_rng(0).normal(85, 5, DATES.size), DATES, name="tmax")
    assert "nothing is assumed" in analyse_series(fahrenheit, config=quick).given
    with pytest.raises(ValueError, match="tmax lies between -60 and 47 °C"):
        analyse_series(fahrenheit, variable="tmax")


def test_a_configs_years_apply_to_yearly_values(tmp_path, command, quick):
    quick.write_text('years = "2001-2015"\n' + QUICK_TOML)
    yearly = pd.Series(RAIN, DATES, name="flow").resample("YS").max()
    assert_allclose(analyse_series(yearly, config=quick).blocks["value"], yearly["2001":"2015"])
    yearly.set_axis(yearly.index.year.rename("year")).to_csv(tmp_path / "own.csv")
    assert json.loads(command("fit", "own.csv", "--json", "--config", quick).out)["n"] == 15


@pytest.mark.slow
def test_a_derived_series_reaches_the_pages_and_tables(workspace, monkeypatch):
    monkeypatch.setitem(SERIES, TWO_DAYS.name, TWO_DAYS)
    store(workspace, *(daily_export(site(number), range(2010, 2020)) for number in range(1, 11)))
    changes = {"blocks": {"start_month": 1}, "quality": {"enabled": False}, "select": {"states": ["MS"]}}
    publish(workspace, quick_settings(variables=["pair"], **changes))
    rain = load_station("Z001", workspace.root)["rain"].to_series()
    maxima = pd.read_csv(workspace.reports / "tables" / "maxima.csv").query("station == 'Z001'")
    assert_allclose(maxima["value"], rain.rolling(2).sum().groupby(rain.index.year).max())
    levels = pd.read_csv(workspace.reports / "tables" / "return_levels.csv").query("variable == 'pair'")
    assert {"gumbel", "bg", "spatial"} <= set(levels["model"])
    for page in ("stations/Z001.html", "regions/MS.html"):
        assert TWO_DAYS.title in (workspace.reports / page).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_fits_can_be_made_again_from_the_exported_maxima(workspace):
    def cold(number):
        values = weather(number)["tmin"].copy()
        frost = on("2014-07-10", "2014-07-11")
        values[frost] -= 12
        values[frost & (number == 1)] = np.nan
        return lambda days, usual: values

    years = range(int(str(DAYS[0])[:4]), int(str(DAYS[-1])[:4]) + 1)
    store(workspace, *(daily_export(site(number), years, tmin=cold(number)) for number in range(1, 7)))
    publish(workspace, quick_settings(variables=["tmin"], select={"stations": ["Z001"]}))
    maxima = pd.read_csv(workspace.reports / "tables" / "maxima.csv").query("used")
    estimated = maxima[maxima["fitted_error"].notna()]
    assert len(estimated) == 1
    assert (estimated["fitted_value"] < estimated["value"]).all()
    row = pd.read_csv(workspace.reports / "tables" / "fits.csv").set_index("model").loc["gumbel"]
    assert row["sigma"] == pytest.approx(fit(maxima["fitted_value"], minima=True).params["sigma"], rel=1e-5)
    assert "tested and fitted is an estimate" in (workspace.reports / "stations/Z001.html").read_text(encoding="utf-8")
