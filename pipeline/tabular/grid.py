"""A table held in memory as rows of text, whose columns can be read as numbers or dates."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.tabular.cells import CellError, LineError, each_cell
from pipeline.tabular.numbers import read_numbers
from pipeline.tabular.sheets import Table, candidate_tables
from pipeline.text import fold

# 35 years of readings every ten minutes. A line costs some 500 bytes of memory.
MAX_LINES = 2_000_000
# Of a column that names a station or a town.
PLACE_TITLE = re.compile(
    "(cod(igo)?|code|id|nome|name)?(d[aeo])?(estacao|station|posto|municipio|cidade|city|town|site|local|gauge)"
    "(cod(igo)?|code|id|nome|name)?|cod(igo)?|code"
)


@dataclass(frozen=True)
class Grid:
    """Titles and rows of equal length, with each row's line in the file. Reshaped rows may share a line."""

    titles: list[str]
    rows: list[list[str]]
    lines: list[int]
    separator: str
    # "rows", or which of "years", "months" and "days" ran across the file's columns.
    layout: str = "rows"
    row_word: str = "line"

    @classmethod
    def of(cls, table: Table, rows: Iterable[tuple[int, list[str]]], size: int) -> "Grid":
        """These numbered rows of a table, padded to `size` columns. A row that holds more is refused."""
        grid = cls(table.header[:size], [], [], table.separator, row_word=table.row_word)
        for line, cells in rows:
            if any(cells[size:]):
                hint = "is a comma both separator and decimal mark?"
                raise LineError(f"line {line} has more cells than the header; {hint}")
            grid.rows.append(cells[:size] + [""] * (size - len(cells)))
            grid.lines.append(line)
        return grid

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def keeping(self, kept: Sequence[bool] | NDArray[np.bool_]) -> "Grid":
        return replace(self, rows=list(compress(self.rows, kept)), lines=list(compress(self.lines, kept)))

    def titled(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns whose title, after `fold`, matches the pattern."""
        return [i for i, title in enumerate(self.titles) if pattern.fullmatch(fold(title))]

    def column(self, name: str) -> int:
        if (found := position(self.titles, name)) is None:
            raise PipelineError(f"there is no column {name!r}; the columns are: {listing(self.titles, 40)}")
        return found

    def fault(self, row: int, column: int, cause: object) -> LineError:
        place = f"column {self.titles[column]!r}"
        if self.layout in ("months", "days") and column == len(self.titles) - 1:  # The file has no such column.
            place = f"{self.titles[-2]} {self.rows[row][-2]}"
        return LineError(f"{self.row_word} {self.lines[row]}, {place}: {cause}")

    def read(self, column: int, reader: Callable[..., NDArray[Any]], *arguments: Any, **options: Any) -> NDArray[Any]:
        """Pass a column's cells to `reader`, and name the line and the column of any that it refuses."""
        try:
            return reader(self.cells(column), *arguments, **options)
        except CellError as error:
            raise self.fault(error.row, column, error) from None

    def parsed(self, column: int, parse: Callable[[str], Any], what: str) -> NDArray[Any]:
        return self.read(column, each_cell, parse, what)

    def numbers(self, column: int, decimal: str | None = None) -> NDArray[np.float64]:
        table, semicolons = (cell for row in self.rows for cell in row), self.separator == ";" and len(self.titles) > 1
        return self.read(column, read_numbers, decimal, table, semicolons)


def listing(items: Sequence[object], most: int = 8) -> str:
    names = [name[:60] for name in map(str, items) if name]
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def position(titles: Sequence[str], name: str) -> int | None:
    """The column with this title. An exact match wins over one that differs in case, accents or punctuation."""
    found = [i for i, title in enumerate(titles) if title == name]
    found = found or [i for i, title in enumerate(titles) if fold(title) and fold(title) == fold(name)]
    if len(found) > 1:
        raise PipelineError(f"{len(found)} columns are named {name!r}; rename all but one")
    return found[0] if found else None


def width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def selected(grid: Grid, where: Mapping[str, str]) -> Grid:
    """The rows whose cells match `where`, a mapping from title to cell, as `fit --where` gives it."""
    for title, wanted in where.items():
        cells = grid.cells(grid.column(title))
        spellings = {wanted} & set(cells) or {cell for cell in set(cells) if fold(cell) == fold(wanted)}
        if not spellings:
            held = listing([*dict.fromkeys(cells)])
            raise PipelineError(f"no row has {wanted!r} under {title!r}, which holds: {held}")
        grid = grid.keeping([cell in spellings for cell in cells])
    return grid


def first_grid(sheets: list[str], is_header: Callable[[list[str]], bool]) -> Grid | None:
    """The first table, in any sheet, under such a header."""
    table = next((table for text in sheets for table in candidate_tables(text, is_header)), None)
    return Grid.of(table, table.rows(), len(table.header)) if table else None
