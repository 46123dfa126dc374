"""Workbooks from cells given as {(row, column): value}, both counted from 0."""

import io
import struct
import zipfile
from datetime import datetime, time

import xlsxwriter

_FREE, _END, _TABLE = -1, -2, -3


def cells_of(rows):
    return {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row) if value not in (None, "")}


def xlsx(*sheets):
    """A cell of None is formatted but empty."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        bold = book.add_format({"bold": True})
        for cells in sheets:
            sheet = book.add_worksheet()
            for (row, column), value in cells.items():
                sheet.write(row, column, value, bold if value is None else None)
    return out.getvalue()


def _record(kind, payload=b""):
    return struct.pack("<HH", kind, len(payload)) + payload


def _start(kind):
    return _record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))


def _xls_cell(row, column, value):
    if isinstance(value, str):
        return _record(0x204, struct.pack("<HHHHB", row, column, 0, len(value), 1) + value.encode("utf-16-le"))
    style = 0
    if isinstance(value, datetime):
        style, value = 1, (value - datetime(1899, 12, 30)).total_seconds() / 86400
    elif isinstance(value, time):
        style, value = 2, value.hour / 24
    return _record(0x203, struct.pack("<HHHd", row, column, style, value))


def _entry(name, kind, child, start, size):
    title = f"{name}\0".encode("utf-16-le")
    return struct.pack("<64sHBBiii36xiQ", title, len(title), kind, 1, _FREE, _FREE, child, start, size)


def _compound_file(stream):
    """Sectors of 512 bytes: the stream, the directory, and the table that chains them."""
    count = max(8, -(-len(stream) // 512))  # A shorter stream would need a table of its own.
    tables = count // 127 + 1
    chain = [*range(1, count), _END, _END, *[_TABLE] * tables]
    head = struct.pack(
        "<8s16xHHHHH10xIi4xIiIiI",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        62,
        3,
        0xFFFE,
        9,
        6,
        tables,
        count,
        4096,
        _END,
        0,
        _END,
        0,
    )
    head += struct.pack(f"<{tables}i", *range(count + 1, count + 1 + tables))
    directory = _entry("Root Entry", 5, 1, _END, 0) + _entry("Workbook", 2, _FREE, 0, 512 * count)
    return (
        head.ljust(512, b"\xff")
        + stream.ljust(512 * count, b"\0")
        + directory.ljust(512, b"\0")
        + struct.pack(f"<{len(chain)}i", *chain).ljust(512 * tables, b"\xff")
    )


def xls(cells):
    """One sheet in Excel 97's format, with three styles: Excel's built-in general, date and time."""
    head = _start(0x5) + b"".join(_record(0xE0, struct.pack("<HH16x", 0, form)) for form in (0, 14, 20))
    # The sheet starts after its own entry, of 13 bytes, and the 4 that end this part.
    head += _record(0x85, struct.pack("<IHBB", len(head) + 17, 0, 1, 0) + b"A") + _record(0xA)
    body = b"".join(_xls_cell(*place, value) for place, value in sorted(cells.items()))
    return _compound_file(head + _start(0x10) + body + _record(0xA))


def ods(sheets):
    """From each sheet's name to its rows. A cell or a row that is given as XML stands as it is."""

    def cell(value):
        if isinstance(value, str):
            return value if value[:1] == "<" else f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def row(cells):
        return cells if isinstance(cells, str) else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"

    tables = (f'<table:table table:name="{k}">{"".join(map(row, rows))}</table:table>' for k, rows in sheets.items())
    content = f"<office:document-content>{''.join(tables)}</office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()
