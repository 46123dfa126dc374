"""Daily rain from ANA's HidroWeb: a row for each month, with a value and a status for each of its days."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice, PipelineError
from pipeline.tabular.dates import read_dates
from pipeline.tabular.grid import Grid, listing, selected
from pipeline.tabular.months import DAYS_OF_A_MONTH, days_of
from pipeline.tabular.own.contents import DatedColumn, Reading
from pipeline.tabular.own.years import stray_year
from pipeline.tabular.sheets import candidate_tables
from pipeline.text import fold

_DAYS = [f"Chuva{day:02}" for day in DAYS_OF_A_MONTH]
# A day's status, and a month's level.
BLANK, REAL, ESTIMATED, DOUBTFUL, ACCUMULATED = range(5)
RAW, CHECKED = 1, 2


@dataclass(frozen=True, eq=False)
class PublishedDays:
    """Every day of one gauge's months, with its rain as published, its status and its month's level."""

    day: NDArray[np.datetime64]
    rain: NDArray[np.float64]
    status: NDArray[np.float64]
    level: NDArray[np.int64]


def is_unread(rain: NDArray[np.float64], status: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which days have no reading. A zero with a blank status is an empty cell of the observer's form."""
    return ~(rain >= 0) | ((status == BLANK) & (rain == 0))


def _is_header(cells: list[str]) -> bool:
    return {"estacaocodigo", "nivelconsistencia", "data"} <= set(map(fold, cells))


def _is_month(cells: list[str]) -> bool:
    """Whether a line is a month's row. Notes, and the preamble of a joined export, hold few numbers."""
    return sum(cell[:1].isdigit() for cell in cells) > (2 if cells[0][:1].isdigit() else 10)


def hidroweb_grid(sheets: list[str]) -> Grid | None:
    for text in (text for text in sheets if "nivelconsistencia" in text[:20_000].lower()):
        if table := next(candidate_tables(text, _is_header), None):
            return Grid.of(table, (row for row in table.rows() if _is_month(row[1])), len(table.header))
    return None


def _level(cell: str) -> int | None:
    return int(cell[0]) if re.fullmatch(r"[12]([.,]0+)?", cell) else None


def _by_day(grid: Grid, suffix: str, decimal: str | None) -> np.ndarray:
    return np.column_stack([grid.numbers(grid.column(title + suffix), decimal) for title in _DAYS])


def check_is_rain(grid: Grid) -> None:
    if "chuva01" not in map(fold, grid.titles):
        raise PipelineError("this HidroWeb export holds no rain; of flows and levels, save the dates and one column")


def published_days(grid: Grid, decimal: str | None = None) -> PublishedDays:
    """From one gauge's rows. A checked month replaces the raw one whole, so that a rejected day stays out."""
    date_column = grid.column("Data")
    months = grid.read(date_column, read_dates).astype("datetime64[M]")
    if (stray := stray_year(months.astype("datetime64[Y]").astype(np.int64) + 1970)) and stray[1]:
        raise grid.fault(stray[0], date_column, "the year cannot be right, beside the others; correct it")
    levels = grid.parsed(grid.column("NivelConsistencia"), _level, "1 or 2")
    rain, status = _by_day(grid, "", decimal), _by_day(grid, "Status", ".")
    # For each month: checked before raw, and then the row with more days, as where two instruments report.
    order = np.lexsort((is_unread(rain, status).sum(axis=1), -levels, months))
    rows = order[np.unique(months[order], return_index=True)[1]]
    days, exists = days_of(months[rows])
    return PublishedDays(days, rain[rows][exists], status[rows][exists], levels[rows].repeat(exists.sum(axis=1)))


def read_hidroweb(grid: Grid, name: str | None, where: Mapping[str, str], decimal: str | None) -> DatedColumn:
    """One gauge's daily rain for `fit`, without the unread days and with the totals of several days set apart."""
    check_is_rain(grid)
    if name and not fold(name).startswith(("chuva", "rain", "precip")):
        raise PipelineError(f"a HidroWeb export is read as daily rain, so leave out --column {name}")
    grid = selected(grid, where)
    if not grid.rows:
        raise PipelineError("there are no rows under the header")
    code = grid.column("EstacaoCodigo")
    if len(codes := list(dict.fromkeys(cell.lstrip("0") for cell in grid.cells(code) if cell))) > 1:
        advice = f"choose with --where EstacaoCodigo={grid.rows[0][code]}"
        raise PipelineError(f"it holds the stations {listing(codes)}; {advice}")
    published = published_days(grid, decimal)
    held = ~is_unread(published.rain, published.status)
    days, rain, status = published.day[held], published.rain[held], published.status[held]
    levels = published.level[published.day == published.day.astype("datetime64[M]")]

    summed = status == ACCUMULATED
    counts = {"checked": int(np.sum(levels == CHECKED)), "raw": int(np.sum(levels == RAW))}
    remarks = [Notice("hidroweb_levels", dict(counts))] if counts["raw"] else []
    if (unsure := rain[np.isin(status, (ESTIMATED, DOUBTFUL))]).size:
        remarks.append(Notice("hidroweb_unsure", {"n": unsure.size, "value": float(unsure.max())}))
    if summed.all():
        raise PipelineError("it holds no daily rain")
    return DatedColumn(
        name=" ".join(["Chuva", *codes]),
        time=days[~summed].astype("datetime64[s]"),
        values=rain[~summed],
        reading=Reading("hidroweb", remarks=tuple(remarks)),
        unit="mm",
        accumulated=tuple(zip(map(str, days[summed]), rain[summed].tolist(), strict=True)),
    )
