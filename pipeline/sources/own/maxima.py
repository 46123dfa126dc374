"""A table of yearly maxima of daily rain, with a row for each gauge and year."""

import numpy as np

from pipeline.errors import PipelineError
from pipeline.sources.ana.exports import NAME as ANA
from pipeline.sources.own.daily import NAME
from pipeline.sources.sites import ana_code, is_gauge_code, site_of, surely_ana_code
from pipeline.store.observations import Contents, Site, YearlyMaxima
from pipeline.tabular.dates import read_dates
from pipeline.tabular.grid import Grid, first_grid
from pipeline.tabular.numbers import missing_codes
from pipeline.tabular.own.spacing import conflicts
from pipeline.tabular.sheets import mentions, texts
from pipeline.text import fold

_NEEDED = ("station", "latitude", "longitude", "block_start", "rain")
_PLACE = ("name", "state", "latitude", "longitude", "altitude")
_SHORTEST_YEAR = np.timedelta64(365, "D")


def recognises(content: bytes) -> bool:
    return mentions(content, "block_start", "block start")


def _code(cell: str) -> str | None:
    return surely_ana_code(cell) or (cell.upper() if is_gauge_code(cell.upper()) else None)


def _site(grid: Grid, code: str, rows: np.ndarray) -> Site:
    columns = {fold(title): i for i, title in enumerate(grid.titles) if fold(title) in _PLACE}
    provider = ANA if ana_code(code) == code else NAME
    distinct = {tuple(grid.rows[row][i] for i in columns.values()): row for row in rows}.values()
    fields = {row: {key: grid.rows[row][i] for key, i in columns.items()} for row in distinct}
    sites = {row: site_of(code, fields[row], provider, "gauge") for row in distinct}
    placed = {(site.latitude, site.longitude): row for row, site in sites.items() if site.latitude is not None}
    if len(placed) > 1:
        first, second, *_ = placed.values()
        raise grid.fault(second, columns["latitude"], f"line {grid.lines[first]} puts {code} in another place")
    return sites[next(iter(placed.values() or sites))]


def _gauge(grid: Grid, code: str, rows: np.ndarray, starts: np.ndarray, rain: np.ndarray) -> YearlyMaxima:
    site, column = _site(grid, code, rows), grid.column("block_start")
    rows = rows[~np.isnan(rain[rows])]
    if pairs := conflicts(starts[rows], rain[rows]):
        first, second = rows[list(pairs[0])]
        raise grid.fault(second, column, f"line {grid.lines[first]} gives {code} another value for this year")
    rows = rows[np.unique(starts[rows], return_index=True)[1]]
    if (close := np.flatnonzero(np.diff(starts[rows]) < _SHORTEST_YEAR)).size:
        cause = f"{code}'s block starts less than a year after that of line {grid.lines[rows[close[0]]]}"
        raise grid.fault(rows[close[0] + 1], column, f"{cause}; give the first day of each year, not that of its rain")
    return YearlyMaxima(site, starts[rows], rain[rows])


def read_contents(content: bytes, name: str, station: str | None = None) -> Contents:
    grid = first_grid(texts(content), lambda cells: set(map(fold, _NEEDED)) <= set(map(fold, cells)))
    if not grid:
        raise PipelineError(f"a table of yearly maxima needs the columns {', '.join(_NEEDED)}")
    if not grid.rows:
        raise PipelineError("there are no rows under the header")
    codes = grid.parsed(grid.column("station"), _code, "a station's code")
    starts = grid.read(grid.column("block_start"), read_dates).astype("datetime64[D]")
    rain = grid.numbers(grid.column("rain"))
    rain[missing_codes(rain)] = np.nan
    order = np.argsort(codes, kind="stable")
    distinct, firsts = np.unique(codes[order], return_index=True)
    known = {*map(fold, _NEEDED), *_PLACE}
    contents = Contents(unread=[title for title in grid.titles if title and fold(title) not in known])
    for code, rows in zip(distinct.tolist(), np.split(order, firsts[1:]), strict=True):
        contents.rows[code] = rows.size
        if (gauge := _gauge(grid, code, rows, starts, rain)).rain.size:
            contents.maxima.append(gauge)
    return contents
