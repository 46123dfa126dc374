"""The filled cells of an OpenDocument spreadsheet (.ods), as LibreOffice saves it."""

import re
import zipfile
from xml.parsers import expat

from pipeline.errors import PipelineError
from pipeline.tabular.limits import MAX_FILE_BYTES, check_size

# The text of each filled cell, by row and then by column, both counted from 0.
Sheet = dict[int, dict[int, str]]

# A few bytes can say that a cell is repeated a billion times.
MAX_CELLS = 5_000_000
_LAST_ROW = 16_777_216  # LibreOffice has no more.
_CELLS = ("table-cell", "covered-table-cell")


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """By its members' names alone, so that a damaged one is left for the reader to refuse."""
    return {"mimetype", "content.xml"} <= set(archive.namelist())


def number_text(value: float) -> str:
    """An exponent keeps 1.234 from being taken for a thousand and more."""
    return str(int(value)) if value.is_integer() else f"{value:.16e}"


def _cell_text(cell: dict[str, str], shown: str) -> str:
    if "value" in cell:
        return number_text(float(cell["value"]))
    if clock := re.fullmatch(r"PT(\d+)H(\d\d)M(\d\d)[.\d]*S", cell.get("time-value", "")):
        return ":".join(clock.groups())
    return cell.get("date-value") or re.sub("[\r\n]", " ", shown).strip()


class _Content:
    """Gathers the sheets as the parser passes through content.xml."""

    def __init__(self) -> None:
        self.sheets: list[tuple[str, Sheet]] = []
        self.row: dict[int, str] = {}
        self.cell: dict[str, str] = {}
        self.shown: list[str] = []
        self.index = self.column = self.rows_alike = self.filled = 0
        self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, own = tag.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if tag == "table":
            self.sheets.append((own.get("name", ""), {}))
            self.index = 0
        elif tag == "table-row":
            self.row, self.column, self.rows_alike = {}, 0, max(1, int(own.get("number-rows-repeated", 1)))
        elif tag in _CELLS:
            self.cell, self.shown = own, []
        elif tag == "annotation":
            self.in_comment = True
        elif tag in ("p", "s"):
            self.text(" ")

    def text(self, text: str) -> None:
        if not self.in_comment:
            self.shown.append(text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "annotation":
            self.in_comment = False
        elif tag in _CELLS:
            alike = max(1, int(self.cell.get("number-columns-repeated", 1)))
            if text := _cell_text(self.cell, "".join(self.shown)):
                self.filled += alike * self.rows_alike * (1 + len(text) // 40)
                if self.filled > MAX_CELLS or self.index > _LAST_ROW:
                    raise PipelineError(f"the spreadsheet is over the limit of {MAX_CELLS:,} cells; save it as .csv")
                self.row |= dict.fromkeys(range(self.column, self.column + alike), text)
            self.column += alike
        elif tag == "table-row":
            if self.row:
                self.sheets[-1][1].update(dict.fromkeys(range(self.index, self.index + self.rows_alike), self.row))
            self.index += self.rows_alike


def _refuse_doctype(*_: object) -> None:
    raise PipelineError("the spreadsheet declares entities, as no real one does")


def ods_sheets(archive: zipfile.ZipFile) -> list[tuple[str, Sheet]]:
    """Each sheet with its name."""
    check_size(archive.getinfo("content.xml").file_size, MAX_FILE_BYTES, "the unpacked spreadsheet")
    content, parser = _Content(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = content.text, _refuse_doctype
    with archive.open("content.xml") as member:
        parser.ParseFile(member)
    return content.sheets
