"""What a daily NetCDF export says of its days, checked against the hours that made them."""

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.variables import DAILY
from tests.support.data import daily_export, hours, site, store


def test_each_daily_value_is_its_cell_method_over_its_stated_bounds(workspace, command):
    store(workspace, rows := hours(days=20))
    assert command("export", "Z001", "--daily", "--raw", "--flags", "-o", "days.nc").code == 0
    days = xr.load_dataset("days.nc").sel(time=slice("2020-01-03", "2020-01-18"))
    for name, variable in DAILY.items():
        axis = next((axis for axis in days[name].encoding["coordinates"].split() if axis.endswith("_time")), "time")
        hourly = pd.Series(rows.columns[variable.source], rows.time)
        method = {"maximum": "max", "minimum": "min"}.get(word := days[name].cell_methods.split()[1], word)
        spans = days[days[axis].attrs["bounds"]].to_numpy()
        expected = [hourly[(hourly.index > start) & (hourly.index <= end)].agg(method) for start, end in spans]
        assert list(days[name].to_numpy()) == pytest.approx(expected, abs=1e-5), name
    assert list(days["time"].to_numpy()) == list(pd.date_range("2020-01-03", "2020-01-18"))
    assert list(days["time_bounds"][0]) == list(np.array(["2020-01-03", "2020-01-04"], "datetime64[s]"))
    assert list(days["rain_time_bounds"][0]) == list(np.array(["2020-01-02T12", "2020-01-03T12"], "datetime64[s]"))
    with h5netcdf.File("days.nc") as file:  # CF wants bounds to have no attributes of their own.
        assert not file["rain_time_bounds"].attrs.keys()
        assert "_time" not in file["rain_status"].attrs["coordinates"]


def test_an_observers_day_is_not_given_the_hours_of_an_automatic_station(workspace, command):
    store(workspace, daily_export(site(code="83999"), years=[2020]))
    assert command("export", "83999", "--daily", "-o", "days.nc").code == 0
    days = xr.load_dataset("days.nc")
    assert [name for name in days.coords if name.endswith("_time")] == ["rain_time"]
    assert days["tmax"].cell_methods.startswith("time: maximum (comment: from the observer")
