"""Finding the header of a table whose titles are not known beforehand."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import dropwhile, islice

from pipeline.errors import PipelineError
from pipeline.tabular.dates import looks_like_date
from pipeline.tabular.grid import MAX_LINES, Grid, position, width
from pipeline.tabular.numbers import MISSING_WORDS, parse_number
from pipeline.tabular.own.spaced import with_separators
from pipeline.tabular.own.wide import day_titles, month_titles, year_titles
from pipeline.tabular.sheets import Table, candidate_tables

# Room for the lines that may stand above a header, and for the rows that are looked at under it.
_HEAD = re.compile(r"(?:[^\n]*\n){0,80}[^\n]*")
_UNIT = re.compile(r"[(\[].*[)\]]|mm(/\w+)?|c?m|m[3³]?/s|km/h|[°º] ?[cf]|hpa|mb|%|-", re.I)


def _is_datum(cell: str) -> bool:
    return (cell.lower() not in MISSING_WORDS and parse_number(cell) is not None) or looks_like_date(cell)


def _is_header(cells: list[str], name: str | None) -> bool:
    if all(cell.lower() in MISSING_WORDS for cell in cells):
        return False
    data = [cell for cell in cells if cell != name and _is_datum(cell)]
    return not data or bool(year_titles(cells) or day_titles(cells) or (len(data) <= 12 and month_titles(cells)))


def _only_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells if cell)


def _header_score(table: Table) -> tuple[int, int, bool]:
    """Higher for a header that has data right under it, and then for more columns."""
    try:
        rows = [cells for _, cells in islice(table.rows(), 4) if not _only_units(cells)][:3]
    except PipelineError:  # A wrong separator can leave a quote open.
        rows = []
    room = width(table.header)
    data = [any(map(_is_datum, cells)) and width(cells) <= room for cells in rows]
    # A short table must not lose to its own title, which has one row more under it.
    run = 3 if data and all(data) else sum(data)
    return run, sum(map(bool, table.header)), not _only_units(table.header)


def _ranked_tables(text: str, name: str | None) -> list[tuple[Table, bool]]:
    """The ways to read the head of a sheet, best first, and whether each has data under its header."""
    head = _HEAD.match(text)[0]  # type: ignore[index]  # The pattern matches any text.
    rated = [(table, _header_score(table)) for table in candidate_tables(head, lambda cells: _is_header(cells, name))]
    return [(table, score[0] > 0) for table, score in sorted(rated, key=lambda pair: pair[1], reverse=True)]


def _check_length(text: str) -> None:
    if (count := text.count("\n")) > MAX_LINES:
        raise PipelineError(f"it has {count:,} lines, over the limit of {MAX_LINES:,}; reduce it to daily values")


def _plain(text: str, name: str | None) -> str:
    """The sheet with one line of titles and a separator, whatever a logger or a printer made of it."""
    if re.match(r'"?TOA5\b', text) and len(lines := text.split("\n", 4)) == 5:
        return f"\n{lines[1]}\n\n\n{lines[4]}"  # Campbell's: the logger, the titles, their units and their statistics.
    if any(has_data for _, has_data in _ranked_tables(text, name)[:1]):
        return text
    _check_length(text)
    return with_separators(text, _is_datum) or text


def _grid(table: Table, text: str) -> Grid:
    _check_length(text)
    rest = text[_HEAD.match(text).end() :]  # type: ignore[union-attr]
    rows = dropwhile(lambda row: _only_units(row[1]), replace(table, body=table.body + rest).rows())
    return Grid.of(table, rows, width(table.header))


def sheet_grid(text: str, has_titles: Callable[[list[str]], object]) -> tuple[Grid, list[str]] | None:
    """The sheet's table with the cells above it, if it has such titles."""
    table = next((table for table, has_data in _ranked_tables(text, None)[:1] if has_data), None)
    if table is None or not has_titles(table.header):
        return None
    return _grid(table, text), [cell for row in table.above for cell in row]


def find_grid(sheets: list[str], name: str | None) -> tuple[Grid, int]:
    """The first table with this column, or else the first with data; and how many other sheets hold data."""
    sheets = [_plain(text, name) for text in sheets]
    found = [(text, tables) for text in sheets if (tables := _ranked_tables(text, name))]
    every = [(text, table) for text, tables in found for table, _ in tables]
    named = [(text, table) for text, table in every if name and position(table.header, name) is not None]
    with_data = [(text, tables[0][0]) for text, tables in found if tables[0][1]]
    # Failing all else, a first line with several titles lets the rows under it be refused by line.
    on_top = [(text, table) for text, table in every if not table.above and width(table.header) > 1]
    several = [(text, table) for text, table in on_top if not re.search(r"\d", table.header[0])]
    if not (choices := named or with_data or several):
        raise PipelineError("there is no header with numbers under it; add a first line that names the columns")
    text, table = choices[0]
    return _grid(table, text), sum(other is not text for other, _ in with_data)
