"""An area's series, an event's rarity and a station's spells, against answers worked out another way."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import cut_series
from pipeline.analysis.cutting.spells import greatest_spells
from pipeline.analysis.event.area_series import area_series, thiessen
from pipeline.analysis.event.dates import EventDates
from pipeline.analysis.event.measuring import event_series
from pipeline.analysis.event.rarity import climate_change, own_fits
from pipeline.analysis.network.model import Estimates
from pipeline.errors import Notice
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.store.descriptions import Station

RULES = load_settings(blocks={"start_month": 1}).blocks
DAYS = np.arange("2001-01-01", "2021-01-01", dtype="datetime64[D]")
DATES = EventDates(date(2020, 6, 1), date(2020, 6, 3))
# Along the equator: a quarter of the points are nearer to the western station.
POINTS = np.column_stack([np.zeros(100), -60 + (np.arange(100) + 0.5) / 100])
PAIR = [
    Station(code, "SYNTHETIC", "AM", 0.0, longitude, 50.0, "2001-01-01", "2020-12-31", (), "")
    for code, longitude in (("W", -60.0), ("E", -59.5))
]


def daily(values, days=DAYS):
    values = np.broadcast_to(values, days.shape).astype(float)
    return DailySeries(days, ~np.isnan(values), values, 1.0)


def over_area(values, days=DAYS):
    return event_series(SERIES["rain"], [], daily(values, days), Notice("small_network"), DATES, RULES).area.measure


def test_the_area_weighs_each_station_by_the_part_that_is_nearest_to_it():
    west, east = np.full((2, DAYS.size), [[40.0], [8.0]])
    west[1], west[2], east[2] = np.nan, np.nan, np.nan
    found = area_series(SERIES["rain"], thiessen(POINTS, PAIR), {"W": daily(west), "E": daily(east)})
    assert found.reached[:3] == pytest.approx([16, 8, np.nan], nan_ok=True)


def test_a_mountain_stations_outage_does_not_warm_the_area():
    weather = np.sin(np.arange(DAYS.size))
    mountain = np.where(np.arange(DAYS.size) % 50, 20 + weather, np.nan)
    found = area_series(SERIES["tmax"], thiessen(POINTS, PAIR), {"W": daily(mountain), "E": daily(32 + weather)})
    assert found.reached == pytest.approx(29 + weather, abs=0.02)


def test_what_is_far_from_every_station_is_no_part_of_the_mean():
    far = POINTS + np.array([5, 0])
    assert thiessen(np.vstack([POINTS, far]), PAIR).basis.share == 0.5
    assert thiessen(far, PAIR) is None


@pytest.mark.slow
def test_an_areas_interval_holds_the_true_period():
    rng, true_period, held = np.random.default_rng(1), 30, []
    # Days are exponential with a mean of 10 mm, so a year stays under x with probability (1 − e^(−x/10))^365.
    value = -10 * np.log(1 - (1 - 1 / true_period) ** (1 / 365))
    for _ in range(60):
        found = over_area(np.where(np.datetime64("2020-06-02") == DAYS, value, rng.exponential(10, DAYS.size)))
        held.append(found.without_event.lower <= true_period <= found.without_event.upper)
    assert np.mean(held) >= 0.88


def test_an_event_early_in_its_year_is_still_in_the_fit():
    days = np.arange("2001-01-01", "2020-01-11", dtype="datetime64[D]")
    values = np.r_[np.random.default_rng(2).exponential(10, days.size - 1), 125]
    dates = EventDates(date(2020, 1, 8), date(2020, 1, 10))
    found = event_series(SERIES["rain"], [], daily(values, days), Notice("small_network"), dates, RULES).area.measure
    assert (found.value, found.other_years, found.beaten_by) == (125, 19, 0)
    assert found.rarity.period_years < 0.7 * found.without_event.period_years


@pytest.mark.parametrize(("name", "trend", "change"), [("tmax", 2.0, 2.234), ("rain", 0.1, 42 * (1 - np.exp(-0.1117)))])
def test_the_earlier_climate_is_the_one_that_the_model_predicts(name, trend, change):
    values = 25 + np.random.default_rng(3).gumbel(0, 1.5, DAYS.size)
    local = own_fits(cut_series(SERIES[name], daily(values), RULES), DATES)[0].local
    # With a certain trend. The world warmed from 0.249 °C in mid-1970 to 1.357 °C in mid-2024.
    known = Estimates(replace(local, trend=np.array([trend * 1.117 / 1.108]), trend_variance=np.zeros(1)), 2024)
    found = climate_change(known, 42.0)
    assert found.change == pytest.approx([change] * 3, rel=1e-3)
    assert found.probability_ratio[0] == pytest.approx(known.return_period(42, 1970) / known.return_period(42), rel=0.1)
    assert found.probability_ratio[0] > 2


def test_the_greatest_spells_are_pandas():
    rain = pd.Series(np.random.default_rng(4).exponential(5, DAYS.size), DAYS)
    totals, days = rain.rolling(10).sum(), daily(rain.to_numpy())
    ends = totals.groupby(totals.index.year).idxmax()
    expected = totals[ends].nlargest(4)
    doubted = np.datetime64(expected.index[1] - pd.Timedelta(days=9), "D") == DAYS
    found = greatest_spells(cut_series(SERIES["rain"], days, RULES), days, doubted, RULES)
    assert [spell.day for spell in found] == list(expected.index.strftime("%Y-%m-%d"))
    assert [spell.value for spell in found] == pytest.approx(expected.to_numpy(), abs=0.01)
    assert [(spell.rank, spell.years, spell.suspect) for spell in found] == [(k, 20, k == 2) for k in (1, 2, 3, 4)]
