"""Rain gauges join the network lightly, and get a page when they are named."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.analysis.results import StationAnalysis
from pipeline.files import Workspace
from pipeline.runs.atlas import load_atlas
from pipeline.runs.step import Stored
from tests.support.data import analyse, choosing, daily_export, publish, quick_settings, site, store
from tests.support.rain_gauges import MAXIMA, store_gauges

SETTINGS = quick_settings(variables=["rain", "tmax"], fit={"replicates": 40})


def real(number):
    return site(number, name=f"Test {number}", provider="")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("gauges"))
    store(workspace, *(daily_export(replace(real(n), latitude=-22 - 0.1 * n), range(2010, 2020)) for n in range(1, 9)))
    store_gauges(workspace)
    return workspace, publish(workspace, choosing(SETTINGS, ["Z001"]))


def test_gauges_join_the_rain_network_alone_and_the_run_accounts_for_them(ran):
    workspace, outcome = ran
    networks = load_atlas(workspace).networks
    assert [code for code in networks["rain"].codes if code[0] == "G"] == [f"G{n}" for n in (1, 2, 3, 4, 7, 8, 9)]
    assert all(code[0] == "Z" for code in networks["tmax"].codes)
    notes = " ".join(outcome.notes)
    for words in ("Read 9 rain gauges", "G6 (a latitude south", "1 zero or impossible", "was rejected at G5."):
        assert words in notes


def test_they_have_no_page_fit_or_place_in_a_pool(ran):
    workspace, _ = ran
    assert not (workspace.reports / "stations/G2.html").exists()
    assert Stored(workspace, "G2").load(StationAnalysis) is None
    pooled = Stored(workspace, "Z001").load(StationAnalysis).analyses[0].pooled
    assert {member.code[0] for member in pooled.members} == {"Z"}


def test_each_provider_is_credited(ran):
    workspace, _ = ran
    texts = [(workspace.reports / name).read_text(encoding="utf-8") for name in ("index.html", "stations/Z001.html")]
    texts.append(openpyxl.load_workbook(workspace.reports / "tables/results.xlsx")["Sources"]["A1"].value)
    assert all(words in text for text in texts for words in ("(INMET)", "(ANA)", "own files"))


def test_a_named_gauge_gets_its_page_and_nothing_else_is_redone(ran):
    workspace, _ = ran
    kept = [*workspace.results.glob("network/*"), *workspace.results.glob("G*/*")]
    written = [path.stat().st_mtime_ns for path in kept]
    assert publish(workspace, choosing(SETTINGS, ["G1", "G7"])).analysed == ("G1", "G7")
    assert [path.stat().st_mtime_ns for path in kept] == written
    for code in ("G1", "G7"):
        (analysis,) = Stored(workspace, code).load(StationAnalysis).analyses
        assert {"gumbel", "bg", "spatial"} <= analysis.models.keys()
        assert (workspace.reports / f"stations/{code}.html").exists()
    table = pd.read_csv(workspace.reports / "tables/maxima.csv").query("station == 'G7'")
    assert table.fitted_value.dropna().tolist() == np.delete(MAXIMA[0], 3).tolist()


@pytest.mark.slow
def test_the_map_draws_them_for_rain_and_can_hide_them(ran, open_browser):
    with open_browser() as browser:
        (page := browser.new_page()).goto((ran[0].reports / "index.html").as_uri())
        page.wait_for_selector("#map[data-drawn]")
        assert page.get_attribute("#map-gauges", "d").count("z") == 7
        for act, state in (
            (lambda: page.uncheck("#map-diamonds"), "hidden"),
            (lambda: page.check("#map-diamonds"), "visible"),
            (lambda: page.select_option("#variable", "tmax"), "hidden"),
        ):
            act()
            page.wait_for_selector("#map-gauges", state=state)
        assert page.is_visible("#map-stations")


@pytest.mark.slow
def test_a_real_gauge_has_the_at_site_fits_of_its_export(workspace, shared, command):
    export = shared / "ana/2042027_Chuvas.csv"
    store(workspace, export.read_bytes())
    _, result = analyse(workspace, quick_settings(), "02042027")
    own = json.loads(command("fit", export, "--json").out)["models"]
    for name in ("gumbel", "bg", "gev"):
        assert result.analyses[0].models[name].params == pytest.approx(own[name]["params"])
