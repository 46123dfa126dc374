"""A year of monthly refreshes of synthetic stations, against one run from nothing."""

import shutil

import numpy as np
import pytest

from pipeline.files import Workspace, write_file
from pipeline.runs import days, stages
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.wear import worn
from tests.support.data import daily_export, hours, quick_settings, rows_before, site, store

NUMBERS = range(1, 9)


def publish_month(source, files, month):
    """The mirror's zip of that year, as it stands when the month has ended."""
    so_far = (rows_before(rows, month + 1) for rows in files[month.item().year])
    write_file(source / f"{month.item().year}.zip", portal_zip(so_far))


def tables(workspace):
    return {path.name: path.read_bytes() for path in workspace.reports.glob("tables/*.csv")}


@pytest.mark.slow
def test_twelve_refreshes_across_a_new_year_give_the_tables_of_a_run_from_nothing(tmp_path):
    source, monthly = tmp_path / "source", Workspace(tmp_path / "monthly")
    fit = {"replicates": 40, "models": ["gumbel", "gev"]}
    settings = quick_settings(source=str(source), select={"all": True}, variables=["rain", "tmin"], fit=fit)
    store(monthly, *(daily_export(site(number), range(2008, 2020)) for number in NUMBERS))
    afresh = Workspace(shutil.copytree(monthly.root, tmp_path / "afresh"))
    files, seen = {year: [worn(hours(number, year)) for number in NUMBERS] for year in (2020, 2021)}, set()

    for month in np.arange("2020-06", "2021-07", dtype="datetime64[M]"):
        publish_month(source, files, month)
        assert stages.run(settings, monthly).failures == ()
        seen.add(tables(monthly)["maxima.csv"])

    assert len(seen) == 13
    assert stages.run(settings, afresh).failures == ()
    assert all(model in tables(afresh)["return_levels.csv"] for model in (b",gev,", b",regional,", b",spatial,"))
    assert tables(monthly) == tables(afresh)


@pytest.mark.slow
def test_a_long_hourly_record_is_read_whole_only_at_the_turn_of_the_year(tmp_path, monkeypatch):
    source, monthly, afresh = tmp_path / "source", Workspace(tmp_path / "monthly"), Workspace(tmp_path / "afresh")
    fit = {"replicates": 40, "models": ["gumbel"]}
    settings = quick_settings(source=str(source), select={"all": True}, variables=["rain", "tmin"], fit=fit)
    files, read_whole, read_pieces = {year: [worn(hours(1, year))] for year in range(2015, 2022)}, [], days.read_pieces
    for year in range(2015, 2020):
        publish_month(source, files, np.datetime64(f"{year}-12"))
    monkeypatch.setattr(days, "read_pieces", lambda *which: read_whole.append(str(month)) or read_pieces(*which))

    for month in np.arange("2020-09", "2021-04", dtype="datetime64[M]"):
        publish_month(source, files, month)
        assert stages.run(settings, monthly).failures == ()

    assert read_whole == ["2020-09", "2020-12"]
    assert stages.run(settings, afresh).failures == ()
    assert tables(monthly) == tables(afresh)
