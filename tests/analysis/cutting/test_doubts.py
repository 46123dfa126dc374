import numpy as np
import pytest

from pipeline.analysis.cutting.extremes import extract_series
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.cleaning.flags import GOOD, SUSPECT
from pipeline.series import SERIES
from tests.support.shared_weather import SETTINGS, checked, on, weather

DAY = on("2014-08-20")


def series_with(name, value, status, days=DAY):
    record = checked(weather(1))
    column = record.columns[name]
    column.values[days], column.published[days], column.status[days] = value, value, status
    return extract_series(record, SERIES[name], SETTINGS)


def advised(series):
    analysis = analyse_blocks(series, SETTINGS)
    return analysis.models[analysis.advice.model].levels[-1].level, {notice.code for notice in analysis.warnings}


@pytest.mark.parametrize(("name", "wild", "wilder"), [("gust", 30, 45), ("tmin", -3, -9)])
def test_a_level_does_not_follow_a_suspect_reading(name, wild, wilder):
    sign, series = SERIES[name].sign, series_with(name, wilder, SUSPECT)
    record = np.max(sign * weather(1)[name])
    assert record < sign * series.sample["2014-01-01"] < record + 2
    assert series.record.value == wilder
    level, codes = advised(series)
    assert level == advised(series_with(name, wild, SUSPECT))[0]
    assert codes & {"suspect_limited", "record_dropped"} == {"suspect_limited"}


def test_undoubted_values_ordinary_suspects_and_episodes_count_as_they_are():
    record = weather(1)["gust"].max()
    assert series_with("gust", 45, GOOD).sample["2014-01-01"] == 45
    assert series_with("gust", record, SUSPECT).sample["2014-01-01"] == record
    assert series_with("gust", 20, SUSPECT, on("2014-03-01", "2014-09-01")).sample["2014-01-01"] == 20
