"""The faults of rain gauges, put into synthetic records."""

import numpy as np
import pytest

from pipeline.cleaning.flags import REJECTED, RULES, SUSPECT
from tests.support.rain_gauges import DAYS, between, checked, rain

YEAR, MONTH = between("2005-01-01", "2005-12-31"), between("2005-03-01", "2005-03-31")


def marked(days, rule=None, status=REJECTED):
    column = days.columns["rain"]
    return (column.status == status) & (column.rule == RULES.index(rule) if rule else True)


@pytest.mark.parametrize("values", [rain(0), 2.5 * rain(0), 0.4 * rain(0), np.roll(rain(0), 1), np.roll(rain(0), -1)])
def test_a_wet_slope_a_dry_valley_and_another_day_of_reading_are_no_faults(values):
    assert not marked(checked(values)).any()


@pytest.mark.parametrize(
    ("rule", "where", "false", "kind"),
    [
        ("reads_low", YEAR, (rain(0) / 25.4).round(1), "gauge"),
        ("reads_low", DAYS == DAYS, (rain(0) / 25.4).round(1), "automatic"),
        ("reads_low", YEAR, 3.0, "automatic"),
        ("reads_high", YEAR, np.minimum(10 * rain(0), 899), "gauge"),
        ("reads_high", MONTH, np.minimum(10 * rain(0), 899), "gauge"),
        ("dry_gauge", MONTH, 0.0, "gauge"),
        ("dry_gauge", MONTH, 0.0, "automatic"),
        ("copied", MONTH, np.roll(rain(0), 365), "gauge"),
    ],
)
def test_a_faulty_period_is_rejected_and_nothing_else(rule, where, false, kind):
    days = checked(np.where(where, false, rain(0)), kind)
    assert (marked(days, rule) == where).all()
    assert (marked(days) == where).all()


def test_a_slipped_decimal_point_needs_near_neighbours_against_it():
    around = [rain(number) for number in range(1, 5)]
    wettest = np.max([np.roll(theirs, lag) for theirs in around for lag in (-1, 0, 1)], axis=0)
    day = np.flatnonzero((rain(0) > 25) & (wettest < 40) & (np.roll(rain(0), 1) > 0))[0]
    values = rain(0)
    values[day] *= 10
    assert np.flatnonzero(marked(checked(values), "lone_rain")).tolist() == [day]
    assert not marked(checked(values, around=around[:2])).any()
    around[3][day + 1] = 90
    assert not marked(checked(values, around=around)).any()


def test_several_days_entered_as_one():
    values, around, spell = rain(0), [rain(number) for number in range(1, 5)], between("2005-03-10", "2005-03-14")
    for theirs in around:
        theirs[between("2005-03-09", "2005-03-15")] = [0, 25, 20, 30, 15, 20, 0]
    values[spell] = [0, 0, 0, 0, 110]
    assert DAYS[marked(checked(values, around=around), "several_days")].astype(str).tolist() == ["2005-03-14"]
    values[spell] = [20, 25, 30, 10, 110]
    assert not marked(checked(values, around=around)).any()


def test_the_providers_statuses():
    values, status = rain(0), np.ones(DAYS.size)
    values[:6], status[:6] = [0, 7, 8, 9, 70, 0], [0, 0, 2, 3, 4, 1]
    column = checked(values, around=[], rain_status=status).columns["rain"]
    assert [RULES[rule] for rule in column.rule[:6]] == ["not_read", "", "doubtful", "doubtful", "accumulated", ""]
    np.testing.assert_array_equal(column.values[:6], [np.nan, 7, 8, 9, np.nan, 0])


def test_dry_days_stay_where_no_status_was_filled_in():
    values = rain(0)
    np.testing.assert_array_equal(checked(values, around=[], rain_status=0 * values).columns["rain"].values, values)


def test_rain_from_another_place_is_suspect():
    assert marked(checked(rain(0, weather=1)), "unrelated", SUSPECT).mean() > 0.9


def test_a_gauge_that_is_read_a_day_apart_implies_a_stations_own_dates():
    late = [np.roll(rain(number), 1) for number in range(1, 5)]
    expected = checked(rain(0), "automatic", late).implied["rain"].expected
    assert np.corrcoef(expected[1:-1], rain(0)[1:-1])[0, 1] > 0.9


def test_new_months_change_no_verdict_on_an_earlier_year():
    values = np.where(np.datetime64("2011-01-01") <= DAYS, 10 * rain(0), rain(0))
    values[between("2010-11-01", "2010-11-30")] = 0
    closed = np.searchsorted(DAYS, np.datetime64("2011-01-01"))
    before, after = checked(values[:closed]), checked(values)
    assert marked(before).sum() == 30
    assert (marked(after)[:closed] == marked(before)).all()
