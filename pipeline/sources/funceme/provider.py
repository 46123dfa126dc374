"""FUNCEME's files: one for each gauge, named by its number, with its position and a row for each month."""

import re

import numpy as np

from pipeline.errors import NoStationError, PipelineError
from pipeline.sources.provider import Provider
from pipeline.sources.sites import gauge_code, site_of
from pipeline.store.observations import Contents, Observations
from pipeline.tabular.grid import Grid, first_grid, listing
from pipeline.tabular.months import DAYS_OF_A_MONTH, days_of
from pipeline.tabular.own.spacing import conflicts
from pipeline.tabular.own.wide import FUNCEME_CODES, is_funceme
from pipeline.tabular.own.years import stray_year
from pipeline.tabular.sheets import mentions, texts
from pipeline.text import fold

_NAME = "funceme"


def _code(name: str, station: str | None) -> str:
    """The gauge's number stands only in the file's name, to which a browser may have added " (1)"."""
    if number := re.fullmatch(r"(?:posto\W?)?(\d{1,4})(?: ?\(\d+\))?(?:\.[a-z]+)*", name, re.A | re.I):
        return f"FC{int(number[1]):04}"
    if not station:
        raise NoStationError("FUNCEME's files are known by their names, such as 363.txt; rename it, or give --station")
    return gauge_code(station)


def _whole(grid: Grid, title: str, allowed: range, what: str) -> np.ndarray:
    def parse(cell: str) -> int | None:
        match = re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cell, re.A)
        return int(match[1]) if match and int(match[1]) in allowed else None

    return grid.parsed(grid.column(title), parse, what)


def _months(grid: Grid) -> np.ndarray:
    years = _whole(grid, "Anos", range(1850, 2201), "a year")
    if (stray := stray_year(years)) and stray[1]:
        raise grid.fault(stray[0], grid.column("Anos"), "the year cannot be right, beside the others; correct it")
    return (12 * (years - 1970) + _whole(grid, "Meses", range(1, 13), "a month") - 1).astype("datetime64[M]")


def _days(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    months = _months(grid)
    rain = np.column_stack([grid.numbers(grid.column(f"Dia{day}")) for day in DAYS_OF_A_MONTH])
    rain[np.isin(rain, FUNCEME_CODES)] = np.nan
    if pairs := conflicts(months, rain):
        cause = f"line {grid.lines[pairs[0][0]]} has this month too; give a file for each gauge"
        raise grid.fault(pairs[0][1], grid.column("Meses"), cause)
    months, rows = np.unique(months, return_index=True)
    days, exists = days_of(months)
    return days.astype("datetime64[s]"), rain[rows][exists]


def read_contents(content: bytes, name: str, station: str | None = None) -> Contents:
    if not (grid := first_grid(texts(content), is_funceme)):
        raise PipelineError("it has FUNCEME's titles, but not its header: Municipios;Postos;Latitude;Longitude;Anos;…")
    code = _code(name, station)
    if not grid.rows:
        return Contents(rows={code: 0}, names_its_stations=False)
    days, rain = _days(grid)
    titles = ("Municipios", "Postos", "Latitude", "Longitude")
    places = list(dict.fromkeys(zip(*(grid.cells(grid.column(title)) for title in titles), strict=True)))
    if len(names := {fold(town + gauge): f"{gauge} ({town})" for town, gauge, *_ in places}) > 1:
        raise PipelineError(f"it holds the gauges {listing([*names.values()])}; give a file for each")
    town, gauge, latitude, longitude = places[-1]
    label = town if fold(town) == fold(gauge) else f"{town} - {gauge}"
    site = site_of(code, {"name": label.upper(), "latitude": latitude, "longitude": longitude}, _NAME, "gauge")
    rows = Observations(site, "table", "daily", days, {"rain": rain})
    return Contents([rows], rows={code: len(grid.rows)}, names_its_stations=False)


FUNCEME = Provider(
    name=_NAME,
    credit="Fundação Cearense de Meteorologia e Recursos Hídricos (FUNCEME)",
    recognises=lambda content: mentions(content, "postos") and mentions(content, "dia31"),
    read=read_contents,
)
