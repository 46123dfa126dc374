"""Reading one table of observations, and giving each of its rows to a station.

The portal's CSV, BDMEP's exports and the website's tables differ in the lines above the header and in
their column titles. Below the header they are alike.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from pipeline.errors import NoStationError
from pipeline.sources.inmet import hour_columns, sites, station_columns
from pipeline.sources.inmet.body import Body, line_finder, read_body
from pipeline.sources.inmet.conventional import hours_and_days
from pipeline.sources.inmet.layout import find_layout
from pipeline.sources.inmet.station_columns import check_repeats
from pipeline.store.observations import Contents, Format, Observations
from pipeline.tabular.cells import LineError
from pipeline.tabular.sheets import Table
from pipeline.tabular.stray_dates import stray_row
from pipeline.text import fold

_Fields = dict[str, str]
_MOST_LINES = 5
_MOST_COMPARED = 50  # Comparing every pair of thousands of tables would take hours.


@dataclass
class Reading:
    """What is known so far of the file being read: its name, the user's `station`, and its contents."""

    name: str
    station: str | None
    contents: Contents = field(default_factory=Contents)
    # The header of this sheet's latest table, and the station that it stood for.
    above: tuple[list[str], _Fields] | None = None
    # Each station's tables, to compare with a later one that names no station.
    earlier: dict[str, list[tuple[Table, Body]]] = field(default_factory=dict)


def _format(table: Table, fields: _Fields) -> Format:
    titles = [fold(title) for title in table.header]
    if "period" in fields or any(title.startswith("datamedi") for title in titles):
        return "bdmep"
    return "table" if any(re.match("tempins|chuva|estacao$", title) for title in titles) else "portal"


def _station_from_user_or_name(reading: Reading, in_name: _Fields) -> _Fields:
    reading.contents.names_its_stations = False
    if not (reading.station or in_name):
        raise NoStationError("the file names no station; say which it is with --station CODE")
    return {"code": reading.station} if reading.station else in_name


def _check_against_earlier_tables(reading: Reading, code: str, table: Table, body: Body) -> None:
    for other_table, other in reading.earlier.get(code, [])[-_MOST_COMPARED:]:
        if other.time.min() > body.time.max() or other.time.max() < body.time.min():
            continue

        def place(row: int, above: Table = other_table, size: int = other.time.size) -> str:
            return f"{line_finder(above)(row)} of an earlier table" if row < size else line_finder(table)(row - size)

        both = {name: np.r_[other.values[name], body.values[name]] for name in other.values.keys() & body.values}
        reading.contents.notes += check_repeats(np.r_[other.time, body.time], both, place, identified=False)


def _only_station(reading: Reading, table: Table, body: Body, fields: _Fields) -> _Fields:
    """The station of a table with no column of codes: from above its header, the table before, or the user."""
    station_columns.check_one_station(table, body)
    if not (named := fields.get("code")):
        header, above = reading.above or ([], {})
        if header == table.header and fields.get("name") in (None, above.get("name")):
            reading.contents.notes.append(f"the table at line {table.header_line} was taken as {above['code']}'s too")
            fields = {key: value for key, value in above.items() if not key.endswith("_day")} | {"code": above["code"]}
        else:
            fields = fields | _station_from_user_or_name(reading, sites.fields_from_name(reading.name))
    code = sites.site(fields).code
    if not named:
        _check_against_earlier_tables(reading, code, table, body)
    reading.above = table.header, fields
    reading.earlier.setdefault(code, []).append((table, body))
    return fields | {"code": code}


def _note_remarks(contents: Contents, table: Table, body: Body, codes: set[str]) -> None:
    for line, cells in body.remarks.items():
        if (code := sites.metadata([cells], table.separator).get("code")) and code.upper() not in codes:
            raise LineError(f"line {line} names another station, {code[:40]!r}, but no header follows it")
    if lines := [str(line) for line, cells in body.remarks.items() if any(map(fold, cells))]:
        more = f" and {len(lines) - _MOST_LINES:,} more" if len(lines) > _MOST_LINES else ""
        listed = f"line{'s' * (len(lines) > 1)} {', '.join(lines[:_MOST_LINES])}{more}"
        contents.notes.append(f"text that is no row was passed over on {listed}")


def _unread_titles(table: Table, body: Body, columns: list[int]) -> list[str]:
    return [
        table.header[index] or f"column {index + 1}, which has no title"
        for index in columns
        if table.header[index] or pc.max(pc.binary_length(pc.utf8_trim_whitespace(body.texts[index]))).as_py()
    ]


def _check_rows(rows: Observations, fields: _Fields, place: Callable[[int], str], *, identified: bool) -> list[str]:
    if stray := stray_row(rows.time, sites.stated_period(fields)):
        raise LineError(f"{place(stray[0])}: {stray[1]}")
    return check_repeats(rows.time, rows.columns, place, identified=identified, strict=rows.format != "portal")


def read_table(reading: Reading, table: Table) -> None:
    """Read a table with a row for each hour or day, check it, and add each station's rows to the contents."""
    contents, fields = reading.contents, sites.metadata(table.above, table.separator)
    layout = find_layout(tuple(table.header), fields.get("period", ""))
    spare = [index for index in range(len(table.header)) if index not in (*layout.stamps, *layout.values.values())]
    as_text = {*station_columns.candidate_columns(table, spare), *(index for index in spare if not table.header[index])}
    body = read_body(table, layout, sites.stated_period(fields), sorted(as_text))
    if not body.time.size:
        contents.notes.append(f"there are no rows under the header at line {table.header_line}")
        return

    kind, column = _format(table, fields), station_columns.code_column(table, body)
    if column is None:
        fields = _only_station(reading, table, body, fields)
        groups = {fields["code"]: np.arange(body.time.size)}
    else:
        groups = station_columns.rows_by_code(table, body, column)
        # Someone else's copy of the portal's files must not outrank them.
        kind = "table" if kind == "portal" and "code" not in fields else kind
    described = station_columns.place_columns(table, body, column)
    contents.unread += _unread_titles(table, body, [i for i in spare if i != column and i not in described.values()])
    _note_remarks(contents, table, body, set(groups))

    place, titles = line_finder(table), {name: table.header[index] for name, index in layout.values.items()}
    for code, positions in groups.items():
        own = fields if sites.plain_code(fields.get("code", "")) == code else {"code": code}
        site = sites.site(said := station_columns.fields_of(body, described, positions) | own)
        contents.notes += sites.place_notes(said, site)
        rows = Observations(site, kind, "hourly" if layout.has_hours else "daily", body.time, body.values)
        if len(groups) > 1:
            columns = {name: cells[positions] for name, cells in body.values.items()}
            rows = replace(rows, time=body.time[positions], columns=columns)

        def own_place(row: int, positions: station_columns.Rows = positions) -> str:
            return place(int(positions[row]))

        contents.notes += _check_rows(rows, own, own_place, identified=column is not None)
        contents.add(code, positions.size, hours_and_days(rows, titles, contents) if layout.has_hours else [rows])


def read_hour_columns(reading: Reading, table: Table) -> None:
    body, unread = hour_columns.hours_as_rows(table)
    in_name = hour_columns.fields_from_name(reading.name)
    site = sites.site(hour_columns.fields_above(table) | _station_from_user_or_name(reading, in_name))
    contents, place = reading.contents, line_finder(table)
    contents.unread += unread
    contents.notes += check_repeats(body.time, body.values, lambda row: place(row // 24), identified=False)
    _note_remarks(contents, table, body, {site.code})
    contents.add(site.code, body.time.size // 24, [Observations(site, "table", "hourly", body.time, body.values)])
