"""Recognise a file of INMET's by its content, read it, and list whatever in it was not read."""

from pipeline.errors import NoStationError, NotTableError, PipelineError
from pipeline.sources.inmet.api_json import is_json, json_tables
from pipeline.sources.inmet.hour_columns import find_hour_columns, is_row_of_hours
from pipeline.sources.inmet.layout import is_header
from pipeline.sources.inmet.parts import tables_in
from pipeline.sources.inmet.sites import is_catalogue_header, read_catalogue
from pipeline.sources.inmet.tables import Reading, read_hour_columns, read_table
from pipeline.store.observations import Contents
from pipeline.tabular.cells import LineError
from pipeline.tabular.sheets import Table, texts


def _read_part(reading: Reading, table: Table) -> None:
    if is_row_of_hours(table.header):
        read_hour_columns(reading, table)
    elif is_header(table.header):
        read_table(reading, table)
    elif is_catalogue_header(table.header):
        listed, unread = read_catalogue(table)
        reading.contents.sites += listed
        reading.contents.unread += unread
    else:  # Only the API's records come with any header at all.
        raise PipelineError(f"expected DT_MEDICAO or a station's place among the keys: {', '.join(table.header[:30])}")


def _read_sheet(reading: Reading, text: str) -> bool:
    """Read each table in one sheet's text, and return whether there was any."""
    reading.above = None
    tables = json_tables(text) if is_json(text) else list(tables_in(text)) or find_hour_columns(text)
    for table in tables:
        try:
            _read_part(reading, table)
        except PipelineError as error:
            if table.lines_before <= 0 or isinstance(error, LineError):
                raise
            kind = NoStationError if isinstance(error, NoStationError) else LineError
            raise kind(f"the table at line {table.header_line}: {error}") from None
    return bool(tables)


def read_contents(data: bytes, name: str, station: str | None = None) -> Contents:
    """Read all the observations and stations in a file's bytes. A fault anywhere refuses the whole file.

    `station` is the code for tables that name none; failing that, the file's `name` is searched for one.
    Errors leave it to the caller to name the file.
    """
    reading = Reading(name, station)
    contents, sheets, passed_over = reading.contents, texts(data), []
    for number, text in enumerate(sheets, 1):
        try:
            if not _read_sheet(reading, text) and text.strip():
                passed_over.append(f"sheet {number} holds no INMET table and was not read")
        except PipelineError as error:
            if len(sheets) == 1:
                raise
            raise type(error)(f"sheet {number}: {error}") from None
    if not (contents.observations or contents.sites):
        if contents.unread:
            raise PipelineError(f"nothing in it can be read; its columns are: {', '.join(contents.unread[:30])}")
        if contents.notes:
            raise PipelineError(contents.notes[0])
        raise NotTableError("this is not an INMET portal file, BDMEP export, station table, API response or catalogue")
    contents.unread = list(dict.fromkeys(contents.unread))
    contents.notes = list(dict.fromkeys(contents.notes + passed_over))
    return contents
