"""An observer's form: a table for each year, with the days down its rows and the months across."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipeline.errors import PipelineError
from pipeline.tabular.grid import Grid, position
from pipeline.tabular.numbers import parse_number
from pipeline.tabular.own.header import sheet_grid
from pipeline.tabular.own.stamps import YEAR_TITLE, whole_number
from pipeline.tabular.own.titles import RAIN_TITLE
from pipeline.tabular.own.wide import month_titles
from pipeline.text import fold

_LAYOUT = "the days run down the rows and the months across the columns"
_YEAR = re.compile(r"(?<![\d.,])(?:1[89]|2[01])\d\d(?![\d]|[.,]\d)")


def _is_calendar(grid: Grid) -> bool:
    if 0 in (months := month_titles(grid.titles)) or not months or grid.titled(YEAR_TITLE):
        return False
    days = {whole_number(cell, 999) for cell in grid.cells(0)} - {None}
    return set(range(1, 29)) <= days <= set(range(1, 32))


def _only_year(cells: Iterable[str]) -> str | None:
    years = set(_YEAR.findall(" ".join(cells)))
    return years.pop() if len(years) == 1 else None


def _dated(grid: Grid, year: str | None) -> Grid:
    """The rows of days, with their year. A line that holds only a title starts another year's table."""
    months, rows, lines = month_titles(grid.titles), [], []
    for row, line in zip(grid.rows, grid.lines, strict=True):
        if whole_number(row[0], 31):
            rows.append([year or "", row[0], *(row[i] for i in months)])
            lines.append(line)
        elif sum(map(bool, row)) <= 2:
            year = _only_year(row) or year
    dated = replace(grid, titles=["year", "day", *(grid.titles[i] for i in months)], rows=rows, lines=lines)
    for column in range(2, len(dated.titles)):  # Once the sheets are joined, an error could not name its own.
        dated.parsed(column, parse_number, "a number")
    return dated


def joined_calendars(sheets: Sequence[str], names: Sequence[str], name: str | None) -> tuple[Grid, int, bool] | None:
    """The years' tables as one, how many other sheets hold data, and whether a title says that this is rain.

    None if no sheet is laid out so.
    """
    found = [(i, *pair) for i, text in enumerate(sheets) if (pair := sheet_grid(text, month_titles))]
    calendars = [(i, grid, above) for i, grid, above in found if _is_calendar(grid)]
    if not calendars:
        return None
    if name and position(calendars[0][1].titles, name) is not None:
        raise PipelineError(f"{_LAYOUT}, so {name!r} holds days and not yearly extremes; leave out --column")
    parts = []
    for i, grid, above in calendars:
        sheet = names[i] if i < len(names) else ""
        where = f"sheet {sheet or i + 1}: " * (len(sheets) > 1)
        if not (year := _only_year([sheet]) or _only_year([*above, grid.titles[0]])):
            raise PipelineError(f"{where}{_LAYOUT}, but its year is not given; write it in a line above the table")
        try:
            parts.append(_dated(grid, year))
        except PipelineError as error:
            raise PipelineError(f"{where}{error}") from None
        if list(month_titles(parts[-1].titles).values()) != list(month_titles(parts[0].titles).values()):
            raise PipelineError(f"{where}its months are in another order than the first sheet's")
    rows, lines = [row for part in parts for row in part.rows], [line for part in parts for line in part.lines]
    others = sum(bool(re.search(r"\d", text)) for text in sheets) - len(parts)
    return replace(parts[0], rows=rows, lines=lines), others, any(RAIN_TITLE.search(fold(x)) for x in calendars[0][2])
