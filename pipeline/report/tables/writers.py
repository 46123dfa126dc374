"""Writing rows as CSV, and as an Excel workbook."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from pipeline.files import replacing
from pipeline.report.language import Language
from pipeline.report.tables.rows import Row, Table

_EXCEL_ROWS = 1_048_576
_DATE_COLUMNS = ("block_start", "block_end", "time", "first_day", "last_day")
# Excel has no dates before this.
_FIRST_EXCEL_DAY = "1900-03-01"


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


@contextmanager
def csv_table(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Yields a function that appends rows."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        yield lambda rows: writer.writerows(map(_csv_cell, row) for row in rows)


class _Sheets:
    """Numbers and dates go in as such, so Excel shows them in its user's locale. Text is never a formula."""

    def __init__(self, book: Workbook, t: Language, tables: Sequence[Table]) -> None:
        self._book, self._t = book, t
        self._heading = book.add_format({"bold": True, "bg_color": "#DDE6EE", "text_wrap": True, "valign": "top"})
        self._date = book.add_format({"num_format": 14})  # The short date of whoever opens it.
        self._open = {table.name: self._start(table, "") for table in tables}
        self._written = dict.fromkeys(self._open, 0)

    def _start(self, table: Table, suffix: str) -> Any:
        sheet = self._book.add_worksheet(self._t(f"table.{table.name}") + suffix)
        sheet.set_column(0, len(table.columns) - 1, 15)
        sheet.freeze_panes(1, 1)
        sheet.write_row(0, 0, table.columns, self._heading)
        return sheet

    def append(self, table: Table, rows: Iterable[Row]) -> None:
        for row in rows:
            full_sheets, line = divmod(self._written[table.name], _EXCEL_ROWS - 1)
            if full_sheets and not line:
                self._open[table.name] = self._start(table, f" {full_sheets + 1}")
            self._written[table.name] += 1
            sheet = self._open[table.name]
            for index, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_boolean(line + 1, index, value)
                elif isinstance(value, int | float) and math.isfinite(value):
                    sheet.write_number(line + 1, index, value)
                elif value and table.columns[index] in _DATE_COLUMNS and value >= _FIRST_EXCEL_DAY:
                    sheet.write_datetime(line + 1, index, date.fromisoformat(value), self._date)
                elif isinstance(value, str):
                    sheet.write_string(line + 1, index, value)


@contextmanager
def workbook(
    path: Path, t: Language, tables: Sequence[Table], credit: str = ""
) -> Iterator[Callable[[Table, Iterable[Row]], None]]:
    """Yields a function that appends rows to a table's sheet. The `credit` gets the last sheet."""
    with replacing(path) as scratch, TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = Workbook(scratch, {"constant_memory": True, "tmpdir": folder})
        book.set_properties({"title": t("site.title"), "comments": credit})
        yield _Sheets(book, t, tables).append
        if credit:
            book.add_worksheet(t("footer.link")).write_string(0, 0, credit)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
