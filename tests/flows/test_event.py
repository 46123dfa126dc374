"""`event`, on a synthetic flood that the test put there, and on two real events."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from pipeline.files import Workspace
from pipeline.store.catalogue import stored_stations
from tests.support.areas import geojson
from tests.support.data import daily_export, publish, quick_settings, store
from tests.support.network import network_sites
from tests.support.pages import charts_are_drawn, opened

pytestmark = pytest.mark.slow

FLOOD, SITES = ("2019-02-10", "2019-02-12"), list(network_sites())


def export(place, years=range(2007, 2020)):
    """Three wet days, wettest at the first station. The last one breaks down on the second."""

    def rain(days, values):
        flood = (days >= np.datetime64(FLOOD[0])) & (days <= np.datetime64(FLOOD[1]))
        broken = (days == np.datetime64("2019-02-11")) & (place == SITES[-1])
        return np.where(broken, np.nan, np.where(flood, 45 + 30 * (place == SITES[0]) + values / 10, values))

    return daily_export(place, years, rain=rain)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """No run has been made in it."""
    store(workspace := Workspace(tmp_path_factory.mktemp("event")), *map(export, SITES))
    return workspace.root


@pytest.fixture
def event(command, root):
    def ask(*arguments, dates=FLOOD, where=root):
        result = command("event", *dates, *arguments, "--json", "--workspace", where)
        assert result.code == 0, result.text
        return json.loads(result.out)

    return ask


def totals(place, days):
    table = pd.read_csv(io.BytesIO(export(place)), sep=";", skiprows=10, index_col=0, parse_dates=True)
    return table.iloc[:, 0].rolling(days).sum()


def test_the_flood_is_found_measured_and_rated(event):
    found = event("--uf", "MS")
    assert (list(found["variables"]), found["ordinary"]) == (["rain", "rain_3d"], ["tmax", "tmin"])
    stations = {one["code"]: one for one in found["variables"]["rain_3d"]["stations"]}
    for place in SITES[:-1]:
        assert stations[place.code]["value"] == pytest.approx(totals(place, 3)[FLOOD[0] : FLOOD[1]].max())
    assert [code for code, one in stations.items() if one["lower_bound"]] == [SITES[-1].code]
    worst, area = stations["Z001"], found["variables"]["rain_3d"]["area"]
    assert (next(iter(stations)), worst["day"], worst["rank"]) == ("Z001", FLOOD[1], 1)
    assert worst["lower"] < worst["period_years"] < worst["without_event"]["period_years"]
    assert worst["climate"]["probability_ratio"]["value"] > 1
    # The stations' weather is otherwise independent, so what is common at one is unheard of over the area.
    assert stations["Z005"]["without_event"]["period_years"] < 20
    assert (area["without_event"]["period_years"] or np.inf) > 1000
    assert found["synthetic"]
    assert any("% of the area" in warning for warning in found["warnings"])


def test_an_outline_with_no_station_takes_the_nearest_and_says_so(event, tmp_path):
    (tmp_path / "creek.geojson").write_text(geojson(-55.25, -20.95, -55.2, -20.9))
    found = event("--area", "creek.geojson", "--variable", "rain_3d")
    assert (list(found["variables"]), found["place"]) == (["rain_3d"], "creek")
    assert found["variables"]["rain_3d"]["area"]["value"] == pytest.approx(totals(SITES[0], 3)[FLOOD[1]])
    assert any("No station lies inside" in warning for warning in found["warnings"])


def test_a_stations_period_is_the_one_that_at_gives(event, command, root):
    publish(Workspace(root), quick_settings(variables=["rain"], select={"stations": ["Z001"]}, fit={"models": []}))
    one = event("--variable", "rain_3d")["variables"]["rain_3d"]["stations"][0]
    asked = f"--lat={SITES[0].latitude} --lon={SITES[0].longitude} --variable rain_3d --value {one['value']} --json"
    rarity = json.loads(command("at", *asked.split(), "--workspace", root).out)["variables"]["rain_3d"]["rarity"]
    assert [one["period_years"], one["lower"]] == pytest.approx([rarity["period_years"], rarity["lower"]], rel=0.01)


def test_days_newer_than_the_last_run_count_and_a_short_record_gets_no_period(event, workspace):
    store(workspace, export(SITES[0], range(2016, 2019)))
    publish(workspace, quick_settings(variables=["rain"], select={"stations": ["Z001"]}))
    store(workspace, export(SITES[0], [2019]))
    found = event("--variable", "rain,tmin,dry_spell", where=workspace.root)
    one = found["variables"]["rain_3d"]["stations"][0]
    assert (one["value"] >= 225, one["period_years"], one["other_years"] <= 3) == (True, None, True)
    assert {"tmin_3d", "dry_spell"} < found["variables"].keys()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("27/04/2024 06/05/2024", "such as 2024-04-27"),
        ("2019-02-12 2019-02-10", "comes before"),
        ("2010-01-01 2019-01-01", "up to 366 days"),
        ("2030-01-01 2030-01-02", "data end on 2019-12-31"),
        ("2019-02-10 2019-02-12 --variable gust", "no station there has gust"),
        ("2019-02-10 2019-02-12 --variable rain_99d", "up to 60 days"),
        ("2019-02-10 2019-02-12 --uf RS", "no station is known in RS"),
        ("2019-02-10 2019-02-12 --uf MS --region CO", "only one of"),
        ("2019-02-10 2019-02-12 --area none.geojson", "none.geojson"),
    ],
)
def test_a_bad_question_is_told_why(command, root, arguments, cause):
    result = command("event", *arguments.split(), "--workspace", root)
    assert (result.code, cause in result.text) == (1, True), result.text


@pytest.mark.parametrize(("code", "words"), [("en", "as likely"), ("pt", "multiplicada por")])
def test_the_page_stands_alone_and_fits_a_phone(command, root, tmp_path, open_browser, code, words):
    (tmp_path / "basin.geojson").write_text(geojson(-55.4, -21.1, -54.0, -19.7, name="<img src=x> Basin"))
    result = command(
        "event", *FLOOD, "--area", "basin.geojson", "--lang", code, "--html", "e.html", "--workspace", root
    )
    assert words in " ".join(result.out.split())
    assert max(map(len, result.out.splitlines())) <= 80
    with open_browser() as browser, opened(browser, tmp_path / "e.html", width=375) as page:
        assert (charts_are_drawn(page), page.locator(".event-map circle").count()) == (2, 9)
        assert page.inner_text("h1").startswith("<img src=x> Basin")
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def real_stations(shared, workspace, codes):
    with zipfile.ZipFile(shared / "bdmep" / "automatic-daily.zip") as archive:
        store(workspace, *(archive.read(name) for name in archive.namelist() if re.search(f"_({codes})_", name)))


def test_the_flood_of_2024(shared, workspace, event):
    real_stations(shared, workspace, "A840|A837|A879|A880|A882|A813|A894|A801|A884|A839")
    found = event("--uf", "RS", dates=("2024-04-27", "2024-05-06"), where=workspace.root)["variables"]["rain_10d"]
    assert (found["stations"][0]["code"], found["stations"][0]["value"]) == ("A840", 653.8)
    assert found["area"]["rank"] == 1


def test_the_heat_of_late_2023_turns_up_by_itself(shared, workspace):
    real_stations(shared, workspace, r"A70[2349]|A71[079]|A72[0-4]|A73[0-2]|A74[239]|A75[0-9]|A76[01]")
    assert sum(station.state == "MS" for station in stored_stations(workspace).values()) > 20
    publish(workspace, quick_settings(variables=["tmax"], select={"states": ["MS"]}, fit={"models": []}))
    page = (workspace.reports / "regions" / "MS.html").read_text(encoding="utf-8")
    assert re.search(r'data-first="2023-(09|10|11)-', page.partition('id="spells-tmax"')[2])
