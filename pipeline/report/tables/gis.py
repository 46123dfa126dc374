"""The return levels of many stations as a CF Dataset and as GeoJSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline._version import __version__
from pipeline.analysis.results import StationAnalysis
from pipeline.report.language import language
from pipeline.series import SERIES, in_listed_order
from pipeline.sources.registry import provider_named
from pipeline.stats.models import MODELS
from pipeline.store.descriptions import Station
from pipeline.variables import cf_unit

_ENDS = {"level": "return level", "lower": "lower 95% limit", "upper": "upper 95% limit"}


@dataclass(frozen=True, eq=False)
class _Estimates:
    blocks: int
    advised: str
    trusted_years: float
    # Of the advised model, the only one that may have a trend.
    climate_year: int | None
    # For each model, rows of (period, level, lower, upper, truncated).
    levels: dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class StationLevels:
    """The little that is kept in memory of each station while all of them are read."""

    station: Station
    block: str
    by_variable: dict[str, _Estimates]


def station_levels(result: StationAnalysis) -> StationLevels:
    by_variable = {}
    for series, analysis in result.pairs:
        if advice := analysis.advice:
            levels = {
                name: np.array([(x.period_years, x.level, x.lower, x.upper, x.truncated) for x in model.levels])
                for name, model in analysis.models.items()
            }
            about = advice.model, advice.trusted_years, analysis.models[advice.model].climate_year
            by_variable[series.variable] = _Estimates(len(series.used), *about, levels)
    return StationLevels(result.extremes.station, result.extremes.block, by_variable)


def file_attributes(title: str, stations: Sequence[Station]) -> dict[str, str]:
    synthetic = ", ".join(station.code for station in stations if station.synthetic)
    return {
        "Conventions": "CF-1.8",
        "title": f"{title} (SYNTHETIC data at {synthetic})" if synthetic else title,
        "source": "; ".join(sorted({provider_named(station.provider).credit for station in stations})),
        "history": f"Written by inmet-extremes {__version__}",
    }


def position_coordinates(stations: Sequence[Station]) -> dict[str, Any]:
    def column(name: str, kind: type, **attributes: str) -> Any:
        values = [getattr(station, name) for station in stations]
        return "station", np.array([value or "" for value in values] if kind is str else values, kind), attributes

    return {
        "station_code": column("code", str, long_name="INMET station code"),
        "station_name": column("name", str, long_name="station name"),
        "latitude": column("latitude", float, standard_name="latitude", units="degrees_north"),
        "longitude": column("longitude", float, standard_name="longitude", units="degrees_east"),
        "altitude": column("altitude", float, standard_name="altitude", units="m", positive="up"),
    }


def _variable(
    name: str, found: Sequence[_Estimates | None], models: list[str], periods: NDArray[np.float64]
) -> dict[str, Any]:
    cube = np.full((len(_ENDS) + 1, len(found), len(models), periods.size), np.nan)
    for index, estimates in enumerate(found):
        for model, rows in estimates.levels.items() if estimates else ():
            cube[:, index, models.index(model), np.searchsorted(periods, rows[:, 0])] = rows[:, 1:].T
    title, unit = language("en")(f"variable.{name}"), cf_unit(SERIES[name].unit)
    comment = {"comment": caveat} if (caveat := language("en").caveat(name)) else {}
    dims = ("station", "model", "period_years")
    arrays: dict[str, Any] = {
        f"{name}_{end}": (dims, values, {"long_name": f"{title}: {meaning}", "units": unit, **comment})
        for (end, meaning), values in zip(_ENDS.items(), cube[:-1], strict=True)
    }
    blocks = np.array([estimates.blocks if estimates else 0 for estimates in found], np.int32)
    advised = np.array([estimates.advised if estimates else "" for estimates in found], str)
    arrays[f"{name}_blocks"] = "station", blocks, {"long_name": f"{title}: blocks fitted", "units": "1"}
    arrays[f"{name}_advised_model"] = "station", advised, {"long_name": f"{title}: the model to use"}
    years = np.array([estimates.climate_year if estimates else None for estimates in found], float)
    meaning = "the year whose climate the advised levels describe, if they have a trend"
    arrays[f"{name}_climate_year"] = "station", years, {"long_name": f"{title}: {meaning}", "units": "1"}
    meaning = "1 where the bound on the shape cut the interval short"
    arrays[f"{name}_truncated"] = (
        dims,
        (cube[-1] == 1).astype(np.int8),
        {"long_name": f"{title}: {meaning}", "units": "1"},
    )
    return arrays


def levels_dataset(results: Sequence[StationLevels]) -> xr.Dataset:
    tables = [found.levels for result in results for found in result.by_variable.values()]
    periods = np.unique(np.concatenate([[], *(rows[:, 0] for table in tables for rows in table.values())]))
    models = list(dict.fromkeys([*MODELS, "regional", *sorted({name for table in tables for name in table})]))
    arrays: dict[str, Any] = {"block": ("station", np.array([r.block for r in results], str), {"long_name": "block"})}
    for name in in_listed_order(name for result in results for name in result.by_variable):
        arrays |= _variable(name, [result.by_variable.get(name) for result in results], models, periods)
    stations = [result.station for result in results]
    coordinates = position_coordinates(stations) | {
        "model_name": ("model", np.array(models), {"long_name": "model"}),
        "period_years": ("period_years", periods, {"long_name": "return period", "units": "year"}),
    }
    dataset = xr.Dataset(arrays, coordinates, file_attributes("Return levels of weather extremes", stations))
    dataset["period_years"].encoding["_FillValue"] = None  # CF allows none on a coordinate.
    return dataset


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    """Built in memory, because HDF5 does not survive a full disk."""
    return bytes(dataset.to_netcdf(engine="h5netcdf"))


def levels_feature(result: StationLevels) -> dict[str, Any]:
    """The advised model's levels as flat properties, which any GIS can style."""
    s = result.station
    properties: dict[str, Any] = {"station": s.code, "name": s.name, "state": s.state, "altitude": s.altitude}
    properties |= {"synthetic": s.synthetic, "block": result.block}
    for name, found in result.by_variable.items():
        properties |= {f"{name}_unit": SERIES[name].unit, f"{name}_model": found.advised}
        properties |= {f"{name}_blocks": found.blocks, f"{name}_trusted_years": int(found.trusted_years)}
        properties |= {f"{name}_note": caveat} if (caveat := language("en").caveat(name)) else {}
        levels = found.levels[found.advised]
        properties |= {f"{name}_climate_year": found.climate_year, f"{name}_truncated": bool(levels[:, -1].any())}
        for period, *values in levels[:, :-1].tolist():
            for suffix, value in zip(("", "_lower", "_upper"), values, strict=True):
                properties[f"{name}_{period:g}y{suffix}"] = round(value, 2) if math.isfinite(value) else None
    point = None if s.latitude is None else {"type": "Point", "coordinates": [s.longitude, s.latitude]}
    return {"type": "Feature", "id": s.code, "geometry": point, "properties": properties}
