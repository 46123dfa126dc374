"""One column of numbers from a user's own table."""

import math
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pipeline.errors import PipelineError
from pipeline.tabular.limits import read_file
from pipeline.tabular.numbers import NumberError, decimal_mark, parse_number
from pipeline.tabular.sheets import SEPARATORS, Table, candidate_tables, texts
from pipeline.text import fold

_SENTINELS = (-9999.0, -999.0, -999.9)
_YEAR_TITLE = re.compile("(water|hydrological)?year|ano(hidrologico)?")


@dataclass(frozen=True)
class NumberColumn:
    name: str
    values: tuple[float, ...]
    # From a column of years, if the table has one.
    years: tuple[float, ...] | None
    skipped_lines: tuple[int, ...]


def _is_number(cell: str) -> bool:
    try:
        return not math.isnan(parse_number(cell, "."))
    except NumberError:
        return False


def _width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _fitness(table: Table) -> tuple[int, int]:
    """Higher for a header that has numbers right under it, and then for more columns."""
    rows = [cells for _, cells in islice(table.rows(), 3)]
    numeric = sum(any(map(_is_number, cells)) and _width(cells) <= _width(table.header) for cells in rows)
    return numeric, sum(map(bool, table.header))


def _find(data: bytes, name: str | None) -> tuple[Table, int]:
    def is_header(cells: list[str]) -> bool:
        return any(cells) and (name in cells or not any(map(_is_number, cells)))

    def position(table: Table) -> int | None:
        if name is None:
            found = [i for i, title in enumerate(table.header) if title and not _YEAR_TITLE.fullmatch(fold(title))]
            return found[0] if len(found) == 1 else None
        found = [i for i, title in enumerate(table.header) if title == name]
        found = found or [i for i, title in enumerate(table.header) if fold(title) and fold(title) == fold(name)]
        if len(found) > 1:
            raise PipelineError(f"{len(found)} columns are named {name!r}; rename all but one")
        return found[0] if found else None

    sheets = [sorted(candidate_tables(text, is_header, SEPARATORS), key=_fitness, reverse=True) for text in texts(data)]
    if not any(sheets):
        raise PipelineError("there is no header; add a first line that names the columns")
    for tables in sheets:
        for table in tables if name else tables[:1]:
            if (index := position(table)) is not None and _fitness(table)[0] + bool(name):
                return table, index
    titles = ", ".join(title[:40] for title in next(tables for tables in sheets if tables)[0].header if title)
    problem = f"there is no column {name!r}" if name else "name the column with --column"
    raise PipelineError(f"{problem}; the columns are: {titles}")


def _mark(table: Table, cells: list[str], every_cell: list[str]) -> str | None:
    if proven := decimal_mark(cells) or decimal_mark(every_cell):
        return proven
    # Nothing proves the mark, so every number with one looks like 1.234. Semicolons between columns,
    # or 980 beside 1.020, are what a Brazilian spreadsheet with thousands separators would write.
    brazilian = table.separator == ";" and _width(table.header) > 1
    thousands = any(re.fullmatch(r"\d{3}", cell) for cell in cells) and any(re.match(r"\d\.", cell) for cell in cells)
    return None if brazilian or thousands or any("," in cell for cell in cells) else "."


def _years(table: Table, rows: list[list[str]]) -> tuple[float, ...] | None:
    for i, title in enumerate(table.header):
        cells = [row[i] for row in rows]
        if _YEAR_TITLE.fullmatch(fold(title)) and all(re.fullmatch(r"\d{4}([.,]0+)?", cell) for cell in cells):
            return tuple(float(cell[:4]) for cell in cells)
    return None


def _read(data: bytes, name: str | None, decimal: str | None) -> NumberColumn:
    table, index = _find(data, name)
    width = _width(table.header)
    rows = {line: cells + [""] * (width - len(cells)) for line, cells in table.rows()}
    mark = decimal or _mark(table, [row[index] for row in rows.values()], [c for row in rows.values() for c in row])
    values, skipped = {}, []
    for line, cells in rows.items():
        if _width(cells) > width:
            raise PipelineError(
                f"line {line} has more cells than the header; is a comma both separator and decimal mark?"
            )
        if any(re.fullmatch("total|sum|soma|mean|media|average", fold(cell)) for cell in cells):
            raise PipelineError(f"line {line} is a total or a mean, not a block's extreme; remove it")
        try:
            value = parse_number(cells[index], mark)
        except NumberError as error:
            hint = "; name the decimal mark with --decimal" if "ambiguous" in str(error) else ""
            raise PipelineError(f"line {line}, column {table.header[index]!r}: {error}{hint}") from None
        if math.isnan(value) or value in _SENTINELS:
            skipped.append(line)
        else:
            values[line] = value
    years = _years(table, [rows[line] for line in values])
    return NumberColumn(table.header[index], tuple(values.values()), years, tuple(skipped))


def read_column(path: Path, name: str | None, decimal: str | None = None) -> NumberColumn:
    """The named column, or the only one. Empty cells and missing-value codes are skipped and listed."""
    try:
        return _read(read_file(path), name, decimal)
    except PipelineError as error:
        raise PipelineError(f"{path}: {error}") from None
