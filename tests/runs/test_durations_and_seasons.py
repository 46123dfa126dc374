"""A run for durations and a season, on synthetic stations of which the western ones have dry Julys."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.analysis.network.fitting import NetworkSite, YearlyExtreme, build_network
from pipeline.files import Workspace
from pipeline.report.place.page import write_place_page
from pipeline.runs.atlas import load_atlas
from pipeline.series import series_named
from pipeline.settings import Settings, load_settings
from tests.support.data import daily_export, site, store
from tests.support.network import at, network_sites, run_network

ASKED = ["rain", "rain_2d", "tmin_3d", "dry_spell"]
WEST = {"latitude": -20.4, "longitude": -56.6}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    def dry_july(days, values):
        return np.where(pd.DatetimeIndex(days).month == 7, 0, values)

    def wet_july(days, values):
        return np.where(pd.DatetimeIndex(days).strftime("%m-%d") == "07-15", values + 3, values)

    workspace, years = Workspace(tmp_path_factory.mktemp("seasons")), range(2013, 2020)
    wet = (daily_export(place, years, rain=wet_july) for place in network_sites())
    store(workspace, *wet, daily_export(site(10, **WEST), years, rain=dry_july))
    outcome = run_network(workspace, variables=ASKED, months="7")
    assert not outcome.failures
    return workspace


def test_a_season_brings_its_whole_year_once():
    settings = load_settings(variables=["Rain_1d", "tmin_3d"], months="11-2")
    assert settings.variables == ("rain_nov_feb", "rain", "tmin_3d_nov_feb", "tmin_3d")
    assert Settings.model_validate_json(settings.model_dump_json()).variables == settings.variables


@pytest.mark.slow
def test_every_output_has_every_series(published):
    names, tables = {name + end for name in ASKED for end in ("", "_jul")}, published.reports / "tables"
    assert set(pd.read_csv(tables / "return_levels.csv").variable) == set(load_atlas(published).networks) == names
    for file in ("return_levels.nc", "grid.nc"):
        with xr.open_dataset(tables / file) as dataset:
            assert {f"{name}_level" for name in names} <= set(dataset)
    page = (published.reports / "stations" / "Z001.html").read_text(encoding="utf-8")
    assert "Rainfall in 2 days (July)" in page
    assert "The months in which its" in page


@pytest.mark.slow
def test_levels_keep_their_order_at_stations_and_on_the_grid(published):
    table = pd.read_csv(published.reports / "tables" / "return_levels.csv").query("advised")
    levels = table.pivot(index=["station", "period_years"], columns="variable", values="level")
    with xr.open_dataset(published.reports / "tables" / "grid.nc") as grid:
        cells = {name: grid[f"{name}_level"].to_numpy() for name in levels}
    for found in (levels, cells):
        for less, more in (
            ("rain", "rain_2d"),
            ("rain_jul", "rain_2d_jul"),
            ("rain_jul", "rain"),
            ("tmin_3d", "tmin_3d_jul"),
        ):
            assert np.nanmin(found[more] - found[less]) >= 0


@pytest.mark.slow
def test_dry_months_are_refused_only_where_they_are_dry(published):
    network = load_atlas(published).networks["rain_jul"]
    assert "Z010" not in network.codes
    assert not network.left_out
    assert network.at([WEST["latitude"], -20.4], [WEST["longitude"] + 0.2, -54.7]).often_dry.tolist() == [True, False]
    table = pd.read_csv(published.reports / "tables" / "return_levels.csv").query("station == 'Z010'")
    assert set(table.variable) == {*ASKED, "tmin_3d_jul"}
    assert "too often wholly dry" in (published.reports / "stations" / "Z010.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_place_has_the_months_of_the_stations_around(published, tmp_path):
    result = at(published, -20.4, -54.7)
    shares = {one.variable: one.month_shares for one in result.variables}
    # The synthetic nights are coldest in mid-July.
    assert sum(shares["tmin_3d"][5:8]) > 0.9
    assert shares["rain_jul"] == (0,) * 6 + (1,) + (0,) * 5
    write_place_page(tmp_path / "place.html", result, "pt")
    assert "Quando vêm os extremos" in (tmp_path / "place.html").read_text(encoding="utf-8")


def test_a_small_network_of_scant_months_gives_levels_near_the_truth():
    rng, spec = np.random.default_rng(0), series_named("rain_10d", 7)
    sites = [
        NetworkSite(
            *(f"Z{i:03}", "", -21 + i // 4 * 0.6, -55 + i % 4 * 0.6, 400.0),
            extremes={spec.name: tuple(YearlyExtreme(2005.5 + year, rng.exponential(35)) for year in range(15))},
            last_years={spec.name: 2019},
        )
        for i in range(16)
    ]
    levels = build_network(sites, spec.name, load_settings()).at(-20.1, -54.1, 400).level([10, 50])[0]
    assert levels == pytest.approx(35 * np.log([10, 50]), rel=0.25)
