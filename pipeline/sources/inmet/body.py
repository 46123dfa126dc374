"""The rows of an INMET table. Clean files go through Arrow's parser; the rest are read cell by cell."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.sources.inmet.layout import Layout
from pipeline.store.observations import SENTINEL
from pipeline.tabular.dates import FIRST_YEAR, StampError, parse_dates, parse_hours
from pipeline.tabular.numbers import NumberError, decimal_mark, parse_number
from pipeline.tabular.sheets import Table

Values = dict[str, NDArray[np.float64]]
_Words = dict[int, pa.Array]
_Lines = dict[int, list[str]]
_NOTE = re.compile(r"[#<]|[^\W\d]{4}|[-=_*\ufeff]+$|.*\(\w+\)$")
_EMPTY = ["", "null", "NULL", "NA", "None"]


@dataclass(frozen=True, eq=False)
class Body:
    time: NDArray[np.datetime64]
    values: Values
    # The columns that were asked for as text, by position.
    words: _Words
    # The lines among the rows that are no rows.
    remarks: _Lines


def _is_remark(cells: list[str], table: Table) -> bool:
    """A lone cell of words is a note or a footer, and so is whatever stands only beside the table."""
    if not any(cells[1:]):
        return bool(_NOTE.match(cells[0]))
    return not any(cell for cell, title in zip(cells, table.header, strict=False) if title)


def places_in(table: Table) -> Callable[[int], str]:
    """Gives the line that holds a row, for messages. Counting the lines is slow, so it waits for the first."""
    lines = cache(lambda: [line for line, cells in table.rows() if not _is_remark(cells, table)])
    return lambda row: f"{table.row_word} {lines()[row] if 0 <= row < len(lines()) else '?'}"


def _read_clean(table: Table, layout: Layout, wanted: list[int]) -> tuple[_Words, Values, _Lines] | None:
    types = {str(i): pa.string() for i in wanted} | {str(i): pa.float64() for i in layout.values.values()}
    names = [str(i) for i in range(len(table.header))]
    data = pa.py_buffer(table.body.encode())
    # A wrong guess costs a second parse.
    for mark in ",." if table.separator != "," and "," in table.body else ".,":
        try:
            parsed = pyarrow.csv.read_csv(
                data,
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=data.size + 1),
                pyarrow.csv.ParseOptions(delimiter=table.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=_EMPTY, decimal_point=mark
                ),
            )
        except pa.ArrowInvalid:
            continue
        words = {i: parsed[str(i)].combine_chunks() for i in wanted}
        values = {name: parsed[str(i)].to_numpy() for name, i in layout.values.items()}
        return None if any(np.isinf(v).any() for v in values.values()) else (words, values, {})
    return None


def _check_widths(rows: dict[int, list[str]], table: Table, layout: Layout) -> None:
    """A row with a cell too many or too few would put values under the wrong titles."""
    width = max(i for i, title in enumerate(table.header) if title) + 1
    # Some programs drop the empty cells at the end of every row. Then short rows are in order.
    trimmed = all(cells[-1] for cells in rows.values())
    last = max(rows, default=0)
    for line, cells in rows.items():
        # Where commas separate, a cell under no title is more likely half a number than a column.
        if any(cells[width if table.separator == "," else len(table.header) :]):
            raise PipelineError(
                f"line {line} has more cells than the header; is a comma both separator and decimal mark?"
            )
        cut = line == last and not table.body.endswith("\n") and not trimmed
        if cut and len(cells) < width:
            raise PipelineError(f"line {line} stops short: the file seems to have been cut")
        if len(cells) < width and not trimmed and any(cells[max(layout.stamps) + 1 :]):
            raise PipelineError(f"line {line} has {len(cells)} cells where the header has {width}")


def _read_untidy(table: Table, layout: Layout, wanted: list[int]) -> tuple[_Words, Values, _Lines]:
    rows: _Lines = {}
    remarks: _Lines = {}
    for line, cells in table.rows():
        (remarks if _is_remark(cells, table) else rows)[line] = cells
    _check_widths(rows, table, layout)

    def column(index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for cells in rows.values()]

    columns = {name: column(index) for name, index in layout.values.items()}
    mark = decimal_mark(cell for cells in columns.values() for cell in cells)
    values = {}
    for name, cells in columns.items():
        numbers = {}
        for cell in dict.fromkeys(cells):
            try:
                numbers[cell] = parse_number(cell, mark)
            except NumberError as error:
                place = places_in(table)(cells.index(cell))
                raise PipelineError(f"{place}, column {table.header[layout.values[name]]!r}: {error}") from None
        values[name] = np.array([numbers[cell] for cell in cells], dtype=float)
    # A header can be padded with thousands of empty titles that no row reaches.
    widest, blank = max(map(len, rows.values()), default=0), pa.array([""] * len(rows), pa.string())
    words = {index: pa.array(column(index), pa.string()) if index < widest else blank for index in wanted}
    return words, values, remarks


def _times(stamps: list[pa.Array], first_day: date | None) -> NDArray[np.datetime64]:
    """Each distinct date and hour is parsed once."""
    if not len(stamps[0]):
        return np.array([], "datetime64[s]")
    encoded = [column.dictionary_encode() for column in stamps]
    spellings = pc.utf8_trim_whitespace(encoded[0].dictionary)
    try:
        days = pc.replace_substring(spellings, "/", "-").cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        days = np.array(parse_dates(spellings.to_pylist(), first_day), dtype="datetime64[D]")
    outside = (days < np.datetime64(f"{FIRST_YEAR}-01-01")) | (days >= np.datetime64(f"{date.today().year + 2}-01-01"))
    if outside.any():
        raise StampError(spellings[int(outside.argmax())].as_py(), f"is before {FIRST_YEAR} or in the future")
    time = days.astype("datetime64[s]")[encoded[0].indices.to_numpy()]
    for hours in encoded[1:]:
        time += np.array(parse_hours(hours.dictionary.to_pylist()), dtype="timedelta64[h]")[hours.indices.to_numpy()]
    return time


def _without_grouped_sentinel(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A spreadsheet's thousands separator turns the sentinel -9999 into what looks like a cold night."""
    grouped = values == -9.999
    return np.where(grouped, SENTINEL, values) if grouped.any() else values


def _body(words: _Words, values: Values, remarks: _Lines, layout: Layout, first_day: date | None) -> Body:
    time = _times([words[index] for index in layout.stamps], first_day)
    others = {index: column for index, column in words.items() if index not in layout.stamps}
    return Body(time, {name: _without_grouped_sentinel(column) for name, column in values.items()}, others, remarks)


def read_body(table: Table, layout: Layout, first_day: date | None, as_text: list[int]) -> Body:
    """`as_text` are the positions of further columns to return as they stand."""
    wanted = [*layout.stamps, *as_text]
    if clean := _read_clean(table, layout, wanted):
        with suppress(StampError):  # Perhaps only a blank row or a remark.
            return _body(*clean, layout, first_day)
    words, values, remarks = _read_untidy(table, layout, wanted)
    try:
        return _body(words, values, remarks, layout, first_day)
    except StampError as error:
        cells = words[layout.stamps[-1 if "hour" in error.cause else 0]]
        raise PipelineError(f"{places_in(table)(pc.index(cells, error.cell).as_py())}: {error}") from None
