"""Networks of series that no run fitted."""

import shutil

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.errors import PipelineError
from pipeline.files import Workspace, locked
from pipeline.runs import step, stored_days
from pipeline.runs.atlas import load_atlas
from pipeline.runs.networks import decoded
from pipeline.runs.on_demand import networks_of
from pipeline.series import series_named
from tests.support.data import daily_export, store
from tests.support.network import network_sites, run_network, store_network

pytestmark = pytest.mark.slow
ASKED = [series_named("rain_5d"), series_named("tmax_3d", "11-2"), series_named("tmin", "6-7")]
SETTINGS = {"years": "2013-2018", "blocks": {"start_month": 9}}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    store_network(workspace := Workspace(tmp_path_factory.mktemp("asked")))
    run_network(workspace, select={"stations": ["Z001"]}, **SETTINGS)
    return workspace


@pytest.fixture
def copy(published, tmp_path, monkeypatch):
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    return Workspace(shutil.copytree(published.root, tmp_path / "copy"))


def levels(network):
    return network.at(-20.5, -54.9, 400).levels([2, 100]).ravel().tolist()


def asked(workspace, series=ASKED[0]):
    """The levels, and whether they took a fit."""
    steps = []
    found = networks_of(workspace, load_atlas(workspace), [series], lambda *step: steps.append(step))
    return levels(found[series.name]), bool(steps)


def test_they_equal_those_of_a_run_with_the_same_settings(copy):
    found = networks_of(copy, load_atlas(copy), ASKED)
    run_network(copy, select={"stations": ["Z001"]}, variables=list(found), **SETTINGS)
    for name, network in found.items():
        of_run = decoded(step.Stored(copy, "network-synthetic").require(name))
        assert levels(network) == pytest.approx(levels(of_run), rel=1e-9)


def test_a_fit_is_kept_until_a_run_brings_new_data(copy):
    first, _ = asked(copy)
    assert asked(copy) == (first, False)
    store(copy, daily_export(next(network_sites()), range(2013, 2020), scale=1.5))
    assert asked(copy) == (first, False)
    run_network(copy, select={"stations": ["Z001"]}, **SETTINGS)
    again, fitted = asked(copy)
    assert fitted and again != first


def test_rain_is_not_checked_again_after_a_run(copy, monkeypatch):
    season = series_named("rain", "1-3")
    with monkeypatch.context() as patched:
        patched.setattr(stored_days, "check_station", None)
        quick = [asked(copy, series) for series in (ASKED[0], season)]
    for path in (*copy.results.glob("*/CheckedRain.cache"), *copy.results.glob("asked*/*")):
        path.write_bytes(path.read_bytes()[:-1])
    assert [asked(copy, series) for series in (ASKED[0], season)] == quick


def test_lost_days_and_those_of_a_trial_are_cleaned_again_in_memory(copy):
    first, _ = asked(copy)
    shutil.rmtree(copy.results / "asked-synthetic")
    run_network(copy, select={"stations": ["Z001"]}, variables=["tmin"], quality={"enabled": False})
    shutil.rmtree(copy.results / "Z005")
    assert asked(copy) == (first, True)


def test_a_workspace_that_is_locked_and_cannot_be_written_uses_the_users_cache(copy, monkeypatch, tmp_path):
    write = step.write_file

    def refusing(path, content):
        if path.is_relative_to(copy.root):
            raise PipelineError(f"cannot write {path}")
        write(path, content)

    monkeypatch.setattr(step, "write_file", refusing)
    with locked(copy):
        first, fitted = asked(copy)
    assert fitted and asked(copy) == (first, False)
    assert [path.name for path in (tmp_path / "cache").rglob("*.cache")] == ["rain_5d.cache"]


def test_durations_asked_for_apart_are_in_order_and_equal_the_tables_of_a_run(copy):
    place, periods = next(network_sites()), [2, 100, 1000]

    def at_station(days):
        found = pipeline.load_atlas(copy.root).at((place.latitude, place.longitude), variable=f"rain_{days}d")
        return found.return_level(periods)

    levels = np.array([at_station(days) for days in range(1, 8)])
    assert np.diff(levels, axis=0).min() == 0  # Some fits to these short records cross.
    run_network(copy, select={"stations": ["Z001"]}, variables=["rain_2d", "rain_6d"], **SETTINGS)
    table = pd.read_csv(copy.reports / "tables" / "return_levels.csv").query("advised and period_years == 100")
    assert table.level.tolist() == pytest.approx(levels[[1, 5], 1], rel=1e-5)
    assert set(pipeline.load_atlas(copy.root).variables) == {"rain", "rain_2d", "rain_6d", "tmax"}
