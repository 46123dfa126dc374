"""The station that a file describes: from the lines above its header, or from INMET's catalogue."""

import re
from pathlib import PurePath

from pipeline.errors import PipelineError
from pipeline.settings import STATION_CODE
from pipeline.sources.sites import site_of
from pipeline.store.observations import SYNTHETIC, Kind, Site
from pipeline.tabular.cells import LineError
from pipeline.tabular.dates import Period, parse_date
from pipeline.tabular.sheets import Table
from pipeline.text import fold

_KEYS = {
    "code": "c.{0,2}digo.*|(cd|cod|id)estacao|idstation|station(code|id)",
    "name": "esta.{0,4}o|nome(d?a?estacao)?|dcnome|(city)?station(name)?",
    "state": "uf|sgestado|siglauf|estado|state",
    "latitude": "(vl)?latitude(graus)?|lat",
    "longitude": "(vl)?longitude(graus)?|lon",
    "altitude": "(vl)?altitude(metros)?|alt|height|lvl",
    "period": "periodicidade.*",
    "first_day": "datainicial",
    "last_day": "datafinal",
    "days": "per.{0,2}odosolicitado.*",
}
_ANY_KEY = re.compile("|".join(f"(?P<{key}>{pattern})" for key, pattern in _KEYS.items()))
_TITLE = re.compile(rf"(.*?)\(({STATION_CODE})\)", re.I)
_OLD_BDMEP_NAME = re.compile(r"(.*?)(?: - ([A-Z]{2}))? ?\(OMM: ?(\w+)\)", re.I)
_LONGEST_LINE = 300  # Anything longer above a header is prose.


def key_of(label: str) -> str | None:
    """The field, such as "code" or "latitude", that a label or a column's title stands for."""
    match = _ANY_KEY.fullmatch(fold(label))
    return match.lastgroup if match else None


def is_code(text: str) -> bool:
    return bool(re.fullmatch(STATION_CODE, text, re.A | re.I))


def kind_of(code: str) -> Kind:
    """INMET numbers its conventional stations (83377), and starts an automatic one's code with a letter (A001)."""
    return "conventional" if code.isdigit() else "automatic"


def provider_of(name: str) -> str:
    """Generated files imitate INMET's, and say so in the station's name, which stays with them when they are copied."""
    return SYNTHETIC if "SYNTHETIC" in name.upper() else "inmet"


def plain_code(cell: str) -> str:
    """A station code without what spreadsheets add to it, as in 83377.0."""
    return re.sub(r"(?<=\d{5})[.,]0+$", "", cell.strip().lstrip("'").upper())


def metadata(lines: list[list[str]], separator: str) -> dict[str, str]:
    """The fields above a header: the portal's `KEY:;value`, BDMEP's `Key: value`, or the website's `NAME (CODE)`."""
    found: dict[str, str] = {}
    titles: dict[str, str] = {}
    for cells in lines:
        line = separator.join(cell for cell in cells if cell)[:_LONGEST_LINE]
        label, colon, value = line.partition(":")
        if colon and (key := key_of(label)):
            found[key] = value.strip().removeprefix(separator).rstrip(",;")
        elif title := _TITLE.fullmatch(line):
            titles = {"name": title[1], "code": title[2]}
    if old := _OLD_BDMEP_NAME.search(" ".join(found.get("name", "").split())):
        found |= {"name": old[1], "state": old[2] or "", "code": old[3]}
    if len(days := re.findall(r"\d+/\d+/\d{4}", found.pop("days", ""))) == 2:
        found |= {"first_day": days[0], "last_day": days[1]}
    return found if found.get("code") else found | titles


def stated_period(fields: dict[str, str]) -> Period:
    return parse_date(fields.get("first_day", "")), parse_date(fields.get("last_day", ""))


def site(fields: dict[str, str]) -> Site:
    code = plain_code(fields["code"])
    if not is_code(code):  # The code becomes part of paths.
        raise PipelineError(f"{code[:40]!r} is not a station code such as A001 or 83377")
    return site_of(code, fields, provider_of(fields.get("name", "")), kind_of(code))


def place_notes(fields: dict[str, str], found: Site) -> list[str]:
    """A note for the user if the file gives a position that could not be used."""
    given = [fields.get(key, "") for key in ("latitude", "longitude")]
    if found.latitude is None and re.search("[1-9]", "".join(given)):
        return [f"{found.code}'s position ({given[0][:40]!r}, {given[1][:40]!r}) is not in decimal degrees: left out"]
    return []


def fields_from_name(file_name: str) -> dict[str, str]:
    """The station in a file's name, as in the website's `NAME (CODE).csv`."""
    title = _TITLE.match(PurePath(file_name).name)
    return {"name": title[1], "code": title[2]} if title else {}


def is_catalogue_header(cells: list[str]) -> bool:
    return len(cells) > 3 and {"code", "name", "latitude", "longitude"} <= set(map(key_of, cells))


def read_catalogue(table: Table) -> tuple[list[Site], list[str]]:
    """The stations, and the titles of the columns that were not read."""
    keys = [key_of(title) for title in table.header]
    sites = []
    for line, cells in table.rows():
        try:
            if any(cells[len(keys) :]):
                raise PipelineError("there are more cells than in the header")
            if any(fold(cell) in ("total", "soma", "media") for cell in cells):
                raise PipelineError("this is a total or a mean, not a station; remove it")
            sites.append(site({"code": ""} | {key: cell for key, cell in zip(keys, cells, strict=False) if key}))
        except PipelineError as error:
            raise LineError(f"{table.row_word} {line}: {error}") from None
    return sites, [title for title, key in zip(table.header, keys, strict=True) if title and not key]
