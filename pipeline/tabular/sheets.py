"""Finding the table in a file, whatever stands above its header."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from pipeline.errors import NotTableError, PipelineError
from pipeline.tabular.limits import MAX_FILE_BYTES, check_zip
from pipeline.text import decode

SEPARATORS = (";", "\t", ",", "|")
_HEADER_WITHIN_LINES = 60
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    above: list[list[str]]
    header: list[str]
    body: str
    separator: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds anything, trimmed, with its line number. Repeats of the header are skipped."""
        first_line = len(self.above) + 1
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True, strict=False)
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                if any(cells) and cells != self.header:
                    yield first_line + reader.line_num, cells
        except csv.Error as error:
            raise PipelineError(f"line {first_line + reader.line_num}: {error}; is a quote left open?") from None


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def _cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):g}:00"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, float):  # An exponent keeps 1.234 from being taken for a thousand and more.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    return "" if value is None else " ".join(str(value).split("\n"))


def _workbook_texts(data: bytes) -> list[str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not is_workbook(archive):
                raise PipelineError("this is a zip but not an .xlsx workbook; save the table as .xlsx or .csv")
            check_zip(archive, 2 * MAX_FILE_BYTES)
        texts = []
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Some programs record a wrong size.
                rows = [[_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True)]
                width = max(map(len, rows), default=0)
                if width == 1:  # A CSV opened with the wrong separator: each line sits whole in one cell.
                    texts.append("".join(f"{''.join(row)}\n" for row in rows))
                    continue
                out = io.StringIO()
                csv.writer(out, delimiter=";", lineterminator="\n").writerows(
                    row + [""] * (width - len(row)) for row in rows
                )
                texts.append(out.getvalue())
        return texts
    except PipelineError:
        raise
    except Exception as error:  # openpyxl has no single error for a damaged workbook.
        raise PipelineError(f"the workbook is damaged ({error})") from None


def texts(data: bytes) -> list[str]:
    """The file as delimited text: one text for each sheet of a workbook."""
    if not data.strip():
        raise NotTableError("the file is empty")
    if data.startswith(_OLD_EXCEL):
        raise PipelineError("this is an old .xls or a password-protected workbook; save it as .xlsx or .csv")
    return _workbook_texts(data) if data.startswith(b"PK\x03\x04") else [decode(data)]


def split_line(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])]


def candidate_tables(
    text: str, is_header: Callable[[list[str]], bool], separators: tuple[str, ...] = SEPARATORS
) -> Iterator[Table]:
    """Every way of reading the text in which one of its first lines passes as the header, top first."""
    above: list[str] = []
    start = 0
    while len(above) < _HEADER_WITHIN_LINES and start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        line = text[start:end]
        for separator in separators:
            if is_header(cells := split_line(line, separator)):
                yield Table([split_line(row, separator) for row in above], cells, text[end + 1 :], separator)
        above.append(line)
        start = end + 1
