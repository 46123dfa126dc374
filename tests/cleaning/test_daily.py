import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.variables import DAILY
from tests.support.data import cleaned, daily_export, hours, quick_settings, refresh, site, store

# In the order of BDMEP's columns, with the most that its rounding can move each.
PUBLISHED = {"rain": 0.05, "pressure_mean": 0.05, "dewpoint_mean": 0.05, "tmax": 0.05, "tmean": 0.05, "tmin": 0.05}
PUBLISHED |= {"rh_mean": 0.05, "rh_min": 0.5, "gust": 0.05, "wind_mean": 0.05}


def day(clean, name, time):
    return float(clean.daily.values[name].sel(time=time))


def test_the_rain_day_ends_at_noon_and_crosses_the_files(workspace):
    old, new = hours(year=2018), hours(year=2019, days=3)
    old.columns["rain"][-48:], new.columns["rain"][:] = 0, 0
    old.columns["rain"][[-12, -11]], new.columns["rain"][[12, 13]] = (1, 2), (4, 8)
    store(workspace, old, new)
    clean = cleaned(workspace, enabled=False)
    assert [day(clean, "rain", time) for time in ("2018-12-31", "2019-01-01", "2019-01-02")] == [1, 6, 8]
    assert clean.daily.values["rain"].attrs["units"] == "mm"


@pytest.mark.parametrize(("missing", "published"), [(2, True), (3, False)])
def test_a_missing_hour_is_not_zero_rain(workspace, missing, published):
    rows = hours(year=2010, days=4)
    rows.columns["rain"][:] = 1
    rows.columns["rain"][20 : 20 + missing] = np.nan
    store(workspace, rows)
    clean = cleaned(workspace, enabled=False)
    assert np.isnan(day(clean, "rain", "2010-01-02")) != published
    rain, second = clean.days.columns["rain"], clean.days.days == np.datetime64("2010-01-02")
    assert (rain.values if published else rain.partial)[second] == 24 - missing


def test_a_repeated_stamp_counts_once(workspace):
    rows = hours(days=3)
    rows.columns["rain"][:] = 1
    again = np.r_[:72, 20:30]
    store(workspace, replace(rows, time=rows.time[again], columns={name: v[again] for name, v in rows.columns.items()}))
    assert day(cleaned(workspace, enabled=False), "rain", "2020-01-02") == 24


def test_daily_data_fill_only_days_without_hours(workspace):
    rows = hours(days=60)
    rows.columns["tmax"][240:264] = 59  # A whole day that the range rule rejects.
    store(workspace, rows, daily_export(site(), [2020]))
    clean = cleaned(workspace)
    assert day(clean, "tmax", "2020-01-05") == rows.columns["tmax"][96:120].max()
    assert np.isnan(day(clean, "tmax", "2020-01-11"))
    assert 20 < day(clean, "tmax", "2020-07-01") < 35


@pytest.mark.parametrize("code", ["A001", "A807"])
@pytest.mark.slow
def test_the_raw_export_equals_inmets_own_daily_values(workspace, command, shared, code):
    refresh(workspace, quick_settings(source=str(shared / "portal")), (code,))
    for step in ("daily", "hourly"):
        assert command("export", code, f"--{step}", "--raw", "-o", f"{step}.parquet").code == 0
    ours, hourly = (
        pd.read_parquet(f"{step}.parquet").set_index("time").tz_localize(None) for step in ("daily", "hourly")
    )
    with zipfile.ZipFile(shared / "bdmep/automatic-daily.zip") as archive:
        file = archive.open(next(name for name in archive.namelist() if f"_{code}_" in name))
        theirs = pd.read_csv(file, sep=";", skiprows=10, index_col=0, parse_dates=True, dtype=str)
    for index, (name, rounding) in enumerate(PUBLISHED.items()):
        gap = (ours[name] - theirs.iloc[:, index].str.replace(",", ".").astype(float)).abs().dropna()
        source = hourly[DAILY[name].source].shift(-DAILY[name].first_hour, "h")
        whole_days = source.resample("D").count().reindex(gap.index) == 24
        assert whole_days.sum() > 3000
        assert gap[whole_days].max() <= rounding + 1e-6, name
        assert (gap <= rounding + 1e-6).mean() >= 0.995, name
