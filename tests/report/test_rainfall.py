"""The curves on pages and in tables, for a station with hourly rain, a daily one beside it and one far away."""

import numpy as np
import pandas as pd
import pytest

from pipeline.files import Workspace
from tests.support.data import daily_export, hours, publish, quick_settings, site, store

pytestmark = pytest.mark.slow


def run(workspace, **changes):
    publish(workspace, quick_settings(variables=["rain"], select={"all": True}, **changes))
    names = ("idf", "idf_convention", "return_levels")
    return [pd.read_csv(workspace.reports / "tables" / f"{name}.csv") for name in names]


def page(workspace, code):
    return (workspace.reports / "stations" / f"{code}.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("curves"))
    daily = map(daily_export, (site(1), site(2), site(3, latitude=-10.0)))
    store(workspace, *daily, *(hours(year=year) for year in (2020, 2021)))
    return workspace


def test_every_station_gets_curves_that_agree_with_its_daily_rain(workspace):
    idf, convention, levels = run(workspace)
    assert list(idf)[:5] == ["station", "duration_hours", "period_years", "depth_mm", "lower"]
    assert (set(idf.station), set(idf.duration_hours)) == ({"Z001", "Z002"}, {1, 2, 3, 6, 12, 24})
    customary = convention.query("basis == 'customary_ratios'")
    assert set(customary.station) == {"Z003"}
    days = pd.concat([idf.query("duration_hours == 24"), customary.query("duration_minutes == 1440")])
    np.testing.assert_allclose(days.depth_mm, 1.14 * levels.query("advised").level)
    halves = convention.query("duration_minutes == 30 and station != 'Z003'")
    np.testing.assert_allclose(halves.depth_mm, 0.74 * idf.query("duration_hours == 1").depth_mm)

    assert "measured at one hourly gauge" in page(workspace, "Z002")
    assert "No hourly rain from near this place" in page(workspace, "Z003")
    assert all("5 to 30 minutes: convention, not observation" in page(workspace, code) for code in ("Z001", "Z003"))


def test_true_maxima_change_the_pages_and_leave_idf_csv_alone(workspace):
    plain = run(workspace)[0]
    idf, convention, _ = run(workspace, rainfall={"true_maxima": True})
    pd.testing.assert_frame_equal(idf, plain)
    hour = convention.query("basis == 'hourly_gauges' and duration_minutes == 60")
    np.testing.assert_allclose(hour.depth_mm, 8 / 7 * idf.query("duration_hours == 1").depth_mm)
    assert f"<b>{hour.depth_mm.iloc[0]:.1f}</b>" in page(workspace, "Z001")
    assert "corrected from clock hours" in page(workspace, "Z001")


def test_without_pooling_a_station_keeps_to_its_own_gauge(workspace):
    assert set(run(workspace, pooling={"enabled": False})[0].station) == {"Z001"}
