"""The rows of an INMET table. Clean files go through Arrow's parser; the rest are read cell by cell."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.tabular.dates import FIRST_YEAR, StampError, parse_dates, parse_hours
from pipeline.tabular.numbers import NumberError, decimal_mark, parse_number
from pipeline.tabular.sheets import Table

_Values = dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class Layout:
    """Where things are in a row."""

    stamps: tuple[int, ...]  # The date, and then the hour if there is one.
    values: dict[str, int]


def _read_clean(table: Table, layout: Layout) -> tuple[list[pa.Array], _Values] | None:
    types = {str(i): pa.string() for i in layout.stamps} | {str(i): pa.float64() for i in layout.values.values()}
    names = [str(i) for i in range(len(table.header))]
    data = pa.py_buffer(table.body.encode())
    for mark in ",.":
        try:
            parsed = pyarrow.csv.read_csv(
                data,
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=data.size + 1),
                pyarrow.csv.ParseOptions(delimiter=table.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=["", "null"], decimal_point=mark
                ),
            )
        except pa.ArrowInvalid:
            continue
        stamps = [parsed[str(i)].combine_chunks() for i in layout.stamps]
        values = {name: parsed[str(i)].to_numpy() for name, i in layout.values.items()}
        has_blank_rows = pc.min(pc.binary_length(stamps[0])).as_py() == 0
        return None if has_blank_rows or any(np.isinf(v).any() for v in values.values()) else (stamps, values)
    return None


def _check_widths(rows: dict[int, list[str]], table: Table, layout: Layout) -> None:
    """A row with a cell too many or too few would put values under the wrong titles."""
    width = max(i for i, title in enumerate(table.header) if title) + 1
    # Some programs drop the empty cells at the end of every row. Then short rows are in order.
    trimmed = all(cells[-1] for cells in rows.values())
    last = max(rows, default=0)
    for line, cells in rows.items():
        if any(cells[width:]):
            raise PipelineError(
                f"line {line} has more cells than the header; is a comma both separator and decimal mark?"
            )
        cut = line == last and not table.body.endswith("\n") and not trimmed
        if cut and len(cells) < width:
            raise PipelineError(f"line {line} stops short: the file seems to have been cut")
        if len(cells) < width and not trimmed and any(cells[max(layout.stamps) + 1 :]):
            raise PipelineError(f"line {line} has {len(cells)} cells where the header has {width}")


def _read_untidy(table: Table, layout: Layout) -> tuple[list[pa.Array], _Values]:
    # A lone cell of words is a note or a footer, not a row.
    rows = {line: cells for line, cells in table.rows() if any(cells[1:]) or not re.match(r"#|[^\W\d]{4}", cells[0])}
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
                line = list(rows)[cells.index(cell)]
                raise PipelineError(f"line {line}, column {table.header[layout.values[name]]!r}: {error}") from None
        values[name] = np.array([numbers[cell] for cell in cells], dtype=float)
    return [pa.array(column(index), pa.string()) for index in layout.stamps], values


def _times(stamps: list[pa.Array], first_day: date | None) -> NDArray[np.datetime64]:
    """Each distinct date and hour is parsed once."""
    encoded = [pc.utf8_trim_whitespace(column).dictionary_encode() for column in stamps]
    spellings = encoded[0].dictionary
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


def read_body(table: Table, layout: Layout, first_day: date | None) -> tuple[NDArray[np.datetime64], _Values]:
    stamps, values = _read_clean(table, layout) or _read_untidy(table, layout)
    if not len(stamps[0]):
        raise PipelineError("there are no rows under the header")
    # A spreadsheet's thousands separator turns the sentinel -9999 into what looks like a cold night.
    values = {name: np.where(column == -9.999, -9999.0, column) for name, column in values.items()}
    try:
        return _times(stamps, first_day), values
    except StampError as error:
        lines = (line for line, cells in table.rows() if error.cell in [*cells, ""][: max(layout.stamps) + 1])
        raise PipelineError(f"line {next(lines, '?')}: {error}") from None
