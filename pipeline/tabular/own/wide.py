"""Reshaping wide tables, with years, months or days across their columns, to one value in each row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.errors import PipelineError
from pipeline.tabular.dates import MONTHS, looks_like_date, read_dates
from pipeline.tabular.grid import MAX_LINES, PLACE_TITLE, Grid, listing, position
from pipeline.tabular.own.stamps import YEAR_TITLE, find_time_columns, whole_number
from pipeline.tabular.own.summaries import names_a_summary
from pipeline.tabular.own.years import year_in
from pipeline.text import fold

# Fewer numbers than this in a line are more likely a row of data than a run of years.
_MIN_YEARS = 5
VALUE_TITLE = "value"
# In FUNCEME's files: a day that the month lacks, and a day with no reading.
FUNCEME_CODES = (888.0, 999.0)


def year_titles(titles: Sequence[str]) -> dict[int, int]:
    """The year of each column, if the titles are a run of years. R writes X1995 for 1995."""
    found = {i: year_in(re.sub(r"^(x|y|ano|year)[ _]?", "", title, flags=re.I)) for i, title in enumerate(titles)}
    years = {i: year for i, year in found.items() if year and year >= 1000}
    ordered = sorted(years.values())
    steps = [later - earlier for earlier, later in pairwise(ordered)]
    return years if len(years) >= _MIN_YEARS and 2 * steps.count(1) > len(steps) else {}


def day_titles(titles: Sequence[str]) -> dict[int, int]:
    found = {i: re.fullmatch(r"(?:dia|day|d|x)?(\d\d?)", fold(title)) for i, title in enumerate(titles)}
    days = {i: int(match[1]) for i, match in found.items() if match}
    return days if list(days.values()) == list(range(1, 32)) else {}


def _in_order(months: dict[int, int]) -> bool:
    return all(later == earlier % 12 + 1 for earlier, later in pairwise(months.values()))


def month_titles(titles: Sequence[str]) -> dict[int, int]:
    """The month of each column, if the titles are the twelve months' names, or their numbers in order."""
    months = {i: month for i, title in enumerate(titles) if (month := MONTHS.get(fold(title)))}
    if not months:
        months = {i: number for i, title in enumerate(titles) if (number := whole_number(title, 999))}
        if not _in_order(months):
            return {}
    return months if sorted(months.values()) == list(range(1, 13)) else {}


def is_funceme(titles: Sequence[str]) -> bool:
    return {"postos", "anos", "meses", "dia1"} <= set(map(fold, titles))


def _with_year_and_month(grid: Grid) -> Grid:
    """The grid with a column such as Mês/Ano, which dates each row of days, split in two at the end."""
    found = find_time_columns(grid, day_titles(grid.titles))[1]
    column = next((i for i in found if any(map(looks_like_date, grid.cells(i)))), None)
    if column is None:
        return grid
    dated = grid.keeping([looks_like_date(cell) for cell in grid.cells(column)])
    months = dated.read(column, read_dates).astype("datetime64[M]")
    parts = {cell: str(month).split("-") for cell, month in zip(dated.cells(column), months, strict=True)}
    titles = ["" if i in found else title for i, title in enumerate(grid.titles)]
    rows = [[*row, *parts.get(row[column], [row[column]] * 2)] for row in grid.rows]
    return replace(grid, titles=[*titles, "year", "month"], rows=rows)


def _years_across(grid: Grid, years: dict[int, int], name: str | None, covariates: Sequence[str]) -> Grid:
    """Turn the row that is labelled `name`, and those of the covariates, into columns beside the years."""
    layout = "the years run across the columns, so each row is a series"
    labels = [[cell for i, cell in enumerate(row) if cell and i not in years] for row in grid.rows]
    filled = [r for r, row in enumerate(grid.rows) if any(row[i] for i in years)]
    filled = [r for r in filled if not any(map(names_a_summary, labels[r]))] or filled

    def rows_named(wanted: str) -> list[int]:
        exact = [r for r, cells in enumerate(labels) if wanted in cells]
        return exact or [r for r, cells in enumerate(labels) if fold(wanted) and fold(wanted) in map(fold, cells)]

    extra = [r for wanted in covariates for r in rows_named(wanted)[:1]]
    chosen = rows_named(name) if name else [r for r in filled if r not in extra]
    if len(chosen) != 1:
        # Of a row's labels, such as its state and its town, the one that tells the most rows apart.
        columns = [[grid.rows[r][i] for r in filled] for i in range(len(grid.titles)) if i not in years]
        names = listing(max(columns, key=lambda cells: len(set(cells)), default=[]))
        choice = f"name one row with --column: {names}" if names else "keep one row, or give each a name"
        raise PipelineError(f"{layout}; {choice}")
    row = chosen[0]
    titles = [name or next(iter(labels[row]), VALUE_TITLE), *(wanted for wanted in covariates if rows_named(wanted))]
    rows = [[str(year), *(grid.rows[r][i] for r in (row, *extra))] for i, year in years.items()]
    return Grid(["year", *titles], rows, [grid.lines[row]] * len(rows), grid.separator, "years")


def _melted(grid: Grid, across: dict[int, int], title: str, name: str) -> Grid:
    if (count := len(grid.rows) * len(across)) > MAX_LINES:
        raise PipelineError(f"it has {count:,} values, over the limit of {MAX_LINES:,}; choose a station with --where")
    # Other columns hold totals of the row, so only those that say when and where are kept.
    keys = re.compile(f"{YEAR_TITLE.pattern}|mes(es)?|month|dia|day")
    kept = grid.titled(keys) + grid.titled(PLACE_TITLE) or [i for i in (0,) if i not in across]
    rows, lines, first = [], [], next(iter(across.values())) if _in_order(across) else 1
    year_column = next(iter(grid.titled(YEAR_TITLE)), None)
    for row, line in zip(grid.rows, grid.lines, strict=True):
        for i, number in across.items():
            cells = {k: row[k] for k in kept}
            # In a row that runs from October to September, January belongs to the next year.
            if number < first and year_column is not None and (year := year_in(row[year_column])):
                cells[year_column] = str(year + 1)
            rows.append([*cells.values(), str(number), row[i]])
            lines.append(line)
    return Grid([*(grid.titles[i] for i in kept), title, name], rows, lines, grid.separator, f"{title}s")


def to_long(grid: Grid, name: str | None, covariates: Sequence[str]) -> Grid:
    """The grid with one value in each row. It is left wide if `name` asks for one month's or one day's column.

    Any other `name` becomes the values' title.
    """
    if years := year_titles(grid.titles):
        return _years_across(grid, years, name, covariates)
    if name and position(grid.titles, name) is not None:
        return grid
    if days := day_titles(grid.titles):
        name = "chuva" if is_funceme(grid.titles) else name
        return _melted(_with_year_and_month(grid), days, "day", name or VALUE_TITLE)
    return _melted(grid, months, "month", name or VALUE_TITLE) if (months := month_titles(grid.titles)) else grid
