"""A workspace that a release wrote opens whole. The expected values come from its source files, read by pandas."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from pipeline.files import write_file
from pipeline.sources.inmet.ledger import pending, read_ledger
from pipeline.store.catalogue import stored_stations
from tests.release import interface
from tests.release.promises import broken_tables, lost_keys, since_143b3de
from tests.support.data import publish, quick_settings

YEARS = (2018, 2019, 2020)
# The stations that came as daily exports, with their files.
DAILY = {"70385c5": {"Z003": "daily.csv"}}
DAILY["143b3de"] = DAILY["70385c5"] | {code: f"{code}.csv" for code in ("83999", *(f"Z0{n}" for n in range(11, 19)))}
# In the order of the portal's columns.
HOURLY = [
    *("rain", "pressure", "pressure_max", "pressure_min", "radiation", "temperature", "dewpoint", "tmax", "tmin"),
    *("dewpoint_max", "dewpoint_min", "rh_max", "rh_min", "rh", "wind_direction", "gust", "wind"),
]


def published_hours(workspace, code):
    years = []
    for year in YEARS:
        with zipfile.ZipFile(workspace.root / "sources" / f"{year}.zip") as archive:
            (name,) = (name for name in archive.namelist() if code in name)
            rows = pd.read_csv(archive.open(name), sep=";", decimal=",", skiprows=8, encoding="latin-1")
        hours = pd.date_range(f"{year}-01-01", periods=len(rows), freq="h", tz="UTC")
        years.append(rows.iloc[:, 2:-1].set_axis(HOURLY, axis=1).set_axis(hours))
    return pd.concat(years)


def published_days(workspace, name="daily.csv"):
    rows = pd.read_csv(workspace.root / "sources" / name, sep=";", skiprows=10, index_col=0)
    return rows.iloc[:, :4].set_axis(["rain", "tmax", "tmin", "pressure_mean"], axis=1)


def pieces(workspace):
    return {path: path.read_bytes() for path in workspace.store.glob("stations/*/*")}


@pytest.mark.parametrize("code", ["Z001", "Z002"])
def test_every_hourly_value_is_there(old_workspace, command, code):
    assert command("export", code, "--hourly", "--raw", "-o", "hours.parquet").code == 0
    found = pd.read_parquet(old_workspace.root / "hours.parquet").set_index("time")[HOURLY].dropna(how="all")
    expected = published_hours(old_workspace, code)
    assert list(found.index) == list(expected.index)
    np.testing.assert_array_equal(found, expected)


def test_every_daily_value_is_there(old_workspace, command, release):
    for code, name in DAILY[release].items():
        assert command("export", code, "--daily", "--raw", "-o", "days.csv").code == 0
        expected = published_days(old_workspace, name)
        found = pd.read_csv(old_workspace.root / "days.csv", index_col="time")[expected.columns]
        assert list(found.index) == list(expected.index), code
        np.testing.assert_array_equal(found, expected, code)


@since_143b3de
def test_every_reading_of_a_conventional_station_is_there(old_workspace, command):
    assert command("export", "83999", "--hourly", "--raw", "-o", "hours.parquet").code == 0
    found = pd.read_parquet(old_workspace.root / "hours.parquet").set_index("time")["temperature"].dropna()
    rows = pd.read_csv(old_workspace.root / "sources" / "83999-readings.csv", sep=";", skiprows=10)
    times = pd.to_datetime(rows.iloc[:, 0], utc=True) + pd.to_timedelta(rows.iloc[:, 1] // 100, unit="h")
    assert list(found.items()) == list(zip(times, rows.iloc[:, 2], strict=True))


@since_143b3de
def test_exports_and_loaded_stations_keep_their_columns(old_workspace, command, released):
    assert broken_tables(released["exports"], interface.exports(command, old_workspace.root)) == {}


def test_stations_keep_their_places_moves_and_catalogue(old_workspace, command, release):
    stations = stored_stations(old_workspace)
    assert set(stations) == {"Z001", "Z002", *DAILY[release]}
    first = [stations[code] for code in ("Z001", "Z002", "Z003")]
    assert [(s.code, s.name, s.state, s.latitude, s.longitude, s.altitude) for s in first] == [
        ("Z001", "SYNTHETIC 1", "MS", -20.2, -54.9, 400),
        ("Z002", "SYNTHETIC 2", "MS", -20.4, -54.8, 430),
        ("Z003", "SYNTHETIC 3", "GO", -20.6, -54.7, 400),  # Only the catalogue says GO.
    ]
    assert all(station.synthetic for station in stations.values())
    assert [(move.year, move.old_altitude, move.new_altitude) for move in stations["Z002"].moves] == [(2020, 400, 430)]
    assert "Z009" in command("stations", "listed").out


@pytest.mark.parametrize("year", YEARS)
def test_the_ledger_spares_fetching_again(old_workspace, year):
    ledger = read_ledger(old_workspace, year)
    assert list(ledger.members) == ["Z001", "Z002"]
    assert pending(old_workspace, year, ledger, ("Z001", "Z002")) == []


@pytest.mark.slow
def test_a_run_over_the_old_caches_keeps_the_columns_and_the_keys_of_at(
    old_workspace, command, prefect_url, release, released
):
    before = pieces(old_workspace)
    result = command("run", "--all", "--source", "sources")
    assert result.code == 0, result.text
    assert "nothing new" in result.out
    assert pieces(old_workspace) == before

    folder = old_workspace.reports / "tables"
    assert broken_tables(released["tables"], interface.tables(folder)) == {}
    if "at_json" in released:
        place = command(*interface.AT)
        assert place.code == 0, place.text
        assert lost_keys(released["at_json"], interface.key_paths(json.loads(place.out))) == []

    rain = published_days(old_workspace)["rain"]
    blocks = pd.read_csv(folder / "maxima.csv").query("station == 'Z003' and variable == 'rain' and used")
    assert len(blocks) >= 11
    assert list(blocks["value"]) == [rain[block.block_start : block.block_end].max() for block in blocks.itertuples()]
    assert list(pd.read_csv(folder / "stations.csv")["station"]) == sorted(["Z001", "Z002", *DAILY[release]])


@pytest.mark.slow
def test_the_regional_pages_stay_in_the_index_and_get_the_new_numbers(old_workspace):
    stems = ("BR", "CO", "GO", "MS")
    pages = [f"regions/{stem}.html" for stem in stems] + [f"stations/Z00{number}.html" for number in (1, 2, 3)]
    # The release's record of a named list, whose members nothing else holds.
    record = b'0123\n{"region":{"kind":"list","name":"Mine","codes":["Z002","Z003"]},"file":"regions/Mine.html"}'
    write_file(old_workspace.results / "region-Mine" / "RegionPage.cache", record)
    for name in (pages := [*pages, "regions/Mine.html"]):
        write_file(old_workspace.reports / name, "the release's page")
    publish(old_workspace, quick_settings(select={"stations": ["Z001"]}, variables=["rain"]))
    index = (old_workspace.reports / "index.html").read_text(encoding="utf-8")
    assert [name for name in pages if name not in index] == []
    assert [name for name in pages if "<html" not in (old_workspace.reports / name).read_text(encoding="utf-8")] == []
