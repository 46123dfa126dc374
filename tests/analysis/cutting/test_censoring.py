from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pipeline.analysis.cutting.censoring import Unseen, censor, unseen_days
from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.samples import Block, Event
from pipeline.cleaning.days import CUT_SHORT, Implied
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.variables import DAILY
from tests.support.shared_weather import DAYS, SETTINGS, as_hours, checked, on, weather

YEAR = on("2014-01-01", "2014-12-31")
TRUE = weather(1)["tmin"]
COLDEST = int(np.where(YEAR, TRUE, np.inf).argmin())


def tmin(days, settings=SETTINGS):
    series = extract_series(days, SERIES["tmin"], settings)
    return series, next(block for block in series.blocks if block.start == "2014-01-01")


def without(lost, name="tmin"):
    return weather(1) | {name: np.where(lost, np.nan, weather(1)[name])}


def test_the_estimate_is_the_mean_of_a_normal_beyond_the_bound():
    block = Block("2014-01-01", "2014-12-31", Event("2014-07-01", 5.0), 0.9, 0.9, None, False)
    unseen = Unseen(DAYS, np.where(on("2014-07-10"), -4.0, np.nan), np.full(DAYS.size, 1.5))
    (found,) = censor((block,), unseen, DAILY["tmin"])
    law = stats.truncnorm(-np.inf, 1 / 1.5, loc=4, scale=1.5)
    assert (found.estimate, found.estimate_error) == pytest.approx((law.mean(), law.std()), abs=0.01)


def test_a_station_down_on_the_coldest_nights_gives_a_bound_and_an_estimate():
    lost = YEAR & (TRUE[COLDEST] + 2 > TRUE)
    series, block = tmin(checked(without(lost)))
    assert [b.start for b in series.blocks if b.censored] == ["2014-01-01"]
    assert block.extreme.value == series.used[block.start].value == TRUE[YEAR & ~lost].min()
    assert series.sample[block.start] == block.estimate == pytest.approx(TRUE[COLDEST], abs=2 * block.estimate_error)
    assert series.record.value == TRUE[~lost].min()
    (finding,) = series.neighbour_check.findings
    assert (finding.rule, finding.value, lost[np.datetime64(finding.day) == DAYS].all()) == ("missed", None, True)


def test_the_reason_quotes_a_value_beyond_the_blocks_own_in_a_frost_hollow():
    hollow = TRUE - 0.35 * np.clip(np.quantile(TRUE, 0.3) - TRUE, 0, None)
    lost = YEAR & (hollow <= np.sort(hollow[YEAR])[1])
    record = checked(weather(1) | {"tmin": np.where(lost, np.nan, hollow.round(1))})
    series, block = tmin(record)
    (finding,) = [one for one in series.neighbour_check.findings if one.status == "censored"]
    assert finding.expected < block.extreme.value < record.implied["tmin"].expected[lost].min()
    assert finding.expected == pytest.approx(hollow[lost].min(), abs=1)


def test_a_gap_in_mild_weather_censors_nothing():
    series, _ = tmin(checked(without(on("2014-01-05", "2014-02-05"))))
    assert series.sample == {start: event.value for start, event in series.used.items()}
    assert not any(block.censored for block in series.blocks)


def test_years_that_were_not_asked_for_censor_nothing():
    settings = load_settings(years="2015-2019", blocks={"start_month": 3})
    assert not any(block.censored for block in extract_series(checked(weather(1)), SERIES["tmin"], settings).blocks)
    series = extract_series(checked(without(on("2014-06-01", "2014-08-31"))), SERIES["tmin"], settings)
    assert not any(block.censored for block in series.blocks)


@pytest.mark.parametrize(("first_hour", "censored"), [(7, True), (13, False)])
def test_the_hours_alone_show_a_record_that_stops_while_the_temperature_falls(first_hour, censored):
    columns = weather(1)
    columns["tmin"][COLDEST] -= 2
    rows = as_hours(columns)
    for values in rows.columns.values():
        values[24 * COLDEST + first_hour : 24 * COLDEST + first_hour + 7] = np.nan
    series, block = tmin(checked(rows, []))
    assert (block.censored, series.neighbour_check.neighbours) == (censored, ())
    if censored:
        assert block.estimate == pytest.approx(TRUE[COLDEST] - 2, abs=1)
        assert [finding.rule for finding in series.neighbour_check.findings] == ["cut_short"]


def test_a_part_year_has_seen_the_share_of_the_season_that_it_covers_whatever_its_values():
    def share(lost, change=0.0):
        columns = without(lost)
        columns["tmin"][on("2014-02-10")] += change
        return tmin(checked(columns, []))[1].seen_share

    winter = on("2014-05-01", "2014-09-30")
    assert share(winter) < 0.1
    assert share(YEAR & ~winter) == pytest.approx(1 - share(winter), abs=0.03)
    assert share(YEAR & (np.arange(DAYS.size) % 2 == 0)) == pytest.approx(0.5, abs=0.01)
    assert share(winter, -3) == pytest.approx(share(winter), abs=0.005)
    assert (share(np.zeros(DAYS.size, bool)), share(YEAR)) == (1, 0)


def test_a_missed_humidity_is_estimated_by_factors_and_stays_off_the_floor():
    """The station reads 0.4 of its neighbours on dry days, and is down on a day far drier than any other."""
    region = np.exp(np.random.default_rng(0).normal(np.log(45), 0.2, DAYS.size))
    own, lost = region * np.interp(region, [30, 45], [0.4, 1]), on("2014-08-20")
    region[lost], own[lost] = 14, np.nan
    column = replace(checked(weather(1)).columns["rh_min"], values=own)
    unseen = unseen_days(DAYS, column, Implied(region, region, region, region, ()), DAILY["rh_min"], YEAR)
    block = Block("2014-01-01", "2014-12-31", Event("2014-07-01", 10.0), 0.9, 0.9, None, False)
    (found,) = censor((block,), unseen, DAILY["rh_min"])
    assert 3 < found.estimate < 0.4 * 14 + 1
    assert found.estimate_error < 1


def test_a_dry_day_cut_short_goes_on_by_the_usual_factor():
    """An ordinary day falls from 90% to 45% after that hour, so one that stood at 14% ends near 7%."""
    day, column = on("2014-08-20"), checked(weather(1)).columns["rh_min"]
    column = replace(column, values=np.where(day, 14.0, 45.0), gap=day * CUT_SHORT, shortfall=day * 45.0)
    block = Block("2014-01-01", "2014-12-31", Event("2014-08-20", 14.0), 0.9, 0.9, None, False)
    (found,) = censor((block,), unseen_days(DAYS, column, None, DAILY["rh_min"], YEAR), DAILY["rh_min"])
    assert found.estimate == pytest.approx(7, abs=0.3)
