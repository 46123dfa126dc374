"""Ingesting rain gauges: synthetic files of each kind, and then the real ones."""

import gzip
import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline import load_station
from pipeline.errors import Failure, PipelineError
from pipeline.sources import zips
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from pipeline.store.selection import choose, find_station
from pipeline.store.yearly import yearly_maxima
from tests.support import layouts
from tests.support.ana_service import listed, months_of_export, rain_of, reply
from tests.support.data import daily_export, quick_settings, site, store, stored_days
from tests.support.own_data import daily_table, funceme, hidroweb, maxima_table, rain, table

CODE = "02242001"
EXPORT = hidroweb(
    [
        (1, "01/01/2001", {5: ("99,0", 1)}),
        (2, "01/01/2001", {5: ("9,9", 2), 6: ("", 0)}),
        (1, "01/02/2001", {3: ("45,0", 4), 4: ("7,0", 3)}),
    ],
    code="2242001",
)
INVENTORY = (
    "station_code,station_name,state_code,latitude,longitude,altitude_m,rainfall_start_date\n"
    f"{CODE},GENERATED,RJ,-22.3,-42.5,800,1980-01-01\n"
)
MAXIMA = maxima_table([("2242001", "2000-08-01", 80.5), ("2242001", "2002-08-01", 0), ("farm", "2001-01-01", 61)])
OWN = ("--station", "farm-1", "--lat=-22.3", "--lon=-42.5")


@pytest.fixture
def give(command, tmp_path):
    def give(name, content, *flags):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("ingest", name, *flags)

    return give


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


def place(workspace, code):
    station = stored_stations(workspace)[code]
    return station.state, station.latitude, station.longitude


def test_an_export_in_a_zip_of_zips_keeps_its_statuses(give, workspace):
    result = give("hidroweb.zip", zipped("gauge.zip", zipped("chuvas.csv", EXPORT)))
    assert result.code == 0 and f"no position, and so no place in the network, for {CODE}" in result.err
    days = pd.DataFrame({name: stored_days(workspace, CODE, name) for name in ("rain", "rain_status", "rain_level")})
    assert days[days["rain"] > 0].values.tolist() == [[9.9, 2, 2], [45, 4, 1], [7, 3, 1]]
    assert days["rain"].count() == 31 + 28 - 1
    station = stored_stations(workspace)[CODE]
    assert (station.kind, station.provider, station.variables, station.has_days) == ("gauge", "ana", ("rain",), True)


@pytest.mark.parametrize("inventory", [gzip.compress(INVENTORY.encode()), reply("Table", [listed(CODE)])], ids=len)
@pytest.mark.parametrize("order", [1, -1])
def test_the_inventory_places_a_gauge_in_either_order(give, workspace, inventory, order):
    results = [give(*file) for file in [("export.csv", EXPORT), ("inventory", inventory)][::order]]
    assert "no position" not in results[-1].err
    assert place(workspace, CODE) == ("RJ", -22.3, -42.5)


def test_a_given_position_wins_and_outlasts_later_files(give, workspace):
    assert give("export.csv", EXPORT, "--lat=20°30'S", "--lon=-54,6").code == 0
    give("inventory.csv", INVENTORY), give("export.csv", EXPORT)
    assert place(workspace, CODE) == ("MS", -20.5, -54.6)
    result = give("two.csv", EXPORT + EXPORT.replace("2242001", "2242002"), "--lat=-10", "--lon=-50")
    assert result.code == 1 and "name one with --station" in result.err
    assert give("two.csv", EXPORT + EXPORT.replace("2242001", "2242002"), *OWN[2:], "--station", "2242002").code == 0
    assert (place(workspace, CODE)[0], place(workspace, "02242002")[0]) == ("MS", "RJ")


def test_funceme_s_codes_are_gaps_and_a_zero_position_is_none(give, workspace):
    content = funceme([(2001, 2, {1: 12.5, 2: 999.0, 29: 888.0, 30: 888.0, 31: 888.0}), (2001, 1, {31: 88.8})])
    assert give("7 (1).txt", content).code == 0
    days = stored_days(workspace, "FC0007")
    assert (days.size, days["2001-01-31"], days["2001-02-01"], days.sum()) == (58, 88.8, 12.5, pytest.approx(101.3))
    assert place(workspace, "FC0007") == ("CE", -5.2, -39.3)
    assert "for FC0008" in give("8.txt", content.replace("-5.2;-39.3", "0;0")).err
    assert "--station" in give("renamed.txt", content).err
    assert "line 2 has this month too" in give("9.txt", funceme([(2001, 1, {}), (2001, 1, {1: 5})])).err


def test_a_user_s_own_gauge_needs_its_position_once(give, command, workspace, tmp_path):
    series = rain(last="2002-12-31")
    assert "give --station, --lat and --lon" in give("farm.csv", daily_table(series[:400])).err
    assert give("farm.csv", daily_table(series[:400]), *OWN).code == 0
    rows = zip(series.index[400:].date, series[400:] + 20, series[400:], strict=True)
    assert give("more.csv", table(["dia", "temperatura", "Chuva (mm)"], rows), *OWN[:2]).code == 0
    assert "FARM-1 RJ" in command("stations", "farm").out
    assert command("export", "farm-1", "--daily", "--raw", "-o", "out.csv").code == 0
    assert pd.read_csv(tmp_path / "out.csv")["rain"].tolist() == series.tolist()
    loaded = load_station("farm-1", workspace.root)
    assert (loaded["rain"].values.tolist(), loaded.attrs["latitude"]) == (series.tolist(), -22.3)


@pytest.mark.parametrize(
    ("content", "station", "cause"),
    [
        (daily_table(rain(last="2001-03-01")).replace("chuva", "rain (in)"), "X1", "in mm"),
        (daily_table(rain(last="2001-03-01") + 20).replace("chuva", "tmax"), "X1", "no dry days"),
        (daily_table(rain(freq="MS")), "X1", "monthly"),
        (table(["ano", "chuva"], [(2001, 80), (2002, 90)]), "X1", "block_start"),
        (daily_table(rain(last="2001-03-01")), "../x", "cannot be a gauge's code"),
        (daily_table(rain(last="2001-03-01")), "nul", "cannot be a gauge's code"),
        (daily_table(rain(last="2001-03-01")), "2242001", "another code"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_no_gauge_of_the_user_s_is_refused(give, workspace, content, station, cause):
    give("export.csv", EXPORT)
    result = give("own.csv", content, "--station", station, *OWN[2:])
    assert result.code == 1 and cause in result.err
    assert list(stored_stations(workspace)) == [CODE] and place(workspace, CODE) == (None, None, None)


def test_yearly_maxima_make_gauges_without_days_until_days_come(give, command, workspace):
    assert give("maxima.csv.gz", gzip.compress(MAXIMA.encode())).code == 0
    assert "1 stored before" in give("maxima.csv", MAXIMA).out
    stations, maxima = stored_stations(workspace), yearly_maxima(workspace)
    assert [(s.code, s.provider, s.has_days, s.state, s.last_day) for s in stations.values()] == [
        (CODE, "ana", False, "RJ", "2003-07-31"),
        ("FARM", "own", False, "RJ", "2001-12-31"),
    ]
    assert maxima[CODE].block_start.astype(str).tolist() == ["2000-08-01", "2002-08-01"]
    assert maxima[CODE].rain.tolist() == [80.5, 0]
    assert "only by its yearly maxima" in command("export", "2242001", "--daily", "-o", "x.csv").err

    give("corrected.csv", maxima_table([("farm", "2001-01-01", 16)])), give("export.csv", EXPORT)
    assert {code: gauge.rain.tolist() for code, gauge in yearly_maxima(workspace).items()} == {"FARM": [16]}
    assert stored_stations(workspace)["FARM"].fingerprint != stations["FARM"].fingerprint
    assert stored_stations(workspace)[CODE].has_days and place(workspace, CODE) == ("RJ", -22.3, -42.5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MAXIMA.replace("2002-08-01", "2000-08-01"), "line 3, column 'block_start': line 2 gives"),
        (MAXIMA.replace("2002-08-01", "2001-02-11"), "less than a year"),
        (MAXIMA.replace("-22.3", "-21.3", 1), "another place"),
        (MAXIMA.replace("farm", "a/b"), "line 4"),
        (MAXIMA.replace("latitude", "y"), "needs the columns"),
        (gzip.compress(MAXIMA.encode())[:-12], "damaged"),
        (gzip.compress(bytes(2_000_000)), "over 1 MB"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_faulty_table_of_maxima_is_refused_whole(give, workspace, monkeypatch, content, cause):
    monkeypatch.setattr(zips, "MAX_FILE_BYTES", 1_000_000)
    assert cause in give("maxima.csv", content).err
    assert stored_stations(workspace) == {}


def test_areas_and_names_keep_meaning_weather_stations(workspace):
    station = site(1, name="GENERATED - HILL", state="RJ", latitude=-22.4, longitude=-42.6)
    store(workspace, EXPORT.encode(), INVENTORY.encode(), daily_export(station, [2001]))
    stored = stored_stations(workspace)
    for select in ({"all": True}, {"states": ["RJ"]}):
        assert choose(quick_settings(select=select), stored).codes == ("Z001",)
    assert [find_station(text, stored) for text in ("generated", "2242001", CODE)] == ["Z001", CODE, CODE]
    town = {**stored, CODE: replace(stored[CODE], name="NOVA FRIBURGO")}
    assert choose(quick_settings(select={"stations": ["Nova Friburgo"]}), town).codes == ("Z001",)
    with pytest.raises(PipelineError, match="name one"):
        choose(quick_settings(select={"all": True}), {CODE: stored[CODE]})


@pytest.mark.parametrize(
    ("latitude", "longitude", "said"),
    [
        (16.3, -49.4, "needs its minus sign; try --lat=-16.3 --lon=-49.4"),
        (-16.3, 49.4, "west of Greenwich"),
        (-49.4, -16.3, "swapped"),
        (-34.6, -58.4, "is outside Brazil."),
        (-20.5, -29.3, ""),  # Trindade.
        (2.8, -60.7, ""),  # Boa Vista.
    ],
)
def test_a_doubtful_position_gets_a_warning(give, workspace, latitude, longitude, said):
    result = give("a.csv", layouts.bdmep("Z001", [1.5, 2], [30, 31]), f"--lat={latitude}", f"--lon={longitude}")
    assert result.code == 0 and (said in result.err if said else not result.err)
    assert ("try" in result.err) == (place(workspace, "Z001")[0] is None)


def test_a_lost_sign_is_noticed_within_brazil_too(give):
    give("export.csv", EXPORT)
    assert "try --lat=-3.1" in give("list.csv", INVENTORY.replace("RJ,-22.3,-42.5", "AM,3.1,-60.0")).err


def test_the_real_reply_of_the_service(workspace, shared):
    list(ingest(workspace, [shared / "ana" / "reply-1657003-2000-01.xml"]))
    days = stored_days(workspace, "01657003")
    # The reply's own summary of its checked month.
    assert (days.size, days.max(), days.idxmax().day, days.sum()) == (31, 97.4, 29, pytest.approx(176.7))


@pytest.mark.slow
def test_every_real_gauge_holds_what_pandas_reads(workspace, shared):
    files = [shared / "ana" / name for name in ("annual-maxima.csv.gz", "inventory.csv.gz", "rio-de-janeiro.zip")]
    assert not [outcome for outcome in ingest(workspace, [*files, shared / "funceme"]) if isinstance(outcome, Failure)]
    with_days = set()
    with zipfile.ZipFile(files[2]) as archive:
        for name in archive.namelist():
            with_days.add(code := name.partition("_")[0].zfill(8))
            pd.testing.assert_series_equal(stored_days(workspace, code), rain_of(months_of_export(archive.read(name))))
    with zipfile.ZipFile(shared / "funceme" / "funceme-ceara.zip") as archive:
        for name in archive.namelist():
            if len(frame := pd.read_csv(archive.open(name), sep=";")):
                with_days.add(code := f"FC{name.removesuffix('.txt'):0>4}")
                cells = frame.filter(like="Dia").to_numpy()
                first = pd.to_datetime({"year": frame["Anos"], "month": frame["Meses"], "day": 1}).to_numpy()
                days = pd.Series(cells.ravel(), (first[:, None] + np.arange(31) * np.timedelta64(1, "D")).ravel())
                # Two months have a zero on a day that they lack.
                exists = days.index.month == frame["Meses"].repeat(31).to_numpy()
                stored, days = stored_days(workspace, code), days[exists & (days < 888)].sort_index()
                assert np.array_equal(stored, days) and np.array_equal(stored.index, days.index), name
    table = pd.read_csv(files[0], dtype={"station": str})
    assert stored_stations(workspace).keys() == with_days | set(table["station"])
    table = table[table["rain"] != 999.9]  # A code for a missing value, which two years hold.
    expected = table[~table["station"].isin(with_days)].groupby("station")["rain"].agg(list).to_dict()
    assert {code: gauge.rain.tolist() for code, gauge in yearly_maxima(workspace).items()} == expected
