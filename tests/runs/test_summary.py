"""What an operator is told: the warnings, summary.json and the notifications."""

import json
import logging
import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from pipeline.errors import PipelineError
from pipeline.report.discretion import discreet
from pipeline.runs import refresh_stage, stages
from pipeline.runs.outcome import summary_lines
from pipeline.synthetic.portal_files import portal_zip
from tests.support.data import hours, quick_settings, year_zip
from tests.support.inbox import SECRET, inbox

CODES = ["Z001", "Z002", "Z003"]


@pytest.fixture
def mirror(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("the mirror") / "zips").mkdir()
    (folder / "2020.zip").write_bytes(year_zip(2020, days=60))
    return folder


@pytest.fixture
def run(workspace, mirror):
    def run(stage=stages.run, **changes):
        given = {"source": str(mirror), "variables": ["rain"], "select": {"stations": CODES}} | changes
        return stage(quick_settings(**given), workspace)

    return run


@pytest.fixture
def box():
    with inbox() as opened:
        yield opened


def summary(workspace):
    return json.loads((workspace.reports / "summary.json").read_bytes())


def warned(outcome):
    return [(warning.kind, warning.subject, warning.day) for warning in outcome.warnings]


def changed(rows, start, value, columns=None):
    """The rows, with this value from the hour `start` on."""
    late = np.arange(rows.time.size) >= start
    new = {name: np.where(late, value, rows.columns[name]) for name in columns or rows.columns}
    return replace(rows, columns=rows.columns | new)


def with_a_storm(mirror):
    rows = hours(1, days=70)
    rows = changed(rows, 0, rows.columns["rain"] + 20.0 * np.isin(np.arange(70 * 24), 65 * 24 + np.arange(8)), ["rain"])
    (mirror / "2020.zip").write_bytes(portal_zip([rows, hours(2, days=70), hours(3, days=70)]))


def test_a_stale_mirror_is_a_warning_in_every_run_and_the_index_dates_the_data(run, workspace):
    for _ in range(2):
        outcome = run()
        assert warned(outcome) == [("stale_source", "source", "2020-02-29")]
        assert "Warning: the source's newest day is 2020-02-29" in "\n".join(summary_lines(outcome))
    written = summary(workspace)
    assert (written["status"], written["newest_day"], written["failures"]) == ("warning", "2020-02-29", [])
    assert "newest data: 29 Feb 2020" in (workspace.reports / "index.html").read_text(encoding="utf-8")
    assert run(years="2020").warnings == ()
    assert summary(workspace)["status"] == "ok"


@pytest.mark.parametrize(("age", "count"), [(75, 0), (76, 1)])
def test_a_source_is_stale_after_75_days(run, monkeypatch, age, count):
    class Then(date):
        today = staticmethod(lambda: date(2020, 2, 29) + timedelta(age))

    monkeypatch.setattr(refresh_stage, "date", Then)
    assert len(run(stages.refresh).warnings) == count


def test_stations_that_are_absent_or_publish_empty_rows_are_named_until_they_are_history(run, mirror):
    (mirror / "2021.zip").write_bytes(portal_zip([hours(1, 2021, 60), changed(hours(2, 2021, 60), 240, np.nan)]))
    silent, absent = ("silent_station", "Z002", "2021-01-10"), ("absent_station", "Z003", "2020-02-29")
    assert warned(run(stages.refresh, years="2020-2021")) == [silent, absent]
    # The source's own newest day is known from the other stations' files, fetched or not.
    assert warned(run(stages.refresh, select={"stations": ["Z002"]}))[0][2] == "2021-03-01"
    (mirror / "2022.zip").write_bytes(portal_zip([hours(1, 2022, 5)]))
    assert [warning.subject for warning in run(stages.refresh, years="2020-2022").warnings] == ["Z002"]


def test_a_year_that_cannot_be_read_makes_no_station_silent(run, mirror):
    (mirror / "2021.zip").write_bytes(b"not a zip")
    outcome = run(stages.refresh)
    assert ([failure.subject for failure in outcome.failures], outcome.warnings) == (["2021"], ())


def test_an_override_of_no_station_is_a_warning(run):
    overrides = [
        {"station": c, "variable": "rain", "start": "2020-01-05", "decision": "good"} for c in ("Z001", "Z901")
    ]
    assert warned(run(years="2020", quality={"overrides": overrides})) == [("unknown_override", "Z901", None)]


def test_each_thing_is_sent_once_and_a_failure_again_only_after_it_has_cleared(run, workspace, mirror, box):
    run(notify=box.url)
    (message,) = box.take()
    assert "newest day is 2020-02-29" in message
    run(notify=box.url)
    assert box.take() == []

    with_a_storm(mirror)
    run(notify=box.url, years="2020")
    assert "New record at Z001: rain" in box.take()[0]
    assert ("record", "Z001 rain") in [(news["kind"], news["subject"]) for news in summary(workspace)["news"]]

    sent, broken, whole = [], b"not a zip", year_zip(2021, days=5)
    for content in (broken, broken, whole, broken):
        (mirror / "2021.zip").write_bytes(content)
        run(notify=box.url, years="2020-2021")
        sent.append("".join(box.take()).count("Failed: 2021"))
    assert sent == [1, 0, 0, 1]


def test_a_failed_delivery_fails_nothing_shows_no_secret_and_is_made_up_for(run, workspace, box, caplog):
    caplog.set_level(logging.DEBUG)
    box.status = 500
    outcome = run(notify=[box.url, f"nonsense://{SECRET}"])
    assert outcome.failures == ()
    assert [warning.kind for warning in outcome.warnings] == ["stale_source", "undelivered", "undelivered"]
    assert SECRET not in f"{summary_lines(outcome)} {caplog.text} {quick_settings(notify=box.url)!r}"
    assert not [path for path in workspace.root.rglob("*.*") if SECRET.encode() in path.read_bytes()]
    box.status = 200
    run(notify=box.url, years="2020")
    assert "newest day" in box.take()[0]


def test_a_record_found_by_a_run_that_died_is_sent_by_the_next(run, mirror, box):
    run(years="2020")
    with_a_storm(mirror)
    run(stages.refresh, years="2020", notify=box.url)
    assert box.take() == []
    run(years="2020", notify=box.url)
    assert "New record at Z001" in box.take()[0]


def test_a_run_that_cannot_go_on_says_so(run, workspace, box):
    with pytest.raises(PipelineError, match="unknown station"):
        run(select={"stations": ["Z404"]}, notify=box.url)
    assert "Z404" in box.take()[0]
    assert (summary(workspace)["status"], summary(workspace)["failures"][0]["subject"]) == ("failed", "run")
    with pytest.raises(PipelineError, match="unknown state"):
        run(select={"states": ["XX"]}, notify=box.url)
    assert "unknown state" in box.take()[0]


def test_no_absolute_path_reaches_the_reports(run, workspace, mirror):
    run()
    (mirror / "2021.zip").write_bytes(b"not a zip")
    (workspace.store / "stations/Z002/damaged.parquet").write_bytes(b"not Parquet")
    assert {failure.subject for failure in run().failures} == {"2021", "Z002"}
    index = (workspace.reports / "index.html").read_text(encoding="utf-8")
    assert "2021.zip" in index and str(Path("data/store/stations/Z002/damaged.parquet")) in index
    folder = workspace.root.parent.name.encode()
    assert not [path for path in workspace.reports.rglob("*.*") if folder in path.read_bytes()]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("/home/a user/zips/2020.zip: no zip, and/or 3 m/s", "2020.zip: no zip, and/or 3 m/s"),
        (r"cannot write C:\Users\João Silva\x.csv: denied", "cannot write x.csv: denied"),
        (r"No such file: '\\\\server\\share\\2020.zip'", "No such file: '2020.zip'"),
        ("copy /a/b to /c/d, or 1 / 2", "copy b to d, or 1 / 2"),
        ("https://me:pw@host.example/a/2020.zip?key=k: 404", "https://host.example/a/2020.zip: 404"),
    ],
)
def test_folders_and_passwords_are_taken_out_of_a_message(message, shown, tmp_path):
    assert discreet(message, tmp_path) == shown


def test_a_station_removed_from_the_store_loses_its_page(run, workspace):
    run(select={"states": ["MS"]})
    shutil.copy(workspace.reports / "stations/Z003.html", workspace.reports / "stations/my copy.html")
    shutil.rmtree(workspace.store / "stations/Z003")
    outcome = stages.run(quick_settings(variables=["rain"], select={"states": ["MS"]}), workspace, offline=True)
    assert sorted(page.stem for page in workspace.reports.glob("stations/*")) == ["Z001", "Z002", "my copy"]
    assert "no longer stored: Z003" in " ".join(outcome.notes)
    for name in ("index.html", "regions/MS.html", "tables/stations.csv"):
        assert "Z003" not in (workspace.reports / name).read_text(encoding="utf-8")
