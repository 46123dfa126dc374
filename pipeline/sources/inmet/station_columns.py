"""Telling apart the stations in one table: by a column of codes, or else by signs that there are several.

The API, the Base dos Dados and Kaggle name the station on every row.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.sources.inmet.body import Body, Values, line_finder
from pipeline.sources.inmet.sites import is_code, key_of, plain_code
from pipeline.store.observations import SENTINEL
from pipeline.tabular.cells import LineError
from pipeline.tabular.own.spacing import conflicts
from pipeline.tabular.sheets import Table
from pipeline.text import fold

# The title must speak of a station, since a town's code has as many digits as a station's.
_CODE_TITLE = re.compile("(c.{0,2}d(igo)?|id)?(d?a?esta.{0,4}o|station|wmo|omm|inmet)(code|id)?|c.{0,2}d(igo)?")
_AUTOMATIC_CODE = re.compile(r"[A-Z]\d{3}", re.I)
_PLACE = ("name", "state", "latitude", "longitude", "altitude")
_MOST_STATIONS = 2000  # More than INMET has ever had.
_FIRST_ROWS = 5000  # In characters.
# Fewer conflicting rows than these are corrections, not a second station.
_FEW, _FEW_SHARE = 30, 0.25

Rows = NDArray[np.intp]


def candidate_columns(table: Table, spare: list[int]) -> list[int]:
    """Those of the spare columns that may describe a station, by their title or their first rows."""
    if not any(table.header[index] for index in spare):
        return []
    rows = [cells for _, cells in replace(table, body=table.body[:_FIRST_ROWS]).rows()]
    return [
        index
        for index in spare
        if _CODE_TITLE.fullmatch(fold(table.header[index]))
        or key_of(table.header[index]) in _PLACE
        or any(_AUTOMATIC_CODE.fullmatch(cell) for cells in rows for cell in cells[index : index + 1])
    ]


def _spellings(column: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    encoded = column.dictionary_encode()
    return [plain_code(cell) for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def code_column(table: Table, body: Body) -> int | None:
    """The column of station codes, if there is one."""
    found = []
    for index, column in body.texts.items():
        cells = [cell for cell in _spellings(column.unique()[:_MOST_STATIONS])[0] if cell]
        titled = _CODE_TITLE.fullmatch(fold(table.header[index]))
        automatic = sum(bool(_AUTOMATIC_CODE.fullmatch(cell)) for cell in cells)
        if cells and 2 * (sum(map(is_code, cells)) if titled else automatic) >= len(cells):
            found.append((not automatic, not titled, index))  # Automatic stations have a WMO number as well.
    return min(found)[2] if found else None


def rows_by_code(table: Table, body: Body, column: int) -> dict[str, Rows]:
    cells, spelling = _spellings(body.texts[column])
    for index, cell in enumerate(cells):
        if not is_code(cell):
            place = f"{line_finder(table)(int(np.argmax(spelling == index)))}, column {table.header[column]!r}"
            raise LineError(f"{place}: {cell[:40]!r} is not a station code such as A001 or 83377")
    codes = {code: index for index, code in enumerate(dict.fromkeys(cells))}
    station = np.array([codes[cell] for cell in cells])[spelling]
    groups = np.split(np.argsort(station, kind="stable"), np.cumsum(np.bincount(station))[:-1])
    return dict(zip(codes, groups, strict=True))


def place_columns(table: Table, body: Body, code: int | None) -> dict[str, int]:
    keys = {index: key_of(table.header[index]) for index in body.texts if index != code}
    return {key: index for index, key in keys.items() if key in _PLACE}


def check_one_station(table: Table, body: Body) -> None:
    """Refuse a table that has no codes, but names several stations."""
    for index, column in body.texts.items():
        title = table.header[index]
        if key_of(title) == "name" or re.search("esta.{0,4}o|station", fold(title)):
            names = list({fold(cell): cell for cell in pc.unique(column).to_pylist() if fold(cell)}.values())
            if len(names) > 1:
                raise PipelineError(
                    f"column {title!r} names several stations ({names[0][:40]!r}, {names[1][:40]!r}) but gives no "
                    "codes; add a column CODIGO with each row's code, such as A001"
                )


def fields_of(body: Body, columns: dict[str, int], rows: Rows) -> dict[str, str]:
    """A station's name and position, from its latest row."""
    latest = int(rows[body.time[rows].argmax()]) if columns else 0
    return {key: cell for key, index in columns.items() if (cell := body.texts[index][latest].as_py().strip())}


def check_repeats(
    time: NDArray[np.datetime64], values: Values, place: Callable[[int], str], *, identified: bool, strict: bool = True
) -> list[str]:
    """Note a few rows that give different values for one moment, and refuse many, as several stations.

    Rows that are `identified` by their own codes are never refused. Without `strict`, only a large share is many.
    """
    if (time[1:] > time[:-1]).all() or not values:
        return []
    table = np.column_stack(list(values.values()))
    if not (pairs := conflicts(time, np.where(table > SENTINEL, table, np.nan))):
        return []
    first, second = map(place, pairs[0])
    found = f"{first} and {second} give different values for {str(time[pairs[0][0]])[:16].replace('T', ' ')}"
    found += f", and so do {len(pairs) - 1:,} more pairs" if len(pairs) > 1 else ""
    many = len(pairs) > max(1, _FEW_SHARE * np.unique(time).size) or (strict and len(pairs) >= _FEW)
    if many and not identified:
        advice = "give each its own file, or add a column CODIGO with each row's code"
        raise LineError(f"{found}; if these are several stations, {advice}")
    return [f"{found}; the later row is used"]
