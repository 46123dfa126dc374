"""Daily rain, flow or stage from ANA's HidroWeb: a row for each month, with each day's value and status."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice, PipelineError
from pipeline.tabular.dates import read_dates
from pipeline.tabular.grid import Grid, listing, position, selected
from pipeline.tabular.months import DAYS_OF_A_MONTH, days_of
from pipeline.tabular.numbers import missing_codes, parse_number
from pipeline.tabular.own.contents import DatedColumn, Reading
from pipeline.tabular.own.years import stray_year
from pipeline.tabular.sheets import candidate_tables
from pipeline.text import fold

# By the title of its days' columns: what an export holds, its unit, and the names that --column may give it.
_QUANTITIES = {
    "Chuva": ("rain", "mm", ("chuva", "rain", "precip")),
    "Vazao": ("flow", "m³/s", ("vaz", "flow", "discharge")),
    "Cota": ("stage", "cm", ("cota", "stage", "level", "nivel")),
}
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


def empty_cells(
    day: NDArray[np.datetime64], rain: NDArray[np.float64], status: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Which zeros are empty cells of the observer's form: those with a blank status.

    In a month with rain but no status on any day, none was filled in, and the zeros are dry days.
    """
    months, blank = day.astype("datetime64[M]"), status == BLANK
    unflagged = np.isin(months, months[blank & (rain > 0)]) & ~np.isin(months, months[status > BLANK])
    return blank & (rain == 0) & ~unflagged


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


def _quantity(grid: Grid) -> str | None:
    return next((word for word in _QUANTITIES if position(grid.titles, f"{word}01") is not None), None)


def _by_day(grid: Grid, suffix: str, decimal: str | None) -> np.ndarray:
    word = _quantity(grid) or "Chuva"
    return np.column_stack([grid.numbers(grid.column(f"{word}{day:02}{suffix}"), decimal) for day in DAYS_OF_A_MONTH])


def _flagged(grid: Grid, title: str) -> NDArray[np.bool_]:
    """Which rows have 1 in this column, if there is one."""
    column = position(grid.titles, title)
    return np.array([column is not None and _level(row[column]) == 1 for row in grid.rows], bool)


def check_is_rain(grid: Grid) -> None:
    if _quantity(grid) != "Chuva":
        raise PipelineError("this HidroWeb export holds no rain; `fit` reads flows and stages")


def published_days(grid: Grid, decimal: str | None = None) -> PublishedDays:
    """From one gauge's rows. A checked month replaces the raw one whole, so that a rejected day stays out."""
    date_column = grid.column("Data")
    months = grid.read(date_column, read_dates).astype("datetime64[M]")
    if (stray := stray_year(months.astype("datetime64[Y]").astype(np.int64) + 1970)) and stray[1]:
        raise grid.fault(stray[0], date_column, "the year cannot be right, beside the others; correct it")
    levels = grid.parsed(grid.column("NivelConsistencia"), _level, "1 or 2")
    rain, status = _by_day(grid, "", decimal), _by_day(grid, "Status", ".")
    # A month with no status on any day, yet with a real total of zero, was dry.
    if (total := position(grid.titles, "Total")) is not None:
        dry = _flagged(grid, "TotalStatus") & ~np.any(status > BLANK, axis=1) & ~np.any(rain > 0, axis=1)
        dry &= np.array([parse_number(cell) == 0 for cell in grid.cells(total)], bool)
        status[dry[:, None] & (rain == 0)] = REAL
    # For each month: checked before raw, a river's daily means before its readings, and then the row with more days.
    read = ((rain > 0) | ((rain <= 0) & (status != BLANK))).sum(axis=1)
    order = np.lexsort((-read, ~_flagged(grid, "MediaDiaria"), -levels, months))
    rows = order[np.unique(months[order], return_index=True)[1]]
    days, exists = days_of(months[rows])
    return PublishedDays(days, rain[rows][exists], status[rows][exists], levels[rows].repeat(exists.sum(axis=1)))


def read_hidroweb(grid: Grid, name: str | None, where: Mapping[str, str], decimal: str | None) -> DatedColumn:
    """One gauge's days for `fit`, without the unread ones and with the totals of several days set apart."""
    if not (word := _quantity(grid)):
        raise PipelineError("this HidroWeb export holds no daily rain, flow or stage")
    what, unit, names = _QUANTITIES[word]
    if name and not fold(name).startswith(names):
        raise PipelineError(f"this HidroWeb export is read as daily {what}, so leave out --column {name}")
    grid = selected(grid, where)
    if not grid.rows:
        raise PipelineError("there are no rows under the header")
    code = grid.column("EstacaoCodigo")
    if len(codes := list(dict.fromkeys(cell.lstrip("0") for cell in grid.cells(code) if cell))) > 1:
        advice = f"choose with --where EstacaoCodigo={grid.rows[0][code]}"
        raise PipelineError(f"it holds the stations {listing(codes)}; {advice}")
    published = published_days(grid, decimal)
    # A river may stand below its staff's zero.
    held = (published.rain >= (-np.inf if what == "stage" else 0)) & ~missing_codes(published.rain)
    held &= ~empty_cells(published.day, published.rain, published.status)
    days, rain, status = published.day[held], published.rain[held], published.status[held]
    levels = published.level[published.day == published.day.astype("datetime64[M]")]

    summed = (status == ACCUMULATED) & (what == "rain")  # Of a river, that status is a dry staff.
    counts = {"checked": int(np.sum(levels == CHECKED)), "raw": int(np.sum(levels == RAW))}
    remarks = [Notice("hidroweb_levels", dict(counts))] if counts["raw"] else []
    if (unsure := rain[np.isin(status, (ESTIMATED, DOUBTFUL))]).size:
        code_of_unsure = "hidroweb_unsure" if what == "rain" else "hidroweb_unsure_river"
        remarks.append(Notice(code_of_unsure, {"n": unsure.size, "value": float(unsure.max())}))
    if summed.all():
        raise PipelineError(f"it holds no daily {what}")
    return DatedColumn(
        name=" ".join([word, *codes]),
        time=days[~summed].astype("datetime64[s]"),
        values=rain[~summed],
        reading=Reading("hidroweb", remarks=tuple(remarks)),
        unit=unit,
        accumulated=tuple(zip(map(str, days[summed]), rain[summed].tolist(), strict=True)),
    )
