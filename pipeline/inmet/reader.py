"""Recognise an INMET file by its content, and read it.

The portal's CSV, BDMEP's export and the website's table differ in the lines above the header and in
their column titles. Below the header they are alike.
"""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from pipeline.errors import NotTableError, PipelineError
from pipeline.inmet import sites
from pipeline.inmet.body import Layout, read_body
from pipeline.inmet.observations import Format, Observations, Site
from pipeline.tabular.sheets import Table, candidate_tables, texts
from pipeline.text import fold
from pipeline.variables import DAILY, HOURLY

_DATE = re.compile("data(medi.{0,4}o|yyyymmdd)?")
_HOUR = re.compile("hora(utc|medi.{0,4}o)?")


def _is_header(cells: list[str]) -> bool:
    # The portal's founding date also starts with DATA, so the whole title has to match.
    return len(cells) > 1 and any(_DATE.fullmatch(fold(cell)) for cell in cells)


@lru_cache(maxsize=64)
def _layout(header: tuple[str, ...]) -> Layout:
    titles = [fold(title) for title in header]
    if any(re.match("horari[ao]|diari[ao]", title) for title in titles):
        advice = "is a comma both separator and decimal mark? Save the file with semicolons"
        raise PipelineError(f"the column titles are split at their own commas; {advice}")
    stamps = tuple(i for pattern in (_DATE, _HOUR) for i, title in enumerate(titles) if pattern.fullmatch(title))
    if len(stamps) > 2 or any(title.startswith("hora") and not _HOUR.fullmatch(title) for title in titles):
        raise PipelineError("expected one column of dates and at most one of hours, in UTC")
    if len(stamps) == 1 and not any(re.search("di.{0,2}ri[ao]", title) for title in titles):
        raise PipelineError("the columns are not INMET's daily ones, and there is no column of hours (Hora UTC)")
    patterns = {name: row.header for name, row in (HOURLY if len(stamps) == 2 else DAILY).items() if row.header}
    values = {}
    for name, pattern in patterns.items():
        found = [i for i, title in enumerate(titles) if re.match(pattern, title)]
        if len(found) > 1:
            raise PipelineError(f"two columns hold {name}: {header[found[0]]!r} and {header[found[1]]!r}")
        if found:
            values[name] = found[0]
    if not values:
        raise PipelineError("none of its columns is a weather variable that this program reads")
    return Layout(stamps, values)


def _format(table: Table, fields: dict[str, str]) -> Format:
    if "period" in fields or any(fold(title).startswith("datamedi") for title in table.header):
        return "bdmep"
    return "table" if any(re.match("tempins|chuva", fold(title)) for title in table.header) else "portal"


def _read_observations(table: Table, name: str, station: str | None) -> Observations:
    fields = sites.metadata(table)
    if any("mensal" in fold(text) for text in (fields.get("period", ""), *table.header)):
        raise PipelineError(
            "this is a monthly export, which holds no daily extremes; ask BDMEP for daily or hourly data"
        )
    layout = _layout(tuple(table.header))
    if not fields.get("code"):
        fields |= {"code": station} if station else sites.fields_from_name(name)
    if not fields.get("code"):
        raise PipelineError("the file names no station; say which it is with --station CODE")
    first_day = None
    with suppress(ValueError):
        first_day = date.fromisoformat(fields.get("first_day", ""))
    site = sites.site(fields)
    time, columns = read_body(table, layout, first_day)
    return Observations(site, _format(table, fields), "hourly" if len(layout.stamps) == 2 else "daily", time, columns)


def read_inmet(data: bytes, name: str, station: str | None = None) -> list[Observations | Site]:
    """The observations in a file, sheet by sheet, or the sites in a catalogue of stations.

    `station` serves files that name none. Errors do not name the file: the caller knows it better.
    """
    found: list[Observations | Site] = []
    for text in texts(data):
        if table := next(candidate_tables(text, _is_header), None):
            found.append(_read_observations(table, name, station))
        elif table := next(candidate_tables(text, sites.is_catalogue_header), None):
            found += sites.read_catalogue(table)
    if not found:
        raise NotTableError("this is not an INMET portal file, BDMEP export, station table or station catalogue")
    return found
