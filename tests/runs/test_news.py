"""What a refresh announces, and what it must not."""

import shutil

import numpy as np
import pytest

from pipeline.errors import PipelineError
from pipeline.runs import stages
from pipeline.runs.outcome import Outcome, summary_lines
from pipeline.series import SERIES
from pipeline.sources.inmet.ledger import portal_piece
from pipeline.synthetic.portal_files import portal_zip
from pipeline.synthetic.wear import worn
from tests.support.data import analyse, daily_export, hours, publish, quick_settings, refresh, site, store
from tests.support.portal import Portal
from tests.support.toy_series import TWO_DAYS


def flooded(year=2020, days=30, hourly_mm=None):
    """With 276 mm on 3 January, unless the hours are given."""
    rows = hours(year=year, days=days)
    rows.columns["rain"][37:61] = np.arange(24) if hourly_mm is None else hourly_mm
    for name in ("rh", "rh_max"):
        rows.columns[name][37:62] = 96
    return rows


@pytest.fixture
def source(tmp_path):
    def offer(*files):
        (tmp_path / f"{str(files[0].time[0])[:4]}.zip").write_bytes(portal_zip(files))

    offer(hours(year=2018, days=60))
    offer(hours(year=2019, days=60))
    return offer


@pytest.fixture
def fetch(workspace, tmp_path):
    def run(**changes):
        settings = quick_settings(**{"source": str(tmp_path), "variables": ["rain", "tmin"]} | changes)
        return refresh(workspace, settings, ("Z001",))[0]

    return run


def rain_records(outcome):
    return [(record.event.day, record.event.value) for record in outcome.records if record.variable == "rain"]


def test_a_real_record_is_announced_and_a_fault_is_not(source, fetch):
    assert fetch().records == ()
    rows = flooded()
    rows.columns["tmin"][300] = -9
    source(rows)
    outcome = fetch()
    assert rain_records(outcome) == [("2020-01-03", 276)]
    assert all(record.event.value > 0 for record in outcome.records)


def test_a_derived_series_sets_records_under_its_own_name(source, fetch, monkeypatch):
    monkeypatch.setitem(SERIES, "pair", TWO_DAYS)
    fetch(variables=["pair"])
    rows = flooded()
    rows.columns["rain"][13:37], rows.columns["rain"][61:85] = 0, 0
    source(rows)
    outcome = fetch(variables=["pair"])
    assert [(record.variable, record.event.value) for record in outcome.records] == [("pair", 276)]
    assert any("pair 276 mm" in line for line in summary_lines(outcome))


def test_a_new_month_sets_a_record_only_with_its_own_days(source, fetch):
    source(flooded())
    fetch()
    source(flooded(days=60))
    assert rain_records(fetch()) == []
    source(flooded(days=60, hourly_mm=np.arange(24) + 1))
    assert rain_records(fetch()) == [("2020-01-03", 300)]


@pytest.mark.parametrize("harm", [lambda path: path.write_bytes(b"damaged"), lambda path: path.unlink()])
def test_a_repair_is_said_to_be_one_and_sets_no_record(workspace, source, fetch, harm):
    source(flooded())
    fetch()
    harm(portal_piece(workspace, "Z001", 2020))
    outcome = fetch()
    assert (outcome.changes, outcome.records) == ((), ())
    assert outcome.notes == ("Fetched again, since the stored file was damaged or missing: Z001 2020.",)


@pytest.mark.parametrize(("year", "first"), [(2017, "2018-2019"), (2020, "2018-2019")])
def test_years_that_were_only_left_out_set_no_record(source, fetch, year, first):
    source(flooded(year))
    fetch(years=first)
    outcome = fetch()
    assert (outcome.changes[0].new_days, outcome.records) == (30, ())


def test_a_resumed_first_fetch_sets_no_record_and_the_next_year_does(source, fetch, tmp_path):
    (tmp_path / "2020.zip").write_bytes(b"cut short")
    assert fetch().failures
    source(flooded())
    assert fetch().records == ()
    source(flooded(2021, hourly_mm=np.arange(24) + 1))
    assert rain_records(fetch()) == [("2021-01-03", 300)]


def test_hours_fetched_over_a_daily_export_set_no_record(workspace, source, fetch):
    store(workspace, daily_export(site(), range(2015, 2021)))
    source(flooded())
    outcome = fetch()
    assert (outcome.records, outcome.changes[0].touched) == ((), {})


def test_gaps_do_not_split_a_change(source, fetch):
    rows = worn(hours())
    assert np.sum(np.diff(np.isnan(rows.columns["radiation"]))) > 300
    source(hours(days=1))
    fetch()
    source(rows)
    assert max(map(len, fetch().changes[0].touched.values())) < 5


def test_a_value_past_the_ten_year_level_is_named_though_it_is_no_record(workspace, source, fetch, tmp_path):
    def with_a_flood(days, usual):
        return np.where(np.arange(days.size) == 2000, 400, usual)

    store(workspace, daily_export(site(), rain=with_a_flood))
    fetch()
    (found,) = analyse(workspace, quick_settings(variables=["rain"]), "Z001")[1].analyses
    level = found.models[found.advice.model].levels[2]
    source(flooded())
    outcome = fetch(variables=["rain"])
    assert (level.period_years, outcome.records) == (10, ())
    assert [(x.event.value, x.level) for x in outcome.exceedances] == [(276, level.level)]
    assert "Past the 10-year level at Z001: rain 276 mm on 2020-01-03" in "\n".join(summary_lines(outcome))


def test_a_file_that_left_its_zip_is_named_and_kept(workspace, source, fetch):
    fetch()
    source(hours(2, 2019, days=5))
    assert fetch().notes == ("No longer in the source's zips, but kept in the store: Z001 2019.",)
    assert portal_piece(workspace, "Z001", 2019).exists()


def test_a_zip_that_arrived_damaged_is_said_to_have_been_fetched_again(workspace):
    whole = portal_zip([hours(days=20)])
    with Portal({"2020.zip": whole}) as portal:
        settings = quick_settings(source=portal.url, years="2020", select={"stations": ["Z001"]})
        bad = iter(["corrupt"])
        portal.fault = lambda request: next(bad, None) if (request.span or "").startswith("bytes=0-") else None
        outcome = stages.refresh(settings, workspace)
    assert (outcome.failures, outcome.notes) == ((), ("Fetched again, since the zip arrived damaged: 2020.",))


def test_a_file_that_left_its_zip_is_named_once_though_a_failed_command_saw_it_first(
    workspace, source, fetch, tmp_path
):
    fetch()
    source(hours(2, 2019, days=5))
    with pytest.raises(PipelineError, match="unknown station"):
        refresh(workspace, quick_settings(source=str(tmp_path)), ("Z999",))
    assert fetch().notes == ("No longer in the source's zips, but kept in the store: Z001 2019.",)
    assert fetch().notes == ()


def test_a_repair_sets_no_record_though_the_ledger_is_lost_too(workspace, source, fetch):
    source(flooded())
    fetch()
    portal_piece(workspace, "Z001", 2020).write_bytes(b"damaged")
    shutil.rmtree(workspace.store / "years")
    outcome = fetch()
    assert (outcome.changes, outcome.records) == ((), ())
    assert outcome.notes == ("Fetched again, since the stored file was damaged or missing: Z001 2020.",)


def test_a_record_that_is_revised_to_a_milder_value_is_no_news(workspace, source, fetch):
    store(workspace, daily_export(site(), range(2005, 2018)))
    source(flooded(hourly_mm=np.arange(24) + 1))
    fetch()
    analyse(workspace, quick_settings(variables=["rain"]), "Z001")
    source(flooded())
    outcome = fetch(variables=["rain"])
    assert (outcome.changes[0].revised_values, outcome.records, outcome.exceedances) == (24, (), ())


def test_the_record_of_a_station_with_a_page_is_not_lost_by_fetching_it_as_a_neighbour(workspace, source, tmp_path):
    def settings(code):
        return quick_settings(source=str(tmp_path), select={"stations": [code]}, variables=["rain"])

    stages.refresh(settings("Z001"), workspace)
    publish(workspace, settings("Z001"))
    source(flooded(), hours(2, days=30), hours(3, days=30))
    outcome = stages.refresh(settings("Z002"), workspace, neighbours=True)
    assert [change.code for change in outcome.changes] == ["Z001", "Z002"]
    assert [(record.code, record.event.value) for record in outcome.records] == [("Z001", 276)]


def test_the_summary_leaves_out_no_note():
    notes = tuple(f"Note {number}." for number in range(12))
    assert summary_lines(Outcome(notes=notes)) == list(notes)


def test_the_analysis_reuses_the_check_that_the_news_made(workspace, source, fetch, monkeypatch):
    fetch()
    source(flooded())
    assert rain_records(fetch())
    monkeypatch.setattr("pipeline.runs.days.DaysToCheck.checked", None)
    rain, _ = analyse(workspace, quick_settings(variables=["rain", "tmin"]), "Z001")[1].extremes.series
    assert (rain.record.day, rain.record.value) == ("2020-01-03", 276)
