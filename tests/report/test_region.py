"""A regional report, from stations whose trend and events are known because the test put them there."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis.region.events import Reading, remarkable_events
from pipeline.analysis.region.overview import analyse_region
from pipeline.files import Workspace
from pipeline.report.language import language
from pipeline.report.region_findings import headline
from pipeline.runs.stations import summaries
from pipeline.series import SERIES
from pipeline.store.descriptions import Station
from tests.support.data import daily_export, publish, quick_settings, site, store

pytestmark = pytest.mark.slow

STATION = Station("Z1", "SYNTHETIC", "MS", -20.0, -55.0, 400.0, "", "", (), "", "synthetic")
NUMBERS, WARMING, COLD_WAVE = range(1, 7), 0.25, ("2016-07-10", "2016-07-11", "2016-07-12")


def place(number):
    def tmax(days, values):
        return values + number + WARMING * (days - days[0]).astype(int) / 365.25

    def tmin(days, values):
        return np.where((days == np.datetime64(COLD_WAVE[number % 3])) & (number < 6), 5.0, values)

    return daily_export(site(number), tmax=tmax, tmin=tmin, scale=1 + number / 5)


def text_of(workspace, section):
    page = (workspace.reports / "regions/MS.html").read_text(encoding="utf-8")
    part = re.search(f'<section id="{section}".*?</section>', page, re.S)[0]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", part)).split())


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    store(workspace := Workspace(tmp_path_factory.mktemp("region")), *map(place, NUMBERS))
    publish(workspace, quick_settings(variables=["rain", "tmax", "tmin"], select={"states": ["MS"]}))
    return workspace


@pytest.fixture(scope="module")
def found(workspace):
    region = analyse_region(summaries(workspace, [site(number).code for number in NUMBERS]), 0.05)
    return {one.variable: one for one in region.variables}


def test_the_warming_is_found_and_leads_the_report(workspace, found):
    trend = found["tmax"].history.trend
    assert trend.lower < 10 * WARMING < trend.upper
    findings = text_of(workspace, "findings")
    assert findings.startswith("Findings Extremes are growing more severe for maximum temperature (hotter).")
    assert re.search("No change stands out for [a-z ]*minimum temperature", findings)
    assert f"rising by about {trend.per_decade:.1f} °C a decade" in findings


@pytest.mark.parametrize(
    ("variable", "rate", "words"),
    [
        ("tmin", 1, "milder for minimum temperature (less cold)"),
        ("tmin", -1, "more severe for minimum temperature (colder)"),
        ("rh_min", -1, "more severe for minimum humidity (drier)"),
        ("gust", -1, "milder for wind gust (lower values)"),
    ],
)
def test_the_headline_goes_by_severity_and_not_by_sign(found, variable, rate, words):
    history = found["tmax"].history
    history = replace(history, trend=replace(history.trend, per_decade=rate, p_value=0.001))
    one = replace(found["tmax"], variable=variable, history=history)
    assert headline(language("en"), [one], 0.05) == [f"Extremes are growing {words}."]


def test_the_findings_say_where_the_levels_are_highest(workspace, found):
    assert [one.station.code for one in found["tmax"].levels.ranked] == [f"Z00{n}" for n in reversed(NUMBERS)]
    assert re.search(r"highest at SYNTHETIC 6 \([\d.]+ °C.*?lowest at SYNTHETIC 1 ", text_of(workspace, "findings"))


def test_a_cold_wave_is_one_event_with_its_days_and_stations(workspace, found):
    event = found["tmin"].events[0]
    assert (event.first_day, event.last_day) == (COLD_WAVE[0], COLD_WAVE[-1])
    assert sorted(reading.station.code for reading in event.readings) == [f"Z00{n}" for n in range(1, 6)]
    assert all(reading.period_years > 10 for reading in event.readings)
    assert "10 to 12 Jul 2016 · 5 stations" in text_of(workspace, "events")
    assert found["tmin"].history.severest.year == 2016


def test_a_spell_is_listed_by_rank_and_leads_to_its_report(workspace, found, command):
    spell = found["tmin"].spells[0]
    assert spell.first_day <= COLD_WAVE[0] < COLD_WAVE[-1] <= spell.last_day
    asked = f"event {spell.first_day} {spell.last_day} --uf MS --variable tmin"
    assert f"inmet-extremes {asked}" in text_of(workspace, "events")
    assert "(1 of 15)" in text_of(workspace, "events")
    assert command(*asked.split(), "--workspace", workspace.root).code == 0
    publish(workspace, quick_settings(variables=["rain", "tmax", "tmin"], select={"states": ["MS"]}))
    page = (workspace.reports / "regions/MS.html").read_text(encoding="utf-8")
    (link,) = re.findall(r'href="(\.\./events/[^"]+)"', page)
    assert (workspace.reports / "regions" / link).is_file()


def test_an_events_periods_agree_with_the_stations_levels(found):
    levels = {entry.station.code: entry.levels for entry in found["rain"].entries}
    readings = [reading for event in found["rain"].events for reading in event.readings if not reading.beyond]
    assert readings
    for reading in readings:
        assert all(
            (reading.value > x.level) == (reading.period_years > x.period_years) for x in levels[reading.station.code]
        )


def test_a_short_record_gets_a_report_that_says_what_it_cannot_tell(tmp_path):
    store(workspace := Workspace(tmp_path), daily_export(site(), years=range(2018, 2020)))
    publish(workspace, quick_settings(variables=["rain"], select={"states": ["MS"]}, report={"language": "pt"}))
    findings = text_of(workspace, "findings")
    assert "Nenhuma estação tem dados suficientes" in findings
    assert "Não é possível testar se há mudança" in findings


def test_a_span_of_days_names_a_shared_month_once():
    assert language("pt").span("2022-05-18", "2022-05-20") == "18 a 20/05/2022"
    assert language("en").span("2020-12-30", "2021-01-02") == "30 Dec 2020 to 2 Jan 2021"
    assert language("en").span("2020-10-05", "2020-10-05") == "5 Oct 2020"


def test_readers_get_no_advice_that_only_the_operator_could_follow(tmp_path):
    store(workspace := Workspace(tmp_path), daily_export(site(), years=range(2018, 2020)))
    publish(workspace, quick_settings(variables=["rain"], select={"states": ["MS"]}))
    for name in ("stations/Z001.html", "regions/MS.html"):
        text = re.sub("<[^>]+>", " ", (workspace.reports / name).read_text(encoding="utf-8"))
        assert "too few years" in text
        assert re.findall(r"--[a-z]+|\bingest\b|\brefresh\b|\[\[quality", text) == []


def test_a_suspect_value_or_a_lone_air_mass_makes_no_event():
    def reading(number, day, period, suspect=False):
        return Reading(replace(STATION, code=f"Z{number}"), day, 40.0, period, False, suspect)

    readings = [reading(1, "2010-01-05", 100), reading(1, "2012-01-05", 100, True), reading(2, "2012-01-05", 6)]
    readings += [reading(1, "2014-01-05", 12), reading(2, "2014-01-06", 6)]

    def days(variable, stations):
        return [event.first_day for event in remarkable_events(SERIES[variable], readings, stations)]

    assert days("tmax", 20) == ["2014-01-05"]
    assert days("tmax", 2) == days("rain", 20) == ["2010-01-05", "2014-01-05"]
