"""A station's observations as CSV, Parquet or NetCDF."""

from pathlib import Path

import numpy as np
import xarray as xr

from pipeline.cleaning.flags import RULES, STATUSES
from pipeline.cleaning.station import Checked
from pipeline.errors import PipelineError
from pipeline.files import replacing, write_file
from pipeline.report.tables.gis import file_attributes, netcdf_bytes, position_coordinates
from pipeline.store.descriptions import Station
from pipeline.variables import DAILY

_FLAG_MEANINGS = {"status": STATUSES, "rule": ("none", *RULES[1:])}
_CF_METHODS = {"sum": "sum", "max": "maximum", "min": "minimum", "mean": "mean"}
_CF_TIME = {"units": "hours since 1970-01-01", "calendar": "standard", "dtype": "int32"}


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet", ".nc"):
        raise PipelineError(f"cannot tell the format of {path}; end its name with .csv, .parquet or .nc")


def _flags(data: Checked, as_words: bool) -> dict[str, xr.Variable]:
    columns = {}
    for name in data.values.data_vars:
        for kind, meanings in _FLAG_MEANINGS.items():
            codes = getattr(data, kind)[name].to_numpy().astype(np.int8)
            if as_words:
                unmarked = np.isnan(data.published[name].to_numpy()) | ((codes == 0) & (kind == "rule"))
                columns[f"{name}_{kind}"] = xr.Variable("time", np.where(unmarked, "", np.array(meanings)[codes]))
            else:
                legend = {"flag_values": np.arange(len(meanings), dtype=np.int8), "flag_meanings": " ".join(meanings)}
                columns[f"{name}_{kind}"] = xr.Variable("time", codes, legend)
    return columns


def _trimmed(dataset: xr.Dataset, published: xr.Dataset) -> xr.Dataset:
    """The dataset without the empty rows before the first value and after the last."""
    held = np.flatnonzero(np.any([~np.isnan(values.to_numpy()) for values in published.data_vars.values()], axis=0))
    return dataset.isel(time=slice(held[0], held[-1] + 1) if held.size else slice(0))


def _day_axis(days: xr.DataArray, name: str, start_hour: int, stamp_hour: int) -> dict[str, xr.Variable]:
    """A time coordinate and its bounds, for 24 hours that begin `start_hour` hours after each day's 00 UTC."""
    hours = np.array([stamp_hour, start_hour, start_hour + 24], "timedelta64[h]")
    moments = days.to_numpy()[:, None] + hours
    return {
        name: xr.Variable("time", moments[:, 0], days.attrs | {"bounds": f"{name}_bounds"}, _CF_TIME),
        f"{name}_bounds": xr.Variable(("time", "bounds"), moments[:, 1:], encoding=_CF_TIME | {"coordinates": None}),
    }


def _with_days(dataset: xr.Dataset, station: Station) -> xr.Dataset:
    """Add CF time bounds. `time` spans the calendar day, and a variable with other hours gets its own coordinate."""
    axes, days = _day_axis(dataset["time"], "time", 0, 0), dataset["time"].drop_attrs()
    position = [str(name) for name in dataset.coords if name != "time"]
    for name, values in dataset.data_vars.items():
        values.encoding["coordinates"] = " ".join(position)
        if not (variable := DAILY.get(str(name))):
            continue
        method, start = _CF_METHODS[variable.rule], variable.first_hour - 1  # A stamp marks the end of its hour.
        # An observer reads the rain at the same hour, but the rest at hours of their own.
        if station.kind == "conventional" and name != "rain":
            method += " (comment: from the observer's readings, which need not span the calendar day)"
        elif station.kind == "gauge":
            method += " (comment: as the observer dated it, usually at a reading in the morning)"
        elif start:
            method += f" (comment: over the 24 hours to {start + 24}:00 UTC, as in {name}_time_bounds)"
            window = days.assign_attrs(long_name=f"middle of the day of {name}")
            axes |= _day_axis(window, f"{name}_time", start, start + 12)
            values.encoding["coordinates"] += f" {name}_time"
        values.attrs["cell_methods"] = f"time: {method}"
    bounds = {name: axis for name, axis in axes.items() if name.endswith("_bounds")}
    return dataset.assign_coords({name: axis for name, axis in axes.items() if name not in bounds}).assign(bounds)


def _as_netcdf(dataset: xr.Dataset, station: Station, daily: bool) -> bytes:
    position = xr.Dataset(coords=position_coordinates([station])).isel(station=0)
    dataset = dataset.assign_coords(position.coords)
    dataset.attrs = file_attributes(f"Observations at {station.code}", [station]) | {"featureType": "timeSeries"}
    dataset["station_code"].attrs["cf_role"] = "timeseries_id"
    dataset["time"].attrs |= {"standard_name": "time", "axis": "T"}
    dataset["time"].encoding = dict(_CF_TIME)
    for name, values in dataset.data_vars.items():
        values.attrs["long_name"] = str(name).replace("_", " ")
        values.encoding["zlib"] = True
    return netcdf_bytes(_with_days(dataset, station) if daily else dataset)


def export(data: Checked, station: Station, path: Path, *, daily: bool, flags: bool) -> int:
    """Write the data in the format that the path's suffix names, and return the number of rows."""
    suffix = path.suffix.lower()
    dataset = _trimmed(data.values.assign(_flags(data, suffix != ".nc") if flags else {}), data.published)
    if suffix == ".nc":
        write_file(path, _as_netcdf(dataset, station, daily))
        return dataset.sizes["time"]
    frame = dataset.to_dataframe().reset_index()
    if station.synthetic:
        frame["note"] = "synthetic"
    with replacing(path) as scratch:
        if suffix == ".parquet":
            frame.attrs = {"units": {name: values.attrs["units"] for name, values in data.values.items()}}
            frame.assign(time=frame["time"].dt.tz_localize("UTC")).to_parquet(scratch, index=False)
        else:
            stamps = np.datetime_as_string(frame["time"].to_numpy(), "D" if daily else "s", timezone="UTC")
            frame.assign(time=stamps).to_csv(scratch, index=False, lineterminator="\n")
    return len(frame)
