"""What a run leaves for any place: the atlas, the surface and the grid."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.report.language import language
from pipeline.report.place.content import place_json
from pipeline.runs import maps, stages, step
from pipeline.runs.atlas import Origin
from tests.support.data import daily_export, quick_settings, store
from tests.support.network import LAPSE, at, network_sites, run_network, store_network

pytestmark = pytest.mark.slow
CENTRE = -20.625, -54.875


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    store_network(workspace := Workspace(tmp_path_factory.mktemp("atlas")))
    run_network(workspace)
    return workspace


@pytest.fixture
def copy(published, tmp_path):
    return Workspace(shutil.copytree(published.root, tmp_path / "copy"))


def grid_of(workspace):
    return xr.load_dataset(workspace.reports / "tables/grid.nc")


def surface_of(workspace):
    return maps.load_surface(maps.latest_surface(workspace, Origin.SYNTHETIC))


def ends(levels):
    return np.array([(x.level, x.lower, x.upper) for x in levels])


def test_the_grid_holds_what_at_gives_for_each_cells_centre(published):
    grid = grid_of(published)
    held = grid.rain_level.isel(period_years=0).stack(cell=("latitude", "longitude")).dropna("cell").cell.values
    assert len(held) > 500
    for latitude, longitude in held[::50]:
        cell, result = grid.sel(latitude=latitude, longitude=longitude), at(published, latitude, longitude)
        assert cell.altitude == result.altitude
        for one in result.variables:
            stored = np.transpose([cell[f"{one.variable}_{end}"] for end in ("level", "lower", "upper")])
            assert stored == pytest.approx(ends(one.levels), rel=1e-6)
            assert cell[f"{one.variable}_little_known"] == one.little_known
        assert cell.idf_upper.sel(duration_hours=2).values == pytest.approx(ends(result.curves.depths[2])[:, 2])


def test_rugged_cells_are_split_and_hold_what_at_gives(published):
    fine = xr.load_dataset(published.reports / "tables/grid_fine.nc")
    held = fine.rain_level.stack(cell=("latitude", "longitude")).dropna("cell")
    assert np.diff(fine.latitude) == pytest.approx(1 / 12)
    assert held.cell.size >= 9
    for latitude, longitude in held.cell.values[::4]:
        levels = at(published, latitude, longitude).variables[0].levels
        assert held.sel(cell=(latitude, longitude)).values == pytest.approx(ends(levels)[:, 0], rel=1e-6)


def test_the_grid_is_regular_described_labelled_and_blank_where_nothing_is_known(published):
    grid = grid_of(published)
    assert {*np.diff(grid.latitude), *np.diff(grid.longitude)} == {0.25}
    assert (grid.latitude.units, grid.longitude.units, grid.tmax_level.units) == (
        "degrees_north",
        "degrees_east",
        "degC",
    )
    assert grid[grid.rain_level.grid_mapping].grid_mapping_name == "latitude_longitude"
    assert "SYNTHETIC" in grid.title
    assert grid.tmax_level.climate_year == 2019
    in_paraguay, out_of_reach = (-22.875, -56.625), (grid.latitude.max(), grid.longitude.max())
    for latitude, longitude in (in_paraguay, out_of_reach):
        assert grid.rain_level.sel(latitude=latitude, longitude=longitude).isnull().all()
    assert grid.rain_little_known.sel(latitude=[-20.625, -18.125], longitude=-54.875).values.tolist() == [0, 1]
    assert not any((grid.idf_level.diff(axis) < 0).any() for axis in ("duration_hours", "period_years"))


def test_a_place_at_a_station_gets_that_stations_levels(published):
    station, table = next(network_sites()), pd.read_csv(published.reports / "tables/return_levels.csv")
    result = at(published, station.latitude, station.longitude)
    assert (result.altitude, result.altitude_source) == (station.altitude, "station")
    for one in result.variables:
        rows = table[(table.station == station.code) & (table.variable == one.variable) & (table.model == "spatial")]
        assert ends(one.levels) == pytest.approx(rows[["level", "lower", "upper"]].to_numpy(), rel=1e-6)


@pytest.mark.parametrize("position", [CENTRE, (-21, -55.3)], ids=["between stations", "at a station"])
def test_a_given_altitude_moves_the_heat_by_the_lapse_rate_that_made_the_data(published, position):
    low, high = (at(published, *position, altitude).variables[1].levels[0].level for altitude in (200.0, 800.0))
    assert high - low == pytest.approx(600 * LAPSE, abs=0.6)


def test_an_assumed_altitude_widens_the_interval_of_the_heat_and_leaves_its_level(published):
    assumed = at(published, *CENTRE)
    given = at(published, *CENTRE, assumed.altitude)
    widths = [np.ptp(ends(result.variables[1].levels)[0]) for result in (given, assumed)]
    assert widths[0] < widths[1]
    assert ends(given.variables[1].levels)[:, 0] == pytest.approx(ends(assumed.variables[1].levels)[:, 0])


def test_nothing_is_redone_until_something_is_lost(copy):
    run_network(copy)
    paths = [copy.reports / "tables/grid.nc", copy.reports / "index.html", *copy.results.glob("atlas*/*")]
    before = [path.stat().st_mtime_ns for path in paths]
    run_network(copy)
    assert [path.stat().st_mtime_ns for path in paths] == before

    expected = grid_of(copy)
    for path in paths:
        path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(PipelineError, match="damaged; repeat the last `run`"):
        at(copy, *CENTRE)
    run_network(copy)
    assert grid_of(copy).equals(expected)
    assert at(copy, *CENTRE).variables
    assert (copy.reports / "index.html").read_text(encoding="utf-8").endswith("</html>")


def test_other_settings_reach_the_command_the_grid_and_the_map_together(copy):
    run_network(copy, spatial={"climate_year": 2035}, fit={"periods": [10, 50]})
    heat, surface = at(copy, *CENTRE).variables[1], surface_of(copy)
    assert (heat.climate_year, grid_of(copy).tmax_level.climate_year, surface.climate_years["tmax"]) == (2035,) * 3
    assert [x.period_years for x in heat.levels] == grid_of(copy).period_years.values.tolist() == surface.periods
    assert [notice.code for notice in heat.cautions] == ["far_climate"]
    assert list(surface.cautions["tmax"]) == list(surface.cautions["rain"]) == ["far_climate", "unusual_settings"]


def answer(workspace):
    return place_json(language("en"), at(workspace, *CENTRE))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"blocks": {"length": "month"}}, "keeps its levels of rain, tmax from an earlier run"),
        ({"variables": ["tmax"]}, "keeps rain from an earlier run"),
        ({"quality": {"enabled": False}}, "too few stations to replace them"),
        ({"spatial": {"enabled": False}}, "fitted none"),
        ({"years": "2018-2019"}, "fitted none"),
        ({"fit": {"periods": [3]}}, "keeps its periods"),
    ],
    ids=str,
)
def test_a_trial_at_one_station_leaves_the_atlas_and_the_grid_as_they_were(copy, changes, said):
    before, written = answer(copy), (copy.reports / "tables/grid.nc").stat().st_mtime_ns
    outcome = run_network(copy, select={"stations": ["Z001"]}, **changes)
    assert answer(copy) == before
    assert (copy.reports / "tables/grid.nc").stat().st_mtime_ns == written
    assert said in " ".join(outcome.notes)


def test_a_small_run_adds_its_variable_and_brings_new_data_under_the_same_settings(copy):
    before = answer(copy)["variables"]
    run_network(copy, select={"stations": ["Z001"]}, variables=["tmin"])
    after = answer(copy)["variables"]
    assert (list(after), after["rain"]) == (["rain", "tmax", "tmin"], before["rain"])
    assert {"rain_level", "tmin_level", "idf_level"} <= set(grid_of(copy))

    store(copy, daily_export(next(network_sites()), [2020]))
    run_network(copy, select={"stations": ["Z001"]})
    assert answer(copy)["variables"]["rain"]["years"][1] == 2020
    # That run was small, but the atlas is still the wide one's.
    run_network(copy, select={"stations": ["Z001"]}, quality={"enabled": False})
    assert "quality" not in " ".join(answer(copy)["warnings"])


def test_a_wide_run_with_the_checks_off_replaces_the_atlas_and_everything_says_so(copy):
    outcome = run_network(copy, quality={"enabled": False}, variables=["rain"])
    assert "was replaced for rain, with quality.enabled = false" in " ".join(outcome.notes)
    (warning,) = (words for words in answer(copy)["warnings"] if "quality checks off" in words)
    assert "rain" in warning and "temperature" not in warning
    assert grid_of(copy).rain_level.settings == "quality.enabled = false"
    assert "quality checks off" in (copy.reports / "index.html").read_text(encoding="utf-8")

    assert "was replaced for rain, with the default settings" in " ".join(run_network(copy).notes)
    assert "quality" not in " ".join(answer(copy)["warnings"])


def test_switching_the_spatial_model_off_for_every_station_leaves_no_earlier_surface_behind(copy):
    assert "no longer has rain, tmax" in " ".join(run_network(copy, spatial={"enabled": False}).notes)
    assert not (copy.reports / "tables/grid.nc").exists()
    assert surface_of(copy) is None
    with pytest.raises(PipelineError, match="switched off"):
        at(copy, *CENTRE)


def test_a_surface_that_fails_is_reported_and_the_old_one_is_not_shown(copy, monkeypatch):
    monkeypatch.setattr(maps, "layer_of", lambda *_: 1 / 0)
    settings = quick_settings(select={"states": ["MS"]}, variables=["rain"], fit={"periods": [10]})
    assert [failure.subject for failure in stages.run(settings, copy, offline=True).failures] == ["maps"]
    assert not (copy.reports / "tables/grid.nc").exists()
    assert surface_of(copy) is None


def test_results_of_other_code_are_refused(published, monkeypatch):
    monkeypatch.setattr(step, "code_key", lambda *_: "later")
    with pytest.raises(PipelineError, match="another version"):
        at(published, *CENTRE)


def test_synthetic_results_give_way_to_real_ones_and_never_mix_with_them(copy):
    store_network(copy, synthetic=False)
    run_network(copy, variables=["rain"])
    run_network(copy, variables=["rain"], select={"stations": ["Z001"]})
    real, synthetic = at(copy, *CENTRE), at(copy, *CENTRE, synthetic=True)
    assert (real.synthetic, synthetic.synthetic) == (False, True)
    assert {station.synthetic for station in real.stations.values()} == {False}
    assert {station.synthetic for station in synthetic.stations.values()} == {True}
    assert "SYNTHETIC" not in grid_of(copy).title
