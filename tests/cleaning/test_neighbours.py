import io
from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis.cutting.extremes import extract
from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.flags import GOOD, REJECTED, RULES, SUSPECT
from pipeline.cleaning.neighbours import NEIGHBOURS, check_days, choose_neighbours
from pipeline.cleaning.panel import quantiles
from pipeline.cleaning.station import with_decisions
from pipeline.settings import load_settings
from pipeline.store.observations import Observations
from tests.support.data import site
from tests.support.shared_weather import DAYS, SETTINGS, as_hours, checked, clean, on, sound, station, weather


def changed(name, where, change, number=1):
    columns = weather(number)
    columns[name] = np.where(where, change(columns[name]), columns[name])
    return columns


def rejected(days, name):
    return days.columns[name].status == REJECTED


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("level", [0, 0.25, 0.5, 0.975, 1])
def test_quantiles_equal_numpys(level):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((3, 40, 7)) < 0.6, np.nan, rng.normal(size=(3, 40, 7)))
    np.testing.assert_allclose(quantiles(values, level)[0], np.nanquantile(values, level, axis=-1, method="midpoint"))


def test_neighbours_are_the_nearest_of_the_same_kind_with_years_in_common():
    stations = {s.code: s for s in (station(number, latitude=-20 - number / 50) for number in range(1, 31))}
    stations["Z002"] = replace(stations["Z002"], provider="inmet")
    stations["Z003"] = replace(stations["Z003"], first_day="2021-01-01", last_day="2022-01-01")
    stations["Z004"] = replace(stations["Z004"], latitude=None, longitude=None)
    stations["Z005"] = replace(stations["Z005"], latitude=-30.0)
    chosen = choose_neighbours(stations["Z001"], stations)
    assert [one.code for one in chosen] == [f"Z{number:03}" for number in range(6, 6 + NEIGHBOURS)]
    assert choose_neighbours(stations["Z002"], stations) == choose_neighbours(stations["Z004"], stations) == []


def test_rain_gauges_leave_a_station_its_temperature_neighbours():
    stations = {s.code: s for s in (station(number, latitude=-20 - number / 50) for number in range(1, 51))}
    gauges = [f"Z{number:03}" for number in range(2, 22)]
    stations |= {code: replace(stations[code], variables=("rain",)) for code in gauges}
    chosen = [one.code for one in choose_neighbours(stations["Z001"], stations)]
    assert chosen == gauges[:NEIGHBOURS] + [f"Z{number:03}" for number in range(22, 22 + NEIGHBOURS)]
    assert len(choose_neighbours(stations["Z002"], stations)) == NEIGHBOURS


def test_farther_stations_join_for_the_years_that_the_nearest_lack():
    stations = {s.code: s for s in (station(number, latitude=-20 - number / 50) for number in range(1, 31))}
    stations |= {code: replace(one, first_day="2018-01-01") for code, one in list(stations.items())[1:20]}
    assert sum(one.first_day < "2018" for one in choose_neighbours(stations["Z001"], stations)) == 6


def test_sound_weather_is_left_alone_and_implied_closely():
    days = checked(weather(1))
    assert not any(column.rule.any() for column in days.columns.values())
    tmax = days.implied["tmax"]
    # The station's own noise is 0.6, and that of the mean of five neighbours 0.27.
    assert np.std(weather(1)["tmax"] - tmax.expected) == pytest.approx(0.66, abs=0.04)
    assert np.median(tmax.error) == pytest.approx(0.66, abs=0.1)


@pytest.mark.parametrize(
    ("name", "last", "change"),
    [
        ("tmax", "2014-06-10", lambda values: values + 8),
        ("tmax", "2014-06-30", lambda values: values + 5),
        ("tmin", "2014-06-10", lambda values: values - 8),
        ("tmin", "2014-06-12", lambda values: values + 9),
        ("rh_min", "2014-07-20", lambda values: values / 2.4),
        ("pressure_mean", "2014-07-10", lambda values: values + 8),
    ],
)
def test_what_no_neighbour_saw_is_rejected_but_still_published(name, last, change):
    fault = on("2014-06-10", last)
    columns = changed(name, fault, change)
    days = checked(columns)
    assert (rejected(days, name) == fault).all()
    assert set(days.columns[name].rule[fault]) == {RULES.index("neighbours")}
    assert np.isnan(days.columns[name].values[fault]).all()
    assert (days.columns[name].published == columns[name]).all()


def test_a_fault_takes_its_whole_episode_and_a_milder_day_is_only_doubted():
    columns = weather(1)
    columns["tmax"] = np.where(
        on("2014-06-10", "2014-06-14"), checked(columns).implied["tmax"].expected, columns["tmax"]
    )
    columns["tmax"][on("2014-06-10", "2014-06-14")] += [3, 0, 8, 3, 3]
    columns["tmax"][on("2016-06-10")] = checked(columns).implied["tmax"].expected[on("2016-06-10")] + 4.2
    days = checked(columns)
    assert (rejected(days, "tmax") == on("2014-06-10", "2014-06-14")).all()
    assert ((days.columns["tmax"].status == SUSPECT) == on("2016-06-10")).all()


@pytest.mark.parametrize(("name", "sign"), [("tmax", 1), ("tmin", -1)])
def test_a_land_wind_or_frost_hollow_that_is_the_stations_habit_stays(name, sign):
    columns, rng = weather(1), np.random.default_rng(1)
    anomaly = sign * (columns[name] - np.convolve(columns[name], np.ones(61) / 61, "same"))
    severe = (anomaly > 2) & on("2010-03-01", "2019-10-31")
    once = severe & (np.cumsum(severe) == 200)
    habit = columns[name] + sign * np.where(
        once, 7, severe * (rng.random(DAYS.size) < 0.4) * rng.uniform(2, 6, DAYS.size)
    )
    assert not rejected(checked(columns | {name: habit}), name).any()
    assert rejected(checked(columns | {name: columns[name] + sign * 7 * once}), name)[once]


def test_a_faulty_neighbour_convicts_nobody():
    faulty = clean(changed("tmax", on("2014-06-01", "2014-07-31"), lambda values: values - 9, 2)).days
    days = checked(weather(1), [(station(2), faulty.daily_values()), sound(3), sound(4)])
    assert not days.columns["tmax"].rule.any()


def test_a_move_to_another_pressure_level_is_no_fault():
    days = checked(changed("pressure_mean", on("2015-03-17", "2019-12-31"), lambda values: values + 9))
    assert not days.columns["pressure_mean"].rule.any()


def test_two_neighbours_are_too_few_and_the_check_can_be_switched_off():
    columns = changed("tmax", on("2014-06-10"), lambda values: values + 8)
    alone = checked(columns, [sound(2), sound(3)])
    assert (alone.implied, rejected(alone, "tmax").any()) == ({}, False)
    for switch in ("enabled", "neighbours"):
        off = checked(columns, quality=load_settings(quality={switch: False}).quality)
        assert (off.implied, rejected(off, "tmax").any()) == (None, False)


def test_an_override_wins():
    override = {"station": "Z001", "variable": "tmax", "start": "2014-06-11", "decision": "good"}
    columns = changed("tmax", on("2014-06-10", "2014-06-12"), lambda values: values + 8)
    days = checked(columns, quality=load_settings(quality={"overrides": [override]}).quality)
    assert days.columns["tmax"].status[on("2014-06-10", "2014-06-12")].tolist() == [REJECTED, GOOD, REJECTED]


@pytest.mark.parametrize(("share", "status"), [(0.03, REJECTED), (0.17, SUSPECT)])
def test_a_gauge_far_too_low_in_a_wet_season_costs_the_year(share, status):
    season = on("2014-01-01", "2014-03-31")
    days = checked(changed("rain", season, lambda values: (share * values).round(1)))
    marked = days.columns["rain"].rule == RULES.index("dry_gauge")
    assert np.mean((marked & (days.columns["rain"].status == status))[season]) > 0.9
    assert not marked[~on("2013-12-01", "2014-04-30")].any()
    rain = extract(days, station(1), SETTINGS).series[0]
    assert [block.start for block in rain.blocks if block.dropped] == ["2014-01-01"]
    (finding,) = rain.neighbour_check.findings
    assert finding.value < 0.3 * finding.expected


def test_a_lone_downpour_stays():
    assert not checked(changed("rain", on("2014-07-10"), lambda _: 250)).columns["rain"].rule.any()


@pytest.mark.parametrize(
    ("gust", "rain", "elsewhere", "status"),
    [(45.9, 30, 10, REJECTED), (45.9, 30, 24, SUSPECT), (33, 30, 10, SUSPECT), (31, 0, 10, REJECTED), (27, 0, 9, GOOD)],
)
def test_a_gust_is_rejected_only_if_the_stations_own_record_doubts_it_too(gust, rain, elsewhere, status):
    day, columns = on("2014-04-27"), weather(1)
    columns["gust"][on("2014-04-26", "2014-04-28")], columns["rain"][on("2014-04-27", "2014-04-28")] = (
        (8, gust, 9),
        rain,
    )
    witness = clean(changed("gust", day, lambda _: elsewhere, 2) | {"rain": np.full(DAYS.size, np.nan)}).days
    days = checked(columns, [(station(2), witness.daily_values()), sound(3), sound(4)])
    assert days.columns["gust"].status[day] == status


def test_gusts_that_strike_one_mast_again_and_again_are_the_sensors():
    strikes = on("2014-04-27", "2014-04-28") | on("2014-05-20", "2014-05-21")
    assert (rejected(checked(changed("gust", strikes, lambda _: 36)), "gust") == strikes).all()


@pytest.fixture(scope="module")
def hourly():
    columns = changed("tmax", on("2014-06-10"), lambda values: values + 8)
    # A drip every ten days gets this gauge past the station's own rule.
    columns["rain"][on("2014-01-01", "2014-03-31")] = np.arange(90) % 10 == 0
    own = clean(as_hours(columns))
    return own, check_days(own.days, [sound(number) for number in range(2, 7)], SETTINGS.quality)


def test_the_hours_and_the_rainfall_curves_follow_the_days(hourly):
    own, days = hourly
    hours = with_decisions(own, days).hourly
    gone = hours.values["time"][np.isnan(hours.values["tmax"])].to_numpy().astype("datetime64[h]")
    assert gone.tolist() == np.arange("2014-06-10T00", "2014-06-11T00", dtype="datetime64[h]").tolist()
    assert np.isnan(hours.values["rain"].sel(time="2014-02")).all()
    assert not np.isnan(hours.published["rain"]).any()
    assert not own.hourly.status["tmax"].any()
    for blocks in extract(days, station(1), SETTINGS).durations.values():
        assert [block.start for block in blocks if block.dropped and block.coverage > 0.1] == ["2014-01-01"]


def test_naming_the_variables_changes_nothing_in_them(hourly):
    own, days = hourly
    fewer = check_days(own.days, [sound(number) for number in range(2, 7)], SETTINGS.quality, SETTINGS.variables)
    assert extract(fewer, station(1), SETTINGS) == extract(days, station(1), SETTINGS)


def test_days_come_back_from_arrays_whole():
    rows = as_hours(weather(1))
    rows.columns["tmax"][24 * 100 + 18] += 9
    rows.columns["tmin"][24 * 200 + 4 : 24 * 200 + 16] = np.nan
    days, file = clean(rows).days, io.BytesIO()
    np.savez(file, **days.to_arrays())
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        back, shared = StationDays.from_arrays(arrays), DailyValues.from_arrays(arrays)
    assert (days.columns["tmax"].rule.any(), days.columns["tmin"].shortfall.any()) == (True, True)
    for part in ("columns", "excerpts"):
        np.testing.assert_equal(*({k: vars(v) for k, v in getattr(one, part).items()} for one in (back, days)))
    np.testing.assert_equal(vars(back.sliding), vars(days.sliding))
    np.testing.assert_equal(vars(shared), vars(days.daily_values()))
    assert (back.days.tolist(), back.sources) == (days.days.tolist(), days.sources)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", ["year", "month", "60obs"])
@pytest.mark.parametrize(("first", "size"), [("2005-01-01", 400), ("2014-06-01", 1), ("2019-12-01", 90)])
def test_a_short_record_or_one_outside_the_neighbours_years_keeps_its_values(first, size, length):
    time = (np.datetime64(first) + np.arange(size)).astype("datetime64[s]")
    start = max(int((np.datetime64(first) - DAYS[0]).astype(int)), 0)
    columns = {name: np.resize(values[start:], size) for name, values in weather(1).items()}
    days = checked(Observations(site(), "bdmep", "daily", time, columns | {"gust": np.full(size, np.nan)}))
    series = extract(days, station(1), load_settings(blocks={"length": length})).series
    assert next(one for one in series if one.variable == "tmax").record.value == columns["tmax"].max()
