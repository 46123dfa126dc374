"""A synthetic network with one faulty station, from its files to the others' levels and pages."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis.results import StationAnalysis
from pipeline.files import Workspace
from pipeline.runs.step import Stored
from tests.support.data import choosing, daily_export, publish, quick_settings, site, store

pytestmark = pytest.mark.slow

SETTINGS = choosing(quick_settings(variables=["rain"], fit={"replicates": 40}), ["Z001", "Z007"])


def run(folder, place=None, **columns):
    """The run's notes, the faulty station's page, and another's page and 100-year level."""
    workspace = Workspace(folder)
    first, *others = (site(number, longitude=-55 + 0.3 * (number % 4)) for number in range(1, 13))
    store(workspace, daily_export(replace(first, **place or {}), **columns), *map(daily_export, others))
    notes = " ".join(publish(workspace, SETTINGS).notes)
    pages = [(workspace.reports / f"stations/{code}.html").read_text(encoding="utf-8") for code in ("Z001", "Z007")]
    return notes, *pages, Stored(workspace, "Z007").load(StationAnalysis).analyses[0].models["spatial"].levels[-1].level


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return run(tmp_path_factory.mktemp("clean"))


def test_a_gauge_in_inches_is_named_and_hardly_moves_the_others(tmp_path, clean):
    notes, _, _, level = run(tmp_path, rain=lambda _, rain: rain / 25.4)
    assert "was rejected at Z001" in notes and level == pytest.approx(clean[-1], rel=0.03)


def test_a_false_day_hardly_moves_the_others_or_is_named_on_their_pages(tmp_path, clean):
    _, own, other, level = run(tmp_path, rain=lambda days, rain: np.where(days == days[2000], 450, rain))
    assert "450" in own and ("450 mm" in other or level == pytest.approx(clean[-1], rel=0.03))


def test_a_lost_minus_sign_is_named_by_an_offline_run_and_on_the_page(tmp_path, clean):
    notes, own, _, _ = run(tmp_path, {"latitude": 20.2})
    assert "needs its minus sign; try --lat=-20.2" in notes and "lack a minus sign: latitude -20.200°" in own
    assert "minus sign" not in clean[0] + clean[1]
