"""A new month leaves the closed years as they were. The data are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.analysis.cutting.extremes import extract_series
from pipeline.cleaning.flags import REJECTED
from pipeline.cleaning.neighbours import check_days
from pipeline.cleaning.settled import settled
from pipeline.series import SERIES
from pipeline.settings import load_settings
from pipeline.store.observations import Observations
from tests.support.data import site
from tests.support.shared_weather import DAYS, as_hours, checked, clean, on, station, weather

SETTINGS = load_settings()


@pytest.mark.parametrize(
    ("first", "last", "learnt_until"),
    [
        ("2010-01-01", "2019-01-31", "2018-05-31"),
        ("2010-01-01", "2019-12-30", "2018-05-31"),
        ("2010-01-01", "2019-12-31", "2019-05-31"),
        ("2016-09-01", "2019-11-30", "2018-08-31"),
        ("2018-03-01", "2019-11-30", "2019-11-30"),
        ("2019-03-05", "2019-03-05", "2019-03-05"),
    ],
)
def test_the_settled_days_grow_once_a_year_and_a_short_record_gives_two_years_or_all(first, last, learnt_until):
    days = DAYS[on(first, last)]
    assert days[settled(days, np.ones(days.size, bool))].tolist() == DAYS[on(first, learnt_until)].tolist()


def test_a_season_that_only_the_latest_year_has_seen_is_learnt_from_it():
    july = DAYS.astype("datetime64[M]").astype(int) % 12 == 6
    assert DAYS[settled(DAYS, ~july | on("2019-01-01", "2019-12-31"))][-1] == np.datetime64("2019-07-31")


def daily(columns):
    return Observations(site(), "bdmep", "daily", DAYS.astype("datetime64[s]"), columns)


def days_before(rows, month):
    kept = rows.time < np.datetime64(month)
    return clean(replace(rows, time=rows.time[kept], columns={name: v[kept] for name, v in rows.columns.items()})).days


def with_outages(rows):
    """A third of the days are lost. Those with hours break off before dawn, until the night."""
    per_day = rows.time.size // DAYS.size
    lost = np.repeat(np.random.default_rng(0).random(DAYS.size) < 1 / 3, per_day)
    lost &= np.isin(np.arange(lost.size) % per_day, range(6, 23) if per_day > 1 else [0])
    return replace(rows, columns={name: np.where(lost, np.nan, values) for name, values in rows.columns.items()})


@pytest.mark.parametrize(("form", "names"), [(daily, tuple(weather(1))), (as_hours, ("rain", "tmax", "tmin"))])
def test_no_month_of_a_year_changes_a_block_that_ended_before_it(form, names):
    own, others = with_outages(form(weather(1))), {number: daily(weather(number)) for number in range(2, 6)}

    def closed(month):
        near = [(station(number), days_before(rows, month).daily_values()) for number, rows in others.items()]
        days = check_days(days_before(own, month), near, SETTINGS.quality)
        series = [extract_series(days, SERIES[name], SETTINGS) for name in names]
        return [block for one in series for block in one.blocks if block.end < "2018-06"]

    first = closed("2019-01")
    assert sum(block.censored for block in first) >= 5
    for month in ("2019-02", "2019-07", "2019-12"):
        assert closed(month) == first


def test_a_fault_in_the_open_year_is_judged_by_the_settled_ones():
    columns, day = weather(1), on("2019-11-20")
    columns["tmax"][day] += 8
    assert np.array_equal(checked(columns).columns["tmax"].status == REJECTED, day)
