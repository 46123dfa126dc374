import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.own.days import to_days
from tests.support.own_data import rain

HOURS = rain(last="2001-01-20 23:00", freq="h") + 0.1


def days(series, rule, sign=1.0, day_ends=None, step="hourly"):
    found = to_days(series.index.to_numpy().astype("datetime64[s]"), series.to_numpy(), step, sign, rule, day_ends)
    return pd.DataFrame({"observed": found.observed, "reached": found.reached}, found.days)


@pytest.mark.parametrize("rule", ["sum", "max", "min", "mean"])
def test_whole_days_agree_with_pandas(rule):
    assert days(HOURS, rule).reached.tolist() == pytest.approx(HOURS.resample("D").agg(rule).tolist())


def test_a_day_that_ends_at_noon_starts_at_one_the_day_before():
    expected = HOURS["2001-01-04 13:00":"2001-01-05 12:00"].sum()
    assert days(HOURS, "sum", day_ends=12).reached["2001-01-05"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rule", "sign", "bounds"),
    [("sum", 1, True), ("max", 1, True), ("min", -1, True), ("sum", -1, False), ("mean", 1, False)],
)
def test_half_a_day_is_a_gap_that_counts_only_as_a_bound(rule, sign, bounds):
    holed = HOURS.drop(HOURS["2001-01-05 00:00":"2001-01-05 11:00"].index)
    day = days(holed, rule, sign).loc["2001-01-05"]
    assert not day.observed
    assert day.reached == pytest.approx(holed["2001-01-05"].agg(rule) if bounds else np.nan, nan_ok=True)


def test_a_faster_logger_does_not_void_the_years_before_it():
    series = pd.concat([rain(last="2001-12-31 23:00", freq="h"), rain("2002-01-01", "2002-12-31 23:59", "10min")])
    assert days(series, "sum").observed.all()


def test_a_month_stands_for_its_days_and_an_absent_one_is_a_gap():
    found = days(pd.Series([5.0, 7.0], pd.to_datetime(["2001-01-31", "2001-03-15"])), "max", step="monthly")
    assert found.reached.fillna(0).tolist() == [5] * 31 + [0] * 28 + [7] * 31
