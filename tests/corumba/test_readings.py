"""The search for the paper's reading, on synthetic hours in which one is planted."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.corumba import readings
from pipeline.corumba.page import study_name
from pipeline.files import Workspace
from pipeline.runs import corumba_stage, stages
from pipeline.settings import load_settings, shipped_config
from tests.support.data import QUICK, daily_export, site, store


@pytest.fixture(scope="module")
def hours():
    rng, time = np.random.default_rng(0), pd.date_range("2015-01-01", "2020-12-31 23:00", freq="h")
    weather = np.repeat(rng.normal(0, 3, time.size // 24), 24) + rng.normal(0, 0.6, time.size)
    pressure = 1000 - 4 * np.cos(time.day_of_year / 58.1) + 1.5 * np.sin(time.hour / 1.91) + weather
    frame = pd.DataFrame({"pressure": pressure, "pressure_max": pressure + rng.random(time.size)}, time).round(1)
    return frame.mask(np.repeat(rng.random(time.size // 24) < 0.13, 24)[:, None].repeat(2, 1)).rename_axis("time")


@pytest.mark.parametrize(
    ("daily", "planted", "last_day", "blocks"),
    [
        (lambda h: h.pressure_max.resample("D").max(), ("highest", None), "2020-08-31", 28),
        (lambda h: h.pressure.resample("D").mean(), ("mean", None), "2020-07-31", 29),
        (lambda h: h.pressure.at_time("12:00"), ("hour", 12), "2020-08-31", 30),
    ],
)
def test_a_planted_reading_ranks_first(hours, monkeypatch, daily, planted, last_day, blocks):
    values = daily(hours)[:last_day].dropna()
    maxima = values.groupby(np.arange(values.size) // 60).max()[:blocks]
    figures = {name: maxima.agg(name) for name in ("mean", "median", "max", "min")}
    figures |= {f"centred_{name}": value - maxima.mean() for name, value in figures.items()} | {"sd": maxima.std()}
    monkeypatch.setattr(readings, "CORUMBA", {"days": values.size} | {k: f"{x:.4f}" for k, x in figures.items()})
    first, second, *_ = readings.ranked_readings(hours.to_xarray(), xr.Dataset(coords={"time": hours.index}), None)
    assert ((first.definition, first.hour), first.days, len(first.maxima)) == (planted, values.size, blocks)
    assert first.last_day == f"{values.index[-1]:%Y-%m-%d}"
    assert first.miss < 1e-4 < 0.01 < second.miss


def study(workspace, code):
    given = load_settings(shipped_config("corumba"), **QUICK, select={"stations": [code]})
    settings, station = corumba_stage.study_settings(given, workspace)
    stages.analyse(settings, Workspace(workspace.root, study_name(code)))
    return corumba_stage.compare_with_paper(settings, workspace, station)


@pytest.mark.slow
def test_another_station_gets_the_method_under_its_own_name(workspace):
    years = range(2015, 2021)
    store(workspace, daily_export(site(code="A724"), years), daily_export(site(2), years))
    (corumba,) = study(workspace, "A724").pages
    page, table = corumba.read_text(encoding="utf-8"), (workspace.reports / "tables/corumba.csv").read_bytes()
    assert all(text in page for text in ("no exact match", "not rejected at 1.7%", "lag 1, p"))
    assert pd.read_csv(workspace.reports / "tables/corumba.csv", index_col="quantity").best_reading["days"] == 1774

    (other,) = study(workspace, "Z002").pages
    text = other.read_text(encoding="utf-8")
    assert other.name == "paper-method-Z002.html"
    assert "method at" in text
    assert not any(word in text for word in ("The Corumbá study", "1009.2", "reproduc"))
    assert corumba.read_text(encoding="utf-8") == page
    assert (workspace.reports / "tables/corumba.csv").read_bytes() == table
