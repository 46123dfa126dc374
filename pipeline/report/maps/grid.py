"""The surface as a CF Dataset on a regular grid."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.analysis.places.atlas import FARTHEST_KM, AtlasBasis
from pipeline.analysis.places.surface import CELL, CELL_DEGREES, FINE_CELL, FINE_DEGREES, Surface
from pipeline.analysis.rainfall.ratios import HOURS
from pipeline.report.language import language
from pipeline.report.tables.gis import file_attributes
from pipeline.series import SERIES
from pipeline.variables import cf_unit

GRID_FILE, FINE_GRID_FILE = "grid.nc", "grid_fine.nc"

_ENDS = {"level": "return level", "lower": "lower 95% limit", "upper": "upper 95% limit"}
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}
_COMMENT = (
    f"Each value is the spatial model's at the centre of its cell and at the altitude given there, and not a mean over "
    f"the cell. Cells outside Brazil or over {FARTHEST_KM:.0f} km from every station are missing. "
    f"Altitudes: Mapzen terrain tiles, as shipped with pvlib."
)


def _flag(meaning: str, values: str) -> dict[str, Any]:
    return {"long_name": meaning, "flag_values": np.array([0, 1], np.float32), "flag_meanings": values}


def _axis(centres: NDArray[np.float64], step: float) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The regular axis that holds these centres, and the index of each."""
    index = np.rint((centres - centres.min()) / step).astype(int)
    return centres.min() + step * np.arange(index.max() + 1), index


def grid_dataset(surface: Surface, basis: AtlasBasis, *, fine: bool = False) -> xr.Dataset:
    """Every variable at the cells, or with `fine` the daily rain at the fine cells of rugged ground."""
    cells, step = surface.town == (FINE_CELL if fine else CELL), FINE_DEGREES if fine else CELL_DEGREES
    if fine:  # Nearly all of that grid is empty, and each variable takes nine times the memory.
        surface = replace(surface, layers={"rain": surface.layers["rain"]}, depths=None)
    arrays = dict[str, Any](crs=((), np.int32(0), _WGS84))
    (latitudes, rows), (longitudes, columns) = (_axis(x[cells], step) for x in (surface.latitude, surface.longitude))

    def add(name: str, values: NDArray[Any], dims: tuple[str, ...], attributes: dict[str, Any]) -> None:
        grid = np.full((*values.shape[1:], latitudes.size, longitudes.size), np.nan, np.float32)
        grid[..., rows, columns] = np.moveaxis(values[cells], 0, -1)
        described = attributes | {"grid_mapping": "crs"}
        arrays[name] = xr.Variable((*dims, "latitude", "longitude"), grid, described, {"zlib": True, "complevel": 1})

    add("altitude", surface.altitude, (), {"standard_name": "surface_altitude", "units": "m"})
    for name, layer in surface.layers.items():
        title = language("en")(f"variable.{name}")
        shared = {"units": cf_unit(SERIES[name].unit)} | ({"climate_year": y} if (y := layer.climate_year) else {})
        shared |= {"comment": caveat} if (caveat := language("en").caveat(name)) else {}
        for notice in basis.unusual(name):
            shared["settings"] = str(notice.values["settings"])
        for index, (end, meaning) in enumerate(_ENDS.items()):
            described = {"long_name": f"{title}: {meaning}", **shared}
            add(f"{name}_{end}", layer.levels[..., index], ("period_years",), described)
        add(f"{name}_little_known", layer.little_known, (), _flag(f"{title}: the stations say little", "no yes"))
        supported = {"long_name": f"{title}: the longest return period that the data support", "units": "year"}
        add(
            f"{name}_trusted_years",
            np.where(np.isnan(layer.levels[:, 0, 0]), np.nan, layer.trusted_years),
            (),
            supported,
        )
    coordinates: dict[str, Any] = {
        "period_years": (np.array(basis.periods, float), {"long_name": "return period", "units": "year"}),
        "latitude": (latitudes, {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}),
        "longitude": (longitudes, {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}),
    }
    if surface.depths is not None:
        coordinates["duration_hours"] = (np.array(HOURS, float), {"long_name": "duration of the rain", "units": "h"})
        title = f"Depth by duration ({'true maxima' if basis.true_maxima else 'clock hours'})"
        for index, (end, meaning) in enumerate(_ENDS.items()):
            depths, long_name = surface.depths[:, -len(HOURS) :, :, index], f"{title}: {meaning}"
            add(f"idf_{end}", depths, ("duration_hours", "period_years"), {"long_name": long_name, "units": "mm"})
        add("idf_basis", surface.customary, (), _flag(f"{title}: its basis", "hourly_gauges customary_ratios"))
    attributes = file_attributes("Gridded return levels of weather extremes", basis.stations) | {"comment": _COMMENT}
    # CF allows no fill value on a coordinate.
    axes = {
        name: xr.Variable(name, values, about, {"_FillValue": None}) for name, (values, about) in coordinates.items()
    }
    return xr.Dataset(arrays, axes, attributes)
