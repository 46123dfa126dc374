"""The command `at`."""

import json
import zipfile

import pytest

from pipeline.files import Workspace
from pipeline.geography.lookup import find_town
from tests.support.commands import finish, start
from tests.support.data import daily_export, publish, quick_settings, site, store
from tests.support.network import run_network, store_network
from tests.support.pages import charts_are_drawn, opened


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    store_network(workspace := Workspace(tmp_path_factory.mktemp("at")))
    run_network(workspace, variables=["rain", "tmax", "gust"])
    return workspace.root


@pytest.fixture
def at(command, root):
    return lambda *arguments: command("at", *arguments, "--workspace", root)


def test_a_town_has_its_own_altitude_where_it_is_known(at):
    found, town = json.loads(at("Aquidauana", "--json").out), find_town("Aquidauana")
    assert (found["altitude_source"], found["altitude"]) == ("town", town.altitude)
    assert find_town("Cubatão").altitude < 20


def test_json_has_the_promised_keys_and_the_synthetic_label(at):
    found = json.loads(at("campo grande, ms", "--json").out)
    assert (found["latitude"], found["longitude"]) == pytest.approx((-20.45, -54.62), abs=0.05)
    assert found["altitude"] == pytest.approx(560, abs=80)
    assert found["synthetic"] and "Synthetic" in found["warnings"][0] and "wind gust" in found["warnings"][-1]
    rain, heat = found["variables"]["rain"], found["variables"]["tmax"]
    assert (rain["unit"], rain["climate_year"], heat["unit"], heat["climate_year"]) == ("mm", 2019, "°C", 2019)
    assert [list(row) for row in rain["return_levels"]] == [["period_years", "level", "lower", "upper"]] * 6
    assert all(row["lower"] < row["level"] < row["upper"] for row in rain["return_levels"])
    # Z005 stands at 20.4 S, 54.7 W.
    assert (rain["stations"][0]["code"], rain["stations"][0]["distance_km"]) == ("Z005", pytest.approx(7, abs=2))
    assert len(found["idf"]["depths"]) == 36


def test_the_terminal_shows_the_same_levels_with_the_stations_and_the_altitude(at):
    point = "--lat", "20°30'S", "--lon", "-54,5", "--altitude", "840"
    text, found = at(*point).out, json.loads(at("--lat=-20.5", "--lon=-54.5", "--altitude=840", "--json").out)
    row = next(line for line in text.splitlines() if line.startswith("Daily rainfall (mm)"))
    assert row.replace("†", "").split()[3:] == [
        f"{x['level']:.1f}" for x in found["variables"]["rain"]["return_levels"]
    ]
    assert all(words in text for words in ("Altitude 840 m, as given", "SYNTHETIC 5 (Z005) 24 km", "convention"))
    assert max(map(len, text.splitlines())) <= 80
    assert "Altitude de 840 m" in at(*point, "--lang", "pt").out


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--lat=20.5", "--lon=-54.5"], "needs its minus sign; try --lat=-20.5 --lon=-54.5"),
        (["--lat=-22.9", "--lon=-56.7"], "outside Brazil"),
        (["--lat=48.9", "--lon=2.3"], "outside Brazil"),
        (["--lat=3.1", "--lon=-60.02"], "for Manaus, AM give --lat=-3.1"),
        (["Manaus"], "run --uf AM"),
        (["Campo", "Grande"], '"Campo Grande, MS"'),
        (["--lat=-20.5"], "both coordinates"),
        (["Dourados", "--lat=-20.5", "--lon=-54.5"], "either"),
        (["Dourados", "--altitude=high"], "not an altitude"),
        (["Dourados", "--lang=fr"], "not one of en, pt"),
    ],
)
def test_a_refusal_is_plain_and_gives_the_next_step(at, arguments, expected):
    result = at(*arguments)
    assert (result.code, result.out) == (1, "")
    assert expected in result.err


def test_an_empty_workspace_and_a_lone_station_say_what_to_run(command, workspace):
    assert "first run `inmet-extremes run --uf MS`" in command("at", "Dourados").err
    assert not workspace.data.exists()
    store(workspace, daily_export(site(), range(2015, 2020)))
    publish(workspace, quick_settings(select={"stations": ["Z001"]}, variables=["rain"]))
    assert "too few stations" in command("at", "Dourados").err


@pytest.mark.slow
def test_the_command_loads_no_heavy_library_and_its_page_works_alone(root, tmp_path, browser):
    arguments = "at", "Terenos", "--html", "local.html", "--lang", "pt", "--json", "--workspace", root
    result = finish(start(tmp_path, *arguments, python=("-X", "importtime")))
    loaded = {line.rpartition("|")[2].strip() for line in result.err.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"prefect", "pandas", "numba", "scipy", "xarray", "pyarrow", "requests"}
    level = json.loads(result.out)["variables"]["rain"]["return_levels"][0]["level"]
    with opened(browser, tmp_path / "local.html", width=375) as page:
        assert page.inner_text("h1") == "Terenos, MS"
        assert page.inner_text("#levels td b") == f"{level:.1f}".replace(".", ",")
        assert "sintéticos" in page.inner_text(".banner")
        assert charts_are_drawn(page) == 2
        assert page.evaluate("document.documentElement.scrollWidth") == 375


@pytest.mark.slow
def test_petropolis_gets_levels_and_curves_from_the_real_stations_of_its_state(shared, workspace, command):
    with zipfile.ZipFile(shared / "bdmep/automatic-daily.zip") as archive:
        store(workspace, *(archive.read(name) for name in archive.namelist() if "_A60" in name or "_A61" in name))
    publish(workspace, quick_settings(select={"stations": ["A610"]}, variables=["rain", "tmax"]))
    found = json.loads(command("at", "Petrópolis, RJ", "--json").out)
    rain, heat = (found["variables"][name]["return_levels"][2] for name in ("rain", "tmax"))
    assert not found["synthetic"]
    assert 110 < rain["level"] < 220
    assert 32 < heat["level"] < 40
    assert {row["duration_hours"] for row in found["idf"]["depths"]} == {1, 2, 3, 6, 12, 24}
    # The town lies at 840 m, on the edge of an escarpment that the relief map blurs.
    assert found["altitude"] == pytest.approx(840, abs=40)
    point = json.loads(command("at", "--lat=-22.505", "--lon=-43.179", "--json").out)
    assert "assumed altitude may be far out" in point["warnings"][0]
    heat = point["variables"]["tmax"]["return_levels"][2]
    known = json.loads(command("at", "Petrópolis, RJ", "--json", "--altitude=840").out)
    assert heat["lower"] < known["variables"]["tmax"]["return_levels"][2]["level"] < heat["level"]
