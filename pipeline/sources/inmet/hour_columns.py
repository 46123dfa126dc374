"""The workbooks that INMET sent on request: a row for each day, and a column for each variable and hour."""

import re
from itertools import islice
from pathlib import PurePath

import numpy as np

from pipeline.errors import PipelineError
from pipeline.sources.inmet import sites
from pipeline.sources.inmet.body import Body, Values, line_finder, read_body
from pipeline.sources.inmet.layout import HOURLY_TITLES, Layout, variable_columns
from pipeline.tabular.cells import LineError
from pipeline.tabular.dates import parse_hour
from pipeline.tabular.sheets import Table, candidate_tables
from pipeline.tabular.stray_dates import stray_row
from pipeline.text import fold

_LAYOUT = "INMET's layout with the hours in columns"
_ANGLE = re.compile(r"(\d{1,3})\D{1,3}(\d{1,2})(?:\D{1,3}(\d{1,2}))?\W{0,3}([NSEWOL])", re.I)


def is_row_of_hours(cells: list[str]) -> bool:
    if len(cells) < 13 or cells[0][:1].isdigit():
        return False
    hours = [parse_hour(cell) for cell in cells[1:13]]
    # Without the label, hours are told from the days of a month by starting at 0.
    return hours == list(range(12)) or (fold(cells[0]) == "horautc" and None not in hours)


def find_hour_columns(text: str) -> list[Table]:
    return list(islice(candidate_tables(text, is_row_of_hours), 1))


def _degrees(text: str) -> str:
    if not (angle := _ANGLE.fullmatch(text)):
        return text
    size = int(angle[1]) + int(angle[2]) / 60 + int(angle[3] or 0) / 3600
    return f"{-size if angle[4].upper() in 'SWO' else size:.6f}"


def fields_above(table: Table) -> dict[str, str]:
    """The station's name and place. The sheet gives no code."""
    fields: dict[str, str] = {}
    for cells in filter(None, ([cell for cell in row if cell] for row in table.above)):
        if title := re.search(r"AUTOM.TICA DE (.+)/(\w\w)$", cells[0][:200], re.I):
            fields |= {"name": title[1], "state": title[2]}
        elif len(cells) > 1 and (key := sites.key_of(cells[0])) in ("latitude", "longitude", "altitude"):
            fields[key] = cells[1].removesuffix("m").strip() if key == "altitude" else _degrees(cells[1])
    return fields


def fields_from_name(file_name: str) -> dict[str, str]:
    """The station's code in a name such as `_GO_A002_GOIANIA.xls`, or in one of the website's."""
    found = re.search(r"(?:^|_)[A-Z]{2}_([A-Z]\d{3})_", PurePath(file_name).name, re.I)
    return {"code": found[1]} if found else sites.fields_from_name(file_name)


def _titles(table: Table) -> list[str]:
    """The variable over each hour. A merged cell names it only over the first."""
    row = next((row for row in reversed(table.above) if any(row[1:])), None)
    if row is None:
        raise PipelineError(f"this is {_LAYOUT}, but no line above the hours names the variable")
    titles = [""]
    for index in range(1, len(table.header)):
        titles.append((row[index] if index < len(row) else "") or titles[-1])
    return titles


def hours_as_rows(table: Table) -> tuple[Body, list[str]]:
    """Reshape the table to a row for each hour. Also returns the titles that were not read."""
    titles = _titles(table)
    distinct = tuple(dict.fromkeys(title for title in titles if title))
    names = {distinct[index]: name for name, index in variable_columns(distinct, HOURLY_TITLES).items()}
    if not names:
        raise PipelineError(f"this is {_LAYOUT}, but none of its variables is one that this program reads")
    columns = [index for index, title in enumerate(titles) if title in names and table.header[index]]
    places = [(names[titles[index]], parse_hour(table.header[index])) for index in columns]
    if len(set(places)) < len(places) or any(hour not in range(24) for _, hour in places):
        raise LineError(f"line {table.header_line}, in {_LAYOUT}: expected each hour from 0 to 23 once at most")
    days = read_body(table, Layout((0,), {str(index): index for index in columns}), (None, None), [])
    if not days.time.size:
        raise PipelineError("there are no rows under the header")
    if stray := stray_row(days.time):
        raise LineError(f"{line_finder(table)(stray[0])}: {stray[1]}")
    values: Values = {name: np.full(24 * days.time.size, np.nan) for name in names.values()}
    for index, (name, hour) in zip(columns, places, strict=True):
        values[name][hour::24] = days.values[str(index)]
    time = (days.time[:, None] + np.arange(24) * np.timedelta64(1, "h")).ravel()
    return Body(time, values, {}, days.remarks), [title for title in distinct if title not in names]
