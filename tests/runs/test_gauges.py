"""Rain gauges join the network lightly, and get a page when they are named."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.analysis.results import StationAnalysis
from pipeline.files import Workspace
from pipeline.runs.atlas import load_atlas
from pipeline.runs.step import Stored
from pipeline.store.filing import Filing
from pipeline.store.observations import Contents, YearlyMaxima
from tests.support.data import choosing, daily_export, publish, quick_settings, site, store
from tests.support.rain_gauges import observations, place, rain

SETTINGS = quick_settings(variables=["rain", "tmax"], fit={"replicates": 40})
STARTS = np.array([f"{year}-10-01" for year in range(1980, 2010)], "datetime64[D]")
MAXIMA = np.random.default_rng(0).gumbel(80, 15, (3, STARTS.size)).round(1)
MAXIMA[0, 3] = 0


def real(number):
    return site(number, name=f"Test {number}", provider="")


def store_gauges(workspace):
    filing, unsigned = Filing(workspace), replace(place(6), latitude=21.0)
    for where, values in [*((place(n), rain(n)) for n in range(1, 5)), (place(5), rain(5) / 25.4), (unsigned, rain(6))]:
        filing.store(Contents([observations(where, values)]), where.code.encode(), where.code, "")
    tabled = [YearlyMaxima(replace(place(7 + n), provider="ana"), STARTS, row) for n, row in enumerate(MAXIMA)]
    filing.store(Contents(maxima=tabled), b"maxima", "maxima.csv", "")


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
