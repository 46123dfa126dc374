"""Finding the table in a file, whatever stands above its header."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from pipeline.errors import NotTableError, PipelineError
from pipeline.tabular.cells import LineError
from pipeline.tabular.markup import is_markup, page_text
from pipeline.tabular.workbooks import may_be_workbook, workbook_texts
from pipeline.text import decode

SEPARATORS = (";", "\t", ",", "|")
HEADER_WITHIN_LINES = 60
_HEAD_BYTES = 20_000
# Text copied from a web page or a word processor has no-break, narrow and invisible spaces.
_ODD_SPACES = dict.fromkeys("\xa0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\u200e\u2060", "")


@dataclass(frozen=True)
class Table:
    """A table found in a text: the lines `above` its header, the header's cells, and the unparsed `body`."""

    above: list[list[str]]
    header: list[str]
    body: str
    separator: str
    # In a file of several tables, how many lines come before this one's `above`.
    lines_before: int = 0
    # What a message calls a row.
    row_word: str = "line"

    @property
    def header_line(self) -> int:
        return self.lines_before + len(self.above) + 1

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds anything, trimmed, with its line number. Repeats of the header are skipped."""
        first_line = self.header_line
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True, strict=False)
        try:
            for raw in filter(None, reader):
                cells = [cell.strip() for cell in raw]
                if any(cells) and cells != self.header:
                    yield first_line + reader.line_num, cells
        except csv.Error as error:
            raise LineError(f"line {first_line + reader.line_num}: {error}; is a quote left open?") from None


def named_texts(data: bytes) -> tuple[list[str], list[str]]:
    """The names of the file's sheets, and its `texts`."""
    if not data or data.isspace():
        raise NotTableError("the file is empty")
    sheets = workbook_texts(data) if may_be_workbook(data) else [("", decode(data))]
    found = [page_text(text) if is_markup(text) else text for _, text in sheets]
    for odd, plain in _ODD_SPACES.items():
        found = [text.replace(odd, plain) for text in found]
    return [name for name, _ in sheets], found


def texts(data: bytes) -> list[str]:
    """The file as delimited text: one text for each sheet of a workbook."""
    return named_texts(data)[1]


@lru_cache(maxsize=1)  # Each provider looks in turn.
def _head(data: bytes) -> str:
    try:
        sheets = texts(data) if may_be_workbook(data) else [decode(data[:_HEAD_BYTES])]
    except PipelineError:  # The reader will say what is wrong.
        return ""
    return " ".join(text[:_HEAD_BYTES] for text in sheets).lower()


def mentions(data: bytes, *words: str) -> bool:
    """Whether one of these words, in lower case, stands near the top of the file or of one of its sheets."""
    head = _head(data if may_be_workbook(data) else data[:_HEAD_BYTES])
    return any(word in head for word in words)


def split_line(line: str, separator: str) -> list[str]:
    if line and '"' not in line:
        return [cell.strip() for cell in line[:20_000].split(separator)]
    return [cell.strip() for cell in next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), [])]


def candidate_tables(text: str, is_header: Callable[[list[str]], bool]) -> Iterator[Table]:
    """A table for each of the first lines, and each separator, for which `is_header` holds. Top first."""
    above: list[str] = []
    start = 0
    while len(above) < HEADER_WITHIN_LINES and start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        line = text[start:end]
        for separator in SEPARATORS:
            if is_header(cells := split_line(line, separator)):
                yield Table([split_line(row, separator) for row in above], cells, text[end + 1 :], separator)
        above.append(line)
        start = end + 1
