"""A table's titles and rows, and its columns as numbers."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pipeline.errors import PipelineError
from pipeline.tabular.numbers import NumberError, decimal_mark, parse_number
from pipeline.text import fold

# 35 years of readings every ten minutes. A line costs some 500 bytes of memory.
MAX_LINES = 2_000_000
_PLACE_TITLE = re.compile(
    "(cod(igo)?|code|id|nome|name)?(d[aeo])?(estacao|station|posto|municipio|cidade|city|town|site|local|gauge)"
    "(cod(igo)?|code|id|nome|name)?|cod(igo)?|code"
)


@dataclass(frozen=True)
class Grid:
    """Every row is as long as `titles`. Rows that were turned from columns share a line of the file."""

    titles: list[str]
    rows: list[list[str]]
    lines: list[int]
    separator: str
    # "rows", or which of "years", "months" and "days" ran across the file's columns.
    layout: str = "rows"

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def keeping(self, positions: Sequence[int]) -> "Grid":
        return replace(self, rows=[self.rows[i] for i in positions], lines=[self.lines[i] for i in positions])

    def titled(self, pattern: re.Pattern[str]) -> int | None:
        """The first column whose folded title is this."""
        return next((i for i, title in enumerate(self.titles) if pattern.fullmatch(fold(title))), None)

    def place_columns(self) -> list[int]:
        """The columns that name a station or a town."""
        return [i for i, title in enumerate(self.titles) if _PLACE_TITLE.fullmatch(fold(title))]

    def column(self, name: str) -> int:
        if (found := position(self.titles, name)) is None:
            raise PipelineError(f"there is no column {name!r}; the columns are: {listing(self.titles, 40)}")
        return found

    def fault(self, row: int, column: int, cause: object) -> PipelineError:
        return PipelineError(f"line {self.lines[row]}, column {self.titles[column]!r}: {cause}")


def listing(items: Sequence[object], most: int = 8) -> str:
    names = [name[:60] for name in map(str, items) if name]
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def position(titles: Sequence[str], name: str) -> int | None:
    """An exact title wins over one that differs in case, accents or punctuation."""
    found = [i for i, title in enumerate(titles) if title == name]
    found = found or [i for i, title in enumerate(titles) if fold(title) and fold(title) == fold(name)]
    if len(found) > 1:
        raise PipelineError(f"{len(found)} columns are named {name!r}; rename all but one")
    return found[0] if found else None


def width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(parse_number(cell, "."))
    except NumberError:
        return False


def _mark(grid: Grid, cells: set[str]) -> str | None:
    if not any("." in cell or "," in cell for cell in cells):
        return "."
    if proven := decimal_mark(cells) or decimal_mark(cell for row in grid.rows for cell in row):
        return proven
    # Nothing proves the mark, so every number with one looks like 1.234. Semicolons between columns,
    # or 980 beside 1.020, are what a Brazilian spreadsheet with thousands separators would write.
    brazilian = grid.separator == ";" and len(grid.titles) > 1
    thousands = any(re.fullmatch(r"\d{3}", cell) for cell in cells) and any(re.match(r"\d\.", cell) for cell in cells)
    return None if brazilian or thousands or any("," in cell for cell in cells) else "."


def numbers(grid: Grid, column: int, decimal: str | None) -> list[float]:
    """NaN for a missing value. Each distinct cell is parsed once."""
    cells = grid.cells(column)
    mark, parsed = decimal or _mark(grid, set(cells)), {}
    for cell in dict.fromkeys(cells):
        try:
            parsed[cell] = parse_number(cell, mark)
        except NumberError as error:
            hint = "; name the decimal mark with --decimal" if "ambiguous" in str(error) else ""
            raise grid.fault(cells.index(cell), column, f"{error}{hint}") from None
    return [parsed[cell] for cell in cells]


def selected(grid: Grid, where: Mapping[str, str]) -> Grid:
    for title, wanted in where.items():
        cells = grid.cells(grid.column(title))
        spellings = {wanted} & set(cells) or {cell for cell in set(cells) if fold(cell) == fold(wanted)}
        if not spellings:
            raise PipelineError(
                f"no row has {wanted!r} under {title!r}, which holds: {listing([*dict.fromkeys(cells)])}"
            )
        grid = grid.keeping([i for i, cell in enumerate(cells) if cell in spellings])
    return grid
