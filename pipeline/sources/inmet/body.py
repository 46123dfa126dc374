"""The rows of an INMET table as times and numbers.

Arrow parses plain numbers and ISO dates at speed. Whatever it cannot read goes to the readers in `pipeline.tabular`.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.sources.inmet.layout import MONTHLY_ADVICE, Layout
from pipeline.store.observations import SENTINEL
from pipeline.tabular.cells import CellError, LineError, each_cell
from pipeline.tabular.dates import Period, Times, is_monthly, parse_hour, read_dates
from pipeline.tabular.grid import Grid, width
from pipeline.tabular.numbers import MISSING_CODES, MISSING_WORDS
from pipeline.tabular.sheets import Table

Values = dict[str, NDArray[np.float64]]
_Texts = dict[int, pa.Array]
_Lines = dict[int, list[str]]
_NOTE = re.compile(r"[#<]|[^\W\d]{4}|[-=_*\ufeff]+$|.*\(\w+\)$")
_NULLS = sorted({case(word) for word in MISSING_WORDS for case in (str.lower, str.upper, str.title)})
_FIRST_YEAR = 1850


@dataclass(frozen=True, eq=False)
class Body:
    """A table's rows. `texts` has the columns that were wanted as text, and `remarks` the lines that are no rows."""

    time: Times
    values: Values
    texts: _Texts
    remarks: _Lines


def _is_remark(cells: list[str], table: Table) -> bool:
    """Whether the line is a note: a lone cell of words, or cells that all lie outside the titled columns."""
    if not any(cells[1:]):
        return bool(_NOTE.match(cells[0]))
    return not any(cell for cell, title in zip(cells, table.header, strict=False) if title)


def line_finder(table: Table) -> Callable[[int], str]:
    """A function from a row's position to "line 12", for messages. Counting is slow, so it waits for the first call."""
    lines = cache(lambda: [line for line, cells in table.rows() if not _is_remark(cells, table)])
    return lambda row: f"{table.row_word} {lines()[row] if 0 <= row < len(lines()) else '?'}"


def _read_with_arrow(table: Table, layout: Layout, wanted: list[int]) -> tuple[_Texts, Values, _Lines] | None:
    types = {str(i): pa.string() for i in wanted} | {str(i): pa.float64() for i in layout.values.values()}
    names = [str(i) for i in range(len(table.header))]
    data = pa.py_buffer(table.body.encode())
    # A wrong guess of the decimal mark costs a second parse.
    for mark in ",." if table.separator != "," and "," in table.body else ".,":
        with suppress(pa.ArrowInvalid):
            parsed = pyarrow.csv.read_csv(
                data,
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=data.size + 1),
                pyarrow.csv.ParseOptions(delimiter=table.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=_NULLS, decimal_point=mark
                ),
            )
            texts = {i: parsed[str(i)].combine_chunks() for i in wanted}
            values = {name: parsed[str(i)].to_numpy() for name, i in layout.values.items()}
            return None if any(np.isinf(v).any() for v in values.values()) else (texts, values, {})
    return None


def _refuse_short_rows(rows: _Lines, table: Table, layout: Layout) -> None:
    """A row with a cell too few would put values under the wrong titles."""
    if all(cells[-1] for cells in rows.values()):  # Some programs drop the empty cells at the end of every row.
        return
    titled, last = width(table.header), max(rows)
    for line, cells in rows.items():
        if len(cells) < titled and line == last and not table.body.endswith("\n"):
            raise LineError(f"line {line} stops short: the file seems to have been cut")
        if len(cells) < titled and any(cells[max(layout.stamps) + 1 :]):
            raise LineError(f"line {line} has {len(cells)} cells where the header has {titled}")


def _read_by_cell(table: Table, layout: Layout, wanted: list[int]) -> tuple[_Texts, Values, _Lines]:
    rows: _Lines = {}
    remarks: _Lines = {}
    for line, cells in table.rows():
        (remarks if _is_remark(cells, table) else rows)[line] = cells
    # Where commas separate, a cell under no title is more likely half a number than a column.
    untitled = 0 if table.separator == "," else min(len(table.header), max(map(width, rows.values()), default=0))
    grid = Grid.of(table, rows.items(), max(width(table.header), untitled))
    _refuse_short_rows(rows, table, layout)
    blank = pa.array([""] * len(rows), pa.string())
    texts = {i: pa.array(grid.cells(i), pa.string()) if i < len(grid.titles) else blank for i in wanted}
    return texts, {name: grid.numbers(i) for name, i in layout.values.items()}, remarks


def _by_spelling(column: pa.Array, read: Callable[[pa.Array], NDArray[Any]]) -> NDArray[Any]:
    """Apply `read` to the column's distinct cells only, and spread the result over its rows."""
    encoded = column.dictionary_encode()
    spellings = encoded.indices.to_numpy()
    try:
        return read(pc.utf8_trim_whitespace(encoded.dictionary))[spellings]
    except CellError as error:
        raise CellError(int(np.argmax(spellings == error.row)), str(error)) from None


def _days(cells: pa.Array, stated: Period, hourly: bool) -> Times:
    try:
        days: Times = pc.replace_substring(cells, "/", "-").cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        days = read_dates(cells.to_pylist(), stated, hourly=hourly, only_days=True)
    outside = (days < np.datetime64(f"{_FIRST_YEAR}-01-01")) | (days >= np.datetime64(f"{date.today().year + 2}-01-01"))
    if outside.any():
        row = int(outside.argmax())
        raise CellError(row, f"{cells[row].as_py()[:40]!r} is before {_FIRST_YEAR} or in the future")
    return days.astype("datetime64[s]")


def _body(texts: _Texts, values: Values, remarks: _Lines, layout: Layout, stated: Period) -> Body:
    hours = np.zeros(1, int)
    if layout.has_hours:
        hours = _by_spelling(texts[layout.stamps[1]], lambda x: each_cell(x.to_pylist(), parse_hour, "a whole hour"))
    days = _by_spelling(texts[layout.stamps[0]], lambda cells: _days(cells, stated, bool(np.any(hours != hours[:1]))))
    time = days + (3600 * hours).astype("timedelta64[s]")
    if is_monthly(time):
        first, second = np.unique(days).astype("datetime64[D]")[:2]
        other = "If these are days written month first, write the year first"
        raise PipelineError(f"the rows are monthly ({first}, {second}, ...), {MONTHLY_ADVICE}. {other}")
    # The store knows one code. Rows of nines are left to the physical limits, since 999 hPa is a usual pressure.
    for name, column in values.items():
        if np.any((column < -9) & (column > SENTINEL)):
            values[name] = np.where(np.isin(column, MISSING_CODES), SENTINEL, column)
    return Body(time, values, {i: column for i, column in texts.items() if i not in layout.stamps}, remarks)


def read_body(table: Table, layout: Layout, stated: Period, as_text: list[int]) -> Body:
    """Read the times and the values of `layout`, and the columns at the positions `as_text` as they stand."""
    wanted = [*layout.stamps, *as_text]
    if columns := _read_with_arrow(table, layout, wanted):
        with suppress(CellError):  # Perhaps only a blank row or a remark.
            return _body(*columns, layout, stated)
    try:
        return _body(*_read_by_cell(table, layout, wanted), layout, stated)
    except CellError as error:
        raise LineError(f"{line_finder(table)(error.row)}: {error}") from None
