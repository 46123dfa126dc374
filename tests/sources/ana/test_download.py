"""Fetching synthetic gauges from a stand-in for ANA's service."""

import json
import os
import zipfile
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from pipeline.files import Workspace
from pipeline.runs import stages
from pipeline.runs.failures import open_failures
from pipeline.runs.outcome import summary_lines
from pipeline.sources.ana import service, updates
from pipeline.sources.ingest import ingest
from pipeline.store.catalogue import stored_stations
from tests.support import commands
from tests.support.ana_service import Ana, listed, months, months_of_export, rain_of, reply
from tests.support.data import contents, quick_settings, stored_days, year_zip

OPEN, CLOSED, ACROSS = "02242001", "02242002", "02142003"
ALL = [ACROSS, OPEN, CLOSED]
LAUGHS = b'<!DOCTYPE DataTable [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;&a;">]><DataTable>&b;</DataTable>'


@pytest.fixture
def ana():
    with Ana() as ana:
        ana.add(listed(OPEN), months(OPEN, "2001-01", "2002-12", 2) + months(OPEN, "2002-01", "2005-12"))
        ana.add(listed(CLOSED, opened=1950, closed=1990), months(CLOSED, "1988-01", "1990-05", 2))
        # Juiz de Fora is 30 km from the state of Rio de Janeiro, and Belo Horizonte 230.
        ana.add(listed(ACROSS, -21.76, -43.35, "MINAS GERAIS", closed=2006), months(ACROSS, "2005-01", "2005-12", 2))
        ana.add(listed("01943004", -19.92, -43.94, "MINAS GERAIS"), months("01943004", "2005-01", "2005-12"))
        ana.add(listed("02242005", opened=2000, closed=2010), months("02242005", "2005-01", "2005-12"))
        yield ana


def refresh(workspace, ana, select=None, **gauges):
    workspace.root.mkdir(exist_ok=True)
    (workspace.root / "2020.zip").write_bytes(year_zip(2020, stations=(1,)))
    gauges = {"enabled": True, "source": ana.url, "longest_pause": 0} | gauges
    settings = quick_settings(source=str(workspace.root), select=select or {"states": ["RJ"]}, gauges=gauges)
    return stages.refresh(settings, workspace)


def gauges_in(workspace):
    return [code for code, station in stored_stations(workspace).items() if station.kind == "gauge"]


def assert_stored(workspace, ana, codes=ALL):
    assert gauges_in(workspace) == codes
    for code in codes:
        pd.testing.assert_series_equal(stored_days(workspace, code), rain_of(ana.series[int(code)]))


def test_long_records_in_and_around_a_state_are_stored_with_their_places(workspace, ana):
    outcome = refresh(workspace, ana)
    assert outcome.failures == ()
    assert_stored(workspace, ana)
    across = stored_stations(workspace)[ACROSS]
    assert (across.name, across.state, across.latitude, across.provider) == (f"GENERATED {ACROSS}", "MG", -21.76, "ana")
    assert "20 years or more: 3." in "\n".join(summary_lines(outcome))
    refresh(workspace, ana, min_years=5, margin_km=300)
    assert len(gauges_in(workspace)) == 5


def test_nothing_is_asked_unless_gauges_are_wanted(workspace, ana):
    refresh(workspace, ana, {"states": ["MS"]}, enabled=False)
    assert (ana.queries, list(stored_stations(workspace))) == ([], ["Z001"])


def test_a_named_gauge_comes_however_short_and_a_named_station_brings_those_around_it(workspace, ana):
    ana.add(listed("02054001", -20.3, -54.9, "MATO GROSSO DO SUL"), months("02054001", "2005-01", "2005-03"))
    outcome = refresh(workspace, ana, {"stations": ["2242005", "Z001"]}, margin_km=20)
    assert gauges_in(workspace) == ["02054001", OPEN, CLOSED, "02242005"]
    assert [(change.code, change.new_days) for change in outcome.changes] == [("02242005", 365), ("Z001", 20)]


def test_an_outline_brings_the_gauges_in_it(workspace, ana):
    ring = [[-55, -20.3], [-53, -20.3], [-53, -20], [-55, -20], [-55, -20.3]]
    for code, longitude in (("02053001", -53.1), ("02051001", -51.5)):
        ana.add(listed(code, -20.1, longitude, "MATO GROSSO DO SUL"), months(code, "2005-01", "2005-03"))
    (path := workspace.root / "basin.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert refresh(workspace, ana, {"area": str(path)}).failures == ()
    assert gauges_in(workspace) == ["02053001"]


def test_a_later_refresh_asks_only_for_raw_and_new_months(workspace, ana):
    refresh(workspace, ana)
    before, _ = contents(workspace), ana.asked()
    assert refresh(workspace, ana).changes == () and contents(workspace) == before
    raw, recent = ana.asked()
    assert raw == (int(OPEN), "01/01/2003", "31/12/2004", "2")
    assert (recent[0], recent[1], recent[3]) == (int(OPEN), "01/01/2005", "")

    ana.series[int(OPEN)] += months(OPEN, "2003-01", "2003-12", 2) + months(OPEN, "2006-01", "2006-01")
    outcome = refresh(workspace, ana, {"stations": [OPEN]}, margin_km=0)
    assert_stored(workspace, ana)
    old, new = (rain_of(months(OPEN, "2003-01", "2003-12", level)) for level in (1, 2))
    assert [(change.new_days, change.revised_values) for change in outcome.changes] == [(31, (old != new).sum())]
    assert f"ANA replaced raw months with checked ones at: {OPEN}." in outcome.notes
    assert set(stored_days(workspace, OPEN, "rain_level")["2003"]) == {2}


def test_gauges_rest_if_asked_to_and_are_fetched_whole_after_a_year(workspace, ana):
    refresh(workspace, ana)
    ana.asked()
    refresh(workspace, ana, rest_days=30)
    assert ana.asked() == []
    ana.series[int(CLOSED)] += months(CLOSED, "1970-01", "1970-02", 2)
    asked = updates.last_asked(workspace, CLOSED)
    updates.note_asked(workspace, CLOSED, replace(asked, whole=asked.whole - timedelta(days=366)))
    refresh(workspace, ana)
    assert_stored(workspace, ana)


def test_what_the_service_no_longer_sends_is_kept_and_a_damaged_file_is_fetched_again(workspace, ana):
    refresh(workspace, ana)
    ana.fault = lambda query, _: reply("SerieHistorica", []) if "codEstacao" in query else None
    assert refresh(workspace, ana).failures == ()
    assert_stored(workspace, ana)
    ana.fault = None
    next(workspace.store.glob(f"stations/{CLOSED}/*.parquet")).write_bytes(b"damaged")
    refresh(workspace, ana)
    assert_stored(workspace, ana)


# What the service does, what the user is told, and how many times it is tried.
FAULTS = {
    "page": (lambda _: "html", "web page", 3),
    "page as XML": (lambda _: b"<!doctype html><html><p>Erro</html>", "web page", 3),
    "empty": (lambda _: b"", "empty", 3),
    "cut transfer": (lambda _: "cut", "being cut", 3),
    "cut XML": (lambda right: right[: right.rindex(b"<SerieHistorica ")], "cut short", 3),
    "busy": (lambda _: 503, "503", 3),
    "error": (lambda _: reply("ErrorTable", [{"Error": "Timeout expired"}]), "Timeout expired", 3),
    "entities": (lambda _: LAUGHS, "document type", 1),
    "nesting": (lambda _: b"<DataTable>" + b"<a>" * 100_000, "nested", 1),
    "too long": (lambda right: right + b" " * 1_000_000, "limit", 1),
    "another gauge": (lambda right: right.replace(b">2142003<", b">2142009<"), "another gauge", 1),
    "a word for a value": (lambda right: right.replace(b"<Chuva02>", b"<Chuva02>x", 1), "row 1, column 'Chuva02'", 1),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_one_bad_gauge_stops_no_other_and_stores_nothing(workspace, ana, monkeypatch, kind):
    fault, said, tries = FAULTS[kind]
    monkeypatch.setattr(service, "MAX_REPLY_BYTES", 1_000_000)
    ana.fault = lambda query, right: fault(right) if query.get("codEstacao") == str(int(ACROSS)) else None
    (failure,) = refresh(workspace, ana).failures
    assert failure.subject == f"gauge {ACROSS}" and said in failure.message
    assert [code for code, *_ in ana.asked()].count(int(ACROSS)) == tries
    assert_stored(workspace, ana, [OPEN, CLOSED])
    ana.fault = None
    refresh(workspace, ana)
    assert_stored(workspace, ana)
    assert open_failures(workspace) == ()


def test_a_fault_that_passes_is_no_failure(workspace, ana):
    faults = ["html", "cut", None, b"", 500]
    ana.fault = lambda *_: faults.pop(0) if faults else None
    assert refresh(workspace, ana).failures == ()
    assert_stored(workspace, ana)


def test_many_bad_gauges_in_a_row_are_not_taken_for_a_closed_service(workspace, ana):
    bad = [f"0214100{i}" for i in range(5)]
    ana.gauges += map(listed, bad)
    ana.fault = lambda query, _: 500 if query.get("codEstacao", "").startswith("2141") else None
    assert [failure.subject for failure in refresh(workspace, ana).failures] == [f"gauge {code}" for code in bad]
    assert_stored(workspace, ana)


@pytest.mark.parametrize("answer", ["html", 404, 503])
@pytest.mark.parametrize("underway", [False, True])
def test_a_closed_service_is_said_once_with_the_way_round_it(workspace, ana, answer, underway):
    ana.gauges += [listed(f"022430{i:02}") for i in range(40)]
    ana.fault = lambda query, _: None if underway and query.get("nmEstado") else answer
    *_, failure = failures = refresh(workspace, ana, {"states": ["RJ", "MS"]}).failures
    assert all(word in failure.message for word in (ana.url, "close", "HidroWeb", "ingest"))
    assert len(failures) == (3 if underway else 1) and len(ana.asked()) <= 9
    assert list(stored_stations(workspace)) == ["Z001"]


def test_each_request_is_followed_by_a_pause_as_long_as_it_took(workspace, ana, monkeypatch):
    clock, pauses = [0.0], []
    monkeypatch.setattr(service, "time", type("Time", (), {"monotonic": lambda: clock[0], "sleep": pauses.append}))
    seconds = {str(int(ACROSS)): 2, str(int(OPEN)): 100}
    ana.fault = lambda query, _: clock.__setitem__(0, clock[0] + seconds.get(query.get("codEstacao"), 0))
    refresh(workspace, ana, longest_pause=6)
    assert pauses[-2:] == [2, 6]


class Killed(BaseException):
    """No handler of the product's catches it."""


def test_a_kill_at_any_write_loses_at_most_one_gauge(tmp_path, ana, monkeypatch):
    put, moment = os.replace, 0
    while True:
        workspace, written, moment = Workspace(tmp_path / str(moment)), [], moment + 1

        def dying(source, target, written=written, moment=moment):
            if len(written) == moment:
                raise Killed
            written.append(put(source, target))

        ana.asked()
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", dying)
            try:
                refresh(workspace, ana)
                break
            except Killed:
                finished = len(list(workspace.store.glob("ana/*.json"))) == len(ALL)
        assert refresh(workspace, ana).failures == ()
        assert_stored(workspace, ana)
        assert finished or len(ana.asked()) <= len(ALL) + 1
    assert moment > 2 * len(ALL)


@pytest.mark.slow
def test_a_killed_command_resumes_and_stores_what_the_exports_hold(tmp_path, shared, prefect_url):
    with zipfile.ZipFile(shared / "ana" / "rio-de-janeiro.zip") as archive, Ana() as ana:
        for name in archive.namelist()[:6]:
            ana.add(listed(name.partition("_")[0]), months_of_export(archive.read(name)))
            archive.extract(name, tmp_path / "exports")
        list(ingest(by_hand := Workspace(tmp_path / "by-hand"), [tmp_path / "exports"]))
        (tmp_path / "2020.zip").write_bytes(year_zip(2020, stations=(1,)))
        arguments = "refresh", "--uf", "RJ", "--source", tmp_path, "--gauges", "--gauge-source", ana.url, "--workers", 2
        codes = sorted(ana.series)
        ana.fault = lambda query, _: process.kill() if query.get("codEstacao") == str(codes[3]) else None
        process = commands.start(tmp_path, *arguments)
        assert commands.finish(process).code != 0
        assert [code for code, *_ in ana.asked()] == codes[:4]
        ana.fault = None
        result = commands.finish(commands.start(tmp_path, *arguments))
        assert result.code == 0, result.text
        assert [code for code, *_ in ana.asked()] == codes[3:]
    assert gauges_in(Workspace(tmp_path)) == gauges_in(by_hand)
    for code in gauges_in(by_hand):
        for column in ("rain", "rain_status", "rain_level"):
            pd.testing.assert_series_equal(*(stored_days(w, code, column) for w in (Workspace(tmp_path), by_hand)))
