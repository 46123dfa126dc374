import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.cutting.blocks import DailySeries, blocks_per_year, cut, find_season
from pipeline.settings import load_settings

DAYS = np.arange("2001-01-01", "2021-01-01", dtype="datetime64[D]")
MONTHS = pd.DatetimeIndex(DAYS).month


def series(values, sign=1.0):
    return DailySeries(DAYS, ~np.isnan(values), values, sign)


def seasonal(peak_month):
    return 3 * np.cos(2 * np.pi * (MONTHS.to_numpy() - peak_month) / 12) + np.random.default_rng(0).normal(
        size=DAYS.size
    )


def rules(**changes):
    return load_settings(blocks=changes).blocks


@pytest.mark.parametrize(("peak", "sign", "starts"), [(1, 1, (7, 8)), (1, -1, (1, 2)), (10, 1, (4, 5))])
def test_the_year_starts_far_from_the_extremes(peak, sign, starts):
    start, season = find_season(series(seasonal(peak), sign), 0.75)
    assert start in starts
    assert (peak if sign > 0 else peak + 6) in season


@pytest.mark.parametrize(
    ("length", "start_month", "frequency"), [("year", 7, "YS-JUL"), ("month", 1, "MS"), ("60d", 1, "60D")]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_calendar_blocks_equal_pandas_resampling(length, start_month, frequency, sign):
    values = seasonal(1)
    expected = pd.Series(values, DAYS).resample(frequency).agg("max" if sign > 0 else "min")
    blocks = cut(series(values, sign), rules(length=length), start_month)
    assert {block.start: block.extreme.value for block in blocks} == dict(
        zip(expected.index.astype(str), expected, strict=True)
    )


def test_blocks_of_observations_close_the_gaps():
    values = np.where(MONTHS == 3, np.nan, seasonal(1))
    held = values[~np.isnan(values)]
    *whole, last = cut(series(values), rules(length="60obs"))
    assert [block.extreme.value for block in whole] == held[: held.size // 60 * 60].reshape(-1, 60).max(axis=1).tolist()
    assert last.dropped == "partial"
    assert cut(series(values), rules(length="60obs", keep_partial=True))[-1].dropped is None


def test_each_dropped_block_has_its_reason():
    values = pd.Series(seasonal(1), DAYS)
    values["2002-01-01":"2002-02-28"] = np.nan  # 84% is observed, but not the summer.
    values["2003-05-01":"2003-06-28"] = np.nan  # The same gap, out of season.
    values["2003-07-01":"2003-09-30"] = np.nan
    values["2004-07-01":"2005-06-30"] = np.nan
    blocks = cut(series(values.to_numpy()), rules(), 7, (12, 1, 2))
    assert [block.dropped for block in blocks[:6]] == ["coverage", "season", None, "coverage", "empty", None]


def test_a_partly_observed_day_can_be_the_extreme():
    reached, observed = seasonal(1), np.arange(DAYS.size) != 100
    reached[100] = 99
    first = cut(DailySeries(DAYS, observed, reached, 1.0), rules())[0]
    assert (first.extreme.value, first.lower_bound) == (99, True)


def test_blocks_per_year():
    assert [blocks_per_year(length) for length in ("year", "month", "60d")] == [1, 12, pytest.approx(6.0875)]
