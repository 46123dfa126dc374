"""One gauge's daily rain, from any table that `fit` can read."""

import numpy as np

from pipeline.errors import PipelineError
from pipeline.sources.sites import gauge_code
from pipeline.store.observations import Contents, Observations, Site
from pipeline.tabular.own.column import Wanted, read_column
from pipeline.tabular.own.contents import DatedColumn
from pipeline.tabular.own.header import find_grid
from pipeline.tabular.own.rain_units import unit_doubt
from pipeline.tabular.own.spacing import spacing
from pipeline.tabular.own.titles import OTHER_UNIT, PERHAPS_RAIN, RAIN_TITLE, SEVERAL_DAYS
from pipeline.text import fold

NAME = "own"


def _names_rain(title: str) -> bool:
    return bool(RAIN_TITLE.search(fold(title)) or PERHAPS_RAIN.fullmatch(fold(title)))


def _rain_column(sheets: list[str], wanted: Wanted) -> DatedColumn:
    titles = [] if wanted.name else list(filter(_names_rain, find_grid(sheets, None)[0].titles))
    name = titles[0] if len(titles) == 1 else wanted.name
    column = read_column(sheets, Wanted(name, wanted.decimal, where=wanted.where))
    if not isinstance(column, DatedColumn):
        table = "station, latitude, longitude, block_start and rain"
        raise PipelineError(f"it holds no daily values; a table of yearly maxima needs the columns {table}")
    if (step := spacing(column.time)) != "daily":
        raise PipelineError(f"its values are {step}, and a gauge needs one total for each day")
    if OTHER_UNIT.search(f"{column.name} {column.unit}") or SEVERAL_DAYS.search(column.name):
        raise PipelineError(f"{column.name!r} is not one day's rain in mm; convert it, and title it rain")
    # A table of temperatures would otherwise join the network as a gauge where it rains every day.
    if not (wanted.name or _names_rain(column.name)) and np.quantile(column.values, 0.1) > 1:
        raise PipelineError(f"{column.name!r} has no dry days, so it seems not to be rain; name it with --column")
    return column


def read_gauge(sheets: list[str], station: str, wanted: Wanted) -> Contents:
    """The rain is the column that is wanted, or else the one titled as rain, or else the only one."""
    code, column = gauge_code(station), _rain_column(sheets, wanted)
    order = np.argsort(column.time, kind="stable")
    days = column.time[order].astype("datetime64[D]").astype("datetime64[s]")
    site = Site(code, provider=NAME, kind="gauge")
    rows = Observations(site, "table", "daily", days, {"rain": column.values[order]})
    notes = [f"{column.name!r} was read as daily rain in mm"]
    if doubt := unit_doubt(column.values):
        unit = "tenths of a millimetre" if doubt.code == "rain_in_tenths" else "inches"
        notes.append(f"with a record of {column.values.max():g}, it looks like {unit}; if so, convert it to mm")
    if any(remark.code == "dashes" for remark in column.reading.remarks):
        notes.append("its many dashes were taken as gaps; if they are dry days, write 0 for them")
    if any(remark.code == "several_places" for remark in column.reading.remarks):
        raise PipelineError("it names several places; choose one with --where COLUMN=VALUE")
    return Contents([rows], rows={code: days.size}, notes=notes, names_its_stations=False)
