"""The sheets of a workbook as delimited text, in time and memory that depend only on the filled cells.

Readers that build a sheet's whole rectangle are avoided: one cell in the far corner makes it 17 billion cells.
"""

import csv
import io
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from pipeline.errors import NotTableError, PipelineError
from pipeline.tabular.limits import MAX_FILE_BYTES, check_zip
from pipeline.tabular.opendocument import Sheet, is_spreadsheet, number_text, ods_sheets

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 1_048_576  # Excel has no more.
_EMPTY_CELLS = re.compile(rb'(?:<c r="[A-Z]{1,3}\d+"[^<>]{0,80}/>)+(?=<c r=|</row>)')
_EMPTY_ROWS = re.compile(rb'(?:<row r="\d+"[^<>]{0,400}(?:/>|></row>))+(?=<row r=|</sheetData>)')
# Rows are padded to one width unless that takes more cells than this for each filled cell.
_MOST_PADDING = 200


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist() or is_spreadsheet(archive)


def may_be_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def _cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):g}:00"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, float):
        return number_text(value)
    return re.sub("[\r\n\0]", " ", value) if isinstance(value, str) else str(value)


def _without_empty_cells(data: bytes) -> io.BytesIO:
    """The workbook without its formatted but empty cells, which openpyxl would parse one by one."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(out, "w") as lean:
        if not is_workbook(archive):
            raise PipelineError("this is a zip but not an .xlsx or .ods workbook; unpack it")
        check_zip(archive, 2 * MAX_FILE_BYTES)
        for name, info in {info.filename: info for info in archive.infolist()}.items():
            with archive.open(info) as member:
                content = member.read(info.file_size + 1)
            is_sheet = name.startswith("xl/worksheets/")
            lean.writestr(name, _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", content)) if is_sheet else content)
    return out


def _xlsx_sheets(data: bytes) -> Iterator[tuple[str, Sheet]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(_without_empty_cells(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # Some programs record a wrong size.
        cells = {
            index: {column: _cell_text(value) for column, value in enumerate(row) if value is not None and value != ""}
            for index, row in enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW))
            if row
        }
        yield sheet.title, cells


def _xls_sheets(data: bytes) -> Iterator[tuple[str, Sheet]]:
    import xlrd  # type: ignore[import-untyped]

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise PipelineError("the workbook is protected by a password; save it without one")
    if not any(name.encode("utf-16-le") in data for name in ("Workbook", "WORKBOOK", "Book")):
        raise NotTableError("this is a damaged .xls workbook, or an Office file of another kind")
    book = xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            # A time of day has no days in it, but for 24:00.
            return _cell_text(timedelta(days=cell.value) if 0 <= cell.value <= 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return _cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        cells = {
            index: {column: text(cell) for column, cell in enumerate(sheet.row(index)) if cell.value != ""}
            for index in range(sheet.nrows)
            if sheet.row_len(index)
        }
        yield sheet.name, cells


def _sheets(data: bytes) -> Iterable[tuple[str, Sheet]]:
    if not data.startswith(_ZIP):
        return _xls_sheets(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return ods_sheets(archive) if is_spreadsheet(archive) else _xlsx_sheets(data)


def delimited(rows: Iterable[tuple[int, list[str]]]) -> str:
    """Numbered rows as text with semicolons. Empty lines fill the gaps, so that messages can name a row by its line."""
    out, written = io.StringIO(), 0
    writer = csv.writer(out, delimiter=";", lineterminator="\n")
    for index, cells in rows:
        out.write("\n" * (index - written))
        writer.writerow(cells)
        written = index + 1
    return out.getvalue()


def _sheet_text(sheet: Sheet) -> str:
    columns = sorted({column for row in sheet.values() for column in row})
    if len(columns) == 1:  # A CSV opened with the wrong separator: each line sits whole in one cell.
        return "".join(f"{sheet.get(index, {}).get(columns[0], '')}\n" for index in range(max(sheet) + 1))
    padded = len(columns) * len(sheet) <= _MOST_PADDING * sum(map(len, sheet.values()))
    ends = {index: len(columns) if padded else bisect(columns, max(row)) for index, row in sheet.items() if row}
    return delimited((index, [sheet[index].get(i, "") for i in columns[:end]]) for index, end in ends.items())


def workbook_texts(data: bytes) -> list[tuple[str, str]]:
    """The name and the text of each sheet of an .xlsx, .xls or .ods file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return [(name, _sheet_text(sheet)) for name, sheet in _sheets(data)]
    except PipelineError:
        raise
    except Exception as error:  # No library has a single error for a damaged workbook.
        raise PipelineError(f"the workbook is damaged or protected by a password ({str(error)[:200]})") from None
