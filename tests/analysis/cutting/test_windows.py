"""Durations, dry spells and seasons of synthetic days, against pandas and plain loops."""

from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import cut_series, derived
from pipeline.series import SERIES, months_of, series_named
from pipeline.settings import load_settings

CALENDAR = load_settings(blocks={"start_month": 1}).blocks


def synthetic(seed, name="rain", years=12):
    rng, index = np.random.default_rng(seed), pd.date_range("2001-01-01", f"{2000 + years}-12-31")
    rain = rng.gamma(0.7, 14, index.size) * (rng.random(index.size) < 0.3)
    return pd.Series(rain if SERIES[name].variable == "rain" else rng.normal(20, 4, index.size), index).round(1)


def made(spec, values):
    days = values.index.to_numpy().astype("datetime64[D]")
    return derived(spec, DailySeries(days, values.notna().to_numpy(), values.to_numpy(), spec.sign))


def extremes(spec, values):
    return cut_series(spec, made(spec, values), CALENDAR).used


def rolling(spec, values):
    return values.rolling(spec.days).agg("sum" if spec.variable == "rain" else "mean")


@pytest.mark.parametrize("name", ["rain_2d", "rain_10d", "rain_60d", "tmax_3d", "tmin_5d"])
def test_windows_equal_pandas(name):
    spec, values = SERIES[name], synthetic(1, name)
    series = made(spec, values)
    np.testing.assert_allclose(np.where(series.observed, series.reached, np.nan), rolling(spec, values), atol=1e-8)


@pytest.mark.parametrize("name", ["rain", "rain_5d", "tmin", "tmax_3d"])
@pytest.mark.parametrize("months", [(10, 10), (6, 7), (11, 2)])
def test_seasons_equal_pandas(name, months):
    spec, values = series_named(name, months), synthetic(2, name)
    rolled = rolling(spec, values)[values.index.month.isin(months_of(months))]
    expected = rolled.groupby(rolled.index.year - (rolled.index.month < months[0])).agg(spec.tail)
    # The record's first and last summers are cut in two.
    expected = expected.iloc[1:-1] if months[0] > months[1] else expected
    found = {int(start[:4]): event.value for start, event in extremes(spec, values).items()}
    assert found == pytest.approx(expected.to_dict())


def test_dry_spells_of_a_season_equal_a_count_by_hand():
    values = synthetic(3)
    chosen = values[values.index.month.isin([1, 2])]
    expected = [
        max(len(list(run)) for dry, run in groupby(year < 1) if dry) for _, year in chosen.groupby(chosen.index.year)
    ]
    assert [event.value for event in extremes(series_named("dry_spell", "1-2"), values).values()] == expected


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", ["rain_3d", "rain_30d", "tmax_3d", "tmin_7d", "dry_spell"])
def test_a_value_with_gaps_is_right_or_a_bound_or_unknown(seed, name):
    spec, whole, rng = SERIES[name], synthetic(seed, name, years=4), np.random.default_rng(seed)
    worn = whole.mask(rng.random(whole.size) < rng.uniform(0, 0.1))
    for start in rng.integers(0, whole.size, 4):
        worn.iloc[start : start + rng.integers(1, 50)] = np.nan
    truth, found = made(spec, whole), made(spec, worn)
    assert 0 < found.observed.sum() < truth.observed.sum()
    np.testing.assert_allclose(found.reached[found.observed], truth.reached[found.observed])
    assert not (spec.sign * found.reached > spec.sign * truth.reached + 1e-9).any()
    blocks = [block for block in cut_series(spec, found, CALENDAR).blocks if block.extreme]
    for block in blocks:
        row = found.between(block.extreme.day, block.extreme.day)
        assert block.lower_bound or block.extreme.value == truth.reached[row][0]
    for earlier, later in pairwise(blocks):
        length = later.extreme.value if name == "dry_spell" else spec.days
        assert (pd.Timestamp(later.extreme.day) - pd.Timestamp(earlier.extreme.day)).days >= length


def test_a_storm_at_the_new_year_counts_once_and_whole():
    values = pd.Series(1.0, pd.date_range("2001-01-01", "2002-12-31"))
    values["2001-12-30":"2002-01-02"] = 100.0
    assert [event.value for event in extremes(SERIES["rain_5d"], values).values()] == [5.0, 401.0]


def test_a_dry_spell_at_the_new_year_counts_once_and_whole():
    values = pd.Series(5.0, pd.date_range("2001-01-01", "2002-12-31"))
    values["2001-12-02":"2002-01-10"] = values["2001-03-01":"2001-03-04"] = 0.9
    assert [event.value for event in extremes(SERIES["dry_spell"], values).values()] == [4, 40]
