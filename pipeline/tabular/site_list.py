"""A spreadsheet of sites, each with coordinates or a town. Cells stay text, so that a bad one spoils only its row."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import PipelineError
from pipeline.tabular.cells import LineError
from pipeline.tabular.grid import width
from pipeline.tabular.limits import check_size, read_file
from pipeline.tabular.numbers import MISSING_CODES, MISSING_WORDS, parse_number
from pipeline.tabular.sheets import Table, candidate_tables, split_line, texts
from pipeline.text import fold

# Brazil has 5,570 municipalities, whose list takes 0.3 MB.
MAX_SITES, MAX_LIST_BYTES = 25_000, 20_000_000

_ANGLE = "(vl|nu|nr|num|coord|coordenada)?({0}.*|({1})(dd|dec.*|deg.*|grau.*|gms|dms|[soewxy])?)"
# After `fold`. Where several columns match, the earlier pattern wins.
_TITLES = {
    "latitude": (_ANGLE.format("latitude", "lat"), "(point)?y"),
    "longitude": (_ANGLE.format("longitude", "lon|long|lng"), "(point)?x"),
    "altitude": ("(vl)?(altitude|elevation|elevacao).*|(alt|elev|cota)(m|metros|metres|meters)?",),
    "town": (
        "(nome|nm)?(d[ao])?(municipio|cidade|town|city|municipality)s?(name|uf|estado|state)?|nmmun",
        "place|localidade",
    ),
    "state": ("(sigla|sg)?(d[ao])?(uf|estado|state)",),
    "name": (
        "name|nome",
        "(nome|nm|dc)(?!(d[ao])?(mun|cidade|uf|estado)).*|(site|point|farm|station|project)(name)?",
        "local|ponto|obra|fazenda|estacao|id|codigo|code|descricao|label",
    ),
}
# As workbooks and GIS give numbers.
_EXPONENT = re.compile(r"-?\d[.,]\d+[eE][+-]\d\d?")
_NEEDS = "give it a header with `latitude` and `longitude`, or with `town`; `name` and `altitude` are optional"


@dataclass(frozen=True)
class ListedSite:
    """One row, with "" for what it lacks. `town` ends with the state, if that has a column of its own."""

    # Such as "line 7".
    where: str
    name: str
    town: str
    latitude: str
    longitude: str
    altitude: str
    # Why the row cannot be split into those.
    fault: str = ""


def _columns(titles: Sequence[str]) -> dict[str, int]:
    """Which column holds what. Empty unless they can place a site."""
    found = {}
    for role, patterns in _TITLES.items():
        matches = (i for pattern in patterns for i, title in enumerate(titles) if re.fullmatch(pattern, fold(title)))
        if (column := next(matches, None)) is not None:
            found[role] = column
    return found if "town" in found or {"latitude", "longitude"} <= found.keys() else {}


def cell_text(cell: object) -> str:
    """A number as it would be typed. A fourth decimal keeps an altitude of 1.234 from being read as thousands."""
    if isinstance(cell, str) and _EXPONENT.fullmatch(cell):
        cell = parse_number(cell) or 0.0
    if isinstance(cell, float):
        text = np.format_float_positional(cell, trim="-")
        return f"{text}0" if re.fullmatch(r"\d\.\d{3}", text) else text
    return " ".join(str(cell).split())


def _site(where: str, cells: Sequence[Any], columns: dict[str, int], size: int) -> ListedSite:
    held = {role: cell_text(cells[i]) if i < len(cells) else "" for role, i in columns.items()}
    given = {role: cell for role, cell in held.items() if cell.lower() not in MISSING_WORDS}
    town, state = given.get("town", ""), given.get("state", "")
    if town and state and not re.search(rf"[\s,/(-]{re.escape(state)}\)?$", town, re.I):
        town = f"{town}, {state}"
    # A spreadsheet marks a number that is kept as text with an apostrophe.
    numbers = (given.get(role, "").lstrip("'") for role in ("latitude", "longitude", "altitude"))
    latitude, longitude, altitude = ("" if parse_number(cell) in MISSING_CODES[:3] else cell for cell in numbers)
    fault = "it has more cells than the header; is a comma both separator and decimal mark?" * any(cells[size:])
    return ListedSite(where, held.get("name") or town, town, latitude, longitude, altitude, fault)


def sites_in(titles: Sequence[str], rows: Iterable[tuple[str, Sequence[Any]]]) -> list[ListedSite]:
    """The sites in rows of text or numbers, each given with what a message calls it."""
    if not (columns := _columns(titles)):
        raise PipelineError(f"no column says where the sites are; {_NEEDS}")
    for role in columns.keys() - {"name"}:
        if (twins := [fold(title) for title in titles].count(fold(titles[columns[role]]))) > 1:
            raise PipelineError(f"{twins} columns are named {titles[columns[role]]!r}; rename all but one")
    sites: list[ListedSite] = []
    for where, cells in rows:
        if len(sites) == MAX_SITES:
            raise PipelineError(f"it lists over {MAX_SITES:,} sites, which is the limit; split it")
        sites.append(_site(where, cells, columns, width(titles)))
    if not sites:
        raise PipelineError("it lists no site under its header")
    return sites


def _rows(table: Table) -> Iterator[tuple[int, list[str]]]:
    """A quote that is left open would take in the rows after it, so then each line is read alone."""
    with suppress(LineError):
        rows, gaps = list(table.rows()), len(table.header) - 1
        later_lines = (line for _, cells in rows for cell in cells for line in cell.split("\n")[1:])
        if not any(line.count(table.separator) >= gaps for line in later_lines):
            return iter(rows)
    lines = enumerate((split_line(line, table.separator) for line in table.body.split("\n")), table.header_line + 1)
    return ((number, cells) for number, cells in lines if any(cells) and cells != table.header)


def read_sites(path: Path) -> list[ListedSite]:
    """Read a CSV file or a workbook. Raises `PipelineError` only if it is no list of sites at all."""
    try:
        check_size(path.stat().st_size, MAX_LIST_BYTES, "the file")
        sheets = texts(read_file(path))
        check_size(sum(map(len, sheets)), MAX_LIST_BYTES, "its text")
        tables = [table for text in sheets for table in candidate_tables(text, lambda cells: bool(_columns(cells)))]
        if not tables:
            raise PipelineError(f"no column says where the sites are; {_NEEDS}")
        # A title above the table, such as "Municípios", can pass for a header of one column.
        table = max(tables, key=lambda table: len(_columns(table.header)))
        return sites_in(table.header, ((f"{table.row_word} {line}", cells) for line, cells in _rows(table)))
    except (OSError, PipelineError) as error:
        raise PipelineError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
