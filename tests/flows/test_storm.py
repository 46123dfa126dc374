"""The command `storm`, on a synthetic network."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.analysis.rainfall.hyetograph import alternating_blocks, depths_between
from pipeline.files import Workspace
from tests.support.network import run_network, store_network
from tests.support.pages import charts_are_drawn, opened

SWMM_MODEL = """
[OPTIONS]
FLOW_UNITS CMS
START_DATE 01/01/2000
END_DATE 01/03/2000
WET_STEP 0:01:00
[RAINGAGES]
gage VOLUME {interval} 1.0 FILE "{rain}" STORM MM
[SUBCATCHMENTS]
roof gage out 1 100 100 1 0
[SUBAREAS]
roof 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
roof 3 0.5 4 7 0
[OUTFALLS]
out 0 FREE
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    store_network(workspace := Workspace(tmp_path_factory.mktemp("storm")))
    run_network(workspace, variables=["rain"])
    return workspace.root


@pytest.fixture
def storm(command, root):
    return lambda *arguments: command("storm", "Campo Grande, MS", *arguments, "--workspace", root)


def wettest(blocks, count):
    return np.convolve(blocks, np.ones(count), "valid").max()


def test_the_blocks_alternate_as_in_the_textbook():
    # The increments 5, 4, 3, 2, 1 and 0.5 go to the middle, then right, left, right and so on.
    assert alternating_blocks(np.cumsum([5, 4, 3, 2, 1, 0.5]), 0.5).tolist() == [1, 3, 5, 4, 2, 0.5]


@given(st.integers(1, 60), st.floats(0, 1))
def test_every_nested_duration_holds_its_depth_wherever_the_peak_is(count, peak):
    nested = 20 * np.arange(1, count + 1) ** 0.4
    blocks = alternating_blocks(nested, peak)
    assert_allclose([wettest(blocks, steps) for steps in range(1, count + 1)], nested)
    assert blocks.argmax() - 1e-6 <= peak * count <= blocks.argmax() + 1 + 1e-6


def test_the_curve_between_durations_is_concave_and_near_the_law_behind_the_table():
    def law(minutes):
        return minutes / (minutes + 10) ** 0.75

    table, minutes = np.array([5, 10, 15, 20, 25, 30, 60, 120, 180, 360, 720, 1440]), np.arange(5, 1441, 5)
    found = depths_between(minutes, table, law(table))
    assert_allclose(found, law(minutes), rtol=0.006)
    assert (np.diff(found, 2) < 1e-9).all()


@pytest.mark.slow
def test_the_storm_has_the_true_maxima_of_ats_curves(storm, command, root, tmp_path):
    done = storm("--period", 50, "--minutes", 1440, "--step", 5, "--peak", 0.3, "-o", "storm.csv")
    table = pd.read_csv(tmp_path / "storm.csv")
    assert "true maxima" in done.out
    assert table.minute.tolist() == list(range(5, 1441, 5))
    assert set(table.note) == {"SYNTHETIC"}
    idf = json.loads(command("at", "Campo Grande, MS", "--json", "--workspace", root).out)["idf"]
    for row in [*idf["depths"], *idf["short_durations"]["depths"]]:
        minutes = row.get("duration_minutes") or 60 * row["duration_hours"]
        hours = max(minutes / 60, 1)
        if row["period_years"] == 50:
            true_maximum = row["depth_mm"] * hours / (hours - 1 / 8)
            assert wettest(table.depth_mm, minutes // 5) == pytest.approx(true_maximum, abs=0.002)


@pytest.mark.slow
def test_a_scenarios_storm_is_larger_and_labelled_in_every_file(storm, tmp_path):
    files = "-o", "storm.csv", "-o", "storm.dat", "--html", "note.html"
    later = json.loads(storm("--scenario", "ssp585", "--climate-year", 2090, *files, "--json").out)
    # About 3 °C more, at about 7% each.
    assert 1.15 < later["storm"]["depth_mm"] / json.loads(storm("--json").out)["storm"]["depth_mm"] < 1.35
    assert all("ssp585" in (tmp_path / name).read_text(encoding="utf-8") for name in files[1::2])
    assert any("grow faster" in warning for warning in later["warnings"])


@pytest.mark.slow
def test_each_equation_has_its_units_its_range_and_its_true_error(storm):
    idf = json.loads(storm("--json").out)["idf"]
    rows = [(60 * x["duration_hours"], x["period_years"], x["depth_mm"]) for x in idf["depths"]]
    rows += [(x["duration_minutes"], x["period_years"], x["depth_mm"]) for x in idf["short_durations"]["depths"]]
    for key, shortest in (("equation", 60), ("equation_from_5_minutes", 5)):
        e, (minutes, period, depth) = idf[key], np.array([row for row in rows if row[0] >= shortest]).T
        errors = e["k"] * period ** e["a"] / (minutes + e["b"]) ** e["c"] / (60 * depth / minutes) - 1
        assert (e["duration_minutes"], e["period_years"], e["units"]["i"]) == ([shortest, 1440], [2, 100], "mm/h")
        assert np.abs(errors).max() == pytest.approx(e["max_error"]) != 0
        assert e["max_error"] < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(("minutes", "step", "interval"), [(120, 5, "0:05"), (1440, 120, "2:00"), (10, 1, "0:01")])
def test_swmm_reads_the_rain_file_and_finds_the_design_depth(storm, tmp_path, minutes, step, interval):
    from swmm.toolkit import solver

    found = json.loads(storm("--minutes", minutes, "--step", step, "-o", "storm.dat", "--json").out)["storm"]
    (tmp_path / "model.inp").write_text(SWMM_MODEL.format(interval=interval, rain=tmp_path / "storm.dat"))
    solver.swmm_run(*(str(tmp_path / f"model.{suffix}") for suffix in ("inp", "rpt", "out")))
    total = re.search(r"Total Precipitation[ .]+\S+\s+(\S+)", (tmp_path / "model.rpt").read_text())[1]
    assert float(total) == pytest.approx(found["depth_mm"], abs=0.005)


@pytest.mark.slow
def test_the_note_can_be_checked_by_hand_and_its_command_gives_the_same_storm(storm, command, root, tmp_path, browser):
    first = json.loads(storm("--period", 30, "--html", "note.html", "--lang", "pt", "--json").out)["storm"]
    with opened(browser, tmp_path / "note.html") as page:
        charts_are_drawn(page)
        day = float(re.search(r"P₂₄ = ([\d,]+)", page.inner_text("#derivation caption"))[1].replace(",", "."))
        rows = [row.replace(",", ".").split("\t") for row in page.locator("#derivation tbody tr").all_inner_texts()]
        line, text = page.inner_text("#reproduce code"), page.inner_text("body")
    assert_allclose([day * float(row[1]) * float(row[2]) for row in rows], [float(row[3]) for row in rows], atol=0.08)
    assert "Memória de cálculo" in text
    assert "sintétic" in text.lower()
    assert json.loads(command(*line.split()[1:], "--json", "--workspace", root).out)["storm"] == first


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--step", 7], "whole steps"),
        (["--minutes", 3000], "5 to 1440"),
        (["--period", 1], "over 1"),
        (["--period", "nan"], "over 1"),
        (["--peak", 50], "0 to 1"),
        (["-o", "storm.txt"], ".csv or .dat"),
    ],
)
def test_what_cannot_be_designed_is_refused(command, options, cause):
    done = command("storm", "Campo Grande, MS", *options)
    assert (done.code, cause in done.err) == (1, True)
