"""A station's observations as CSV, Parquet or NetCDF."""

from pathlib import Path

import numpy as np
import xarray as xr

from pipeline.cleaning.flags import RULES, STATUSES
from pipeline.cleaning.station import Checked
from pipeline.errors import PipelineError
from pipeline.files import replacing, write_file
from pipeline.report.gis import file_attributes, netcdf_bytes, position_coordinates
from pipeline.store.descriptions import Station

_FLAG_MEANINGS = {"status": STATUSES, "rule": ("none", *RULES[1:])}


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
    """Without the empty rows before the first value and after the last."""
    held = np.flatnonzero(np.any([~np.isnan(values.to_numpy()) for values in published.data_vars.values()], axis=0))
    return dataset.isel(time=slice(held[0], held[-1] + 1) if held.size else slice(0))


def _as_netcdf(dataset: xr.Dataset, station: Station) -> bytes:
    position = xr.Dataset(coords=position_coordinates([station])).isel(station=0)
    dataset = dataset.assign_coords(position.coords)
    dataset.attrs = file_attributes(f"Observations at {station.code}", [station]) | {"featureType": "timeSeries"}
    dataset["station_code"].attrs["cf_role"] = "timeseries_id"
    dataset["time"].attrs |= {"standard_name": "time", "axis": "T"}
    dataset["time"].encoding = {"units": "hours since 1970-01-01", "calendar": "standard", "dtype": "int32"}
    for name, values in dataset.data_vars.items():
        values.attrs["long_name"] = str(name).replace("_", " ")
        values.encoding["zlib"] = True
    return netcdf_bytes(dataset)


def export(data: Checked, station: Station, path: Path, *, daily: bool, flags: bool) -> int:
    """Returns the number of rows."""
    suffix = path.suffix.lower()
    dataset = _trimmed(data.values.assign(_flags(data, suffix != ".nc") if flags else {}), data.published)
    if suffix == ".nc":
        write_file(path, _as_netcdf(dataset, station))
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
