"""The station that a file describes: from the lines above its header, or from INMET's catalogue."""

import math
import re
from pathlib import PurePath

from pipeline.errors import PipelineError
from pipeline.geography import STATES
from pipeline.inmet.observations import Site
from pipeline.settings import STATION_CODE
from pipeline.tabular.numbers import NumberError, parse_number
from pipeline.tabular.sheets import Table
from pipeline.text import fold

_KEYS = {
    "code": "codigo(wmo|estacao)|c.{0,2}digo.*|cdestacao",
    "name": "esta.{0,4}o|nome|dcnome",
    "state": "uf|sgestado",
    "latitude": "(vl)?latitude",
    "longitude": "(vl)?longitude",
    "altitude": "(vl)?altitude",
    "period": "periodicidade.*",
    "first_day": "datainicial",
}
_TITLE = re.compile(rf"(.*?)\s*\(({STATION_CODE})\)", re.I)


def _key(label: str) -> str | None:
    return next((key for key, pattern in _KEYS.items() if re.fullmatch(pattern, fold(label))), None)


def metadata(table: Table) -> dict[str, str]:
    """The `KEY:;value` lines of the portal, the `Key: value` lines of BDMEP, or the website's `NAME (CODE)`."""
    found: dict[str, str] = {}
    titles: dict[str, str] = {}
    for cells in table.above:
        line = table.separator.join(cell for cell in cells if cell)
        label, colon, value = line.partition(":")
        if colon and (key := _key(label)):
            found[key] = value.strip().removeprefix(table.separator)
        elif title := _TITLE.fullmatch(line):
            titles = {"name": title[1], "code": title[2]}
    return found or titles


def _number(text: str, low: float, high: float) -> float | None:
    """None for NULL, F and whatever else INMET writes where it has no value."""
    try:
        value = parse_number(text, "," if "," in text else ".")
    except NumberError:
        return None
    return value if not math.isnan(value) and low <= value <= high else None


def site(fields: dict[str, str]) -> Site:
    code = fields["code"].strip().upper()
    if not re.fullmatch(STATION_CODE, code, re.A):  # The code becomes part of paths.
        raise PipelineError(f"{code[:40]!r} is not a station code such as A001 or 83377")
    state = fields.get("state", "").upper()
    latitude, longitude = _number(fields.get("latitude", ""), -90, 90), _number(fields.get("longitude", ""), -180, 180)
    placed = latitude is not None and longitude is not None and (latitude, longitude) != (0, 0)
    name = "".join(char for char in " ".join(fields.get("name", "").split()) if char.isprintable())
    return Site(
        code=code,
        name="" if name.upper() == "NULL" else name[:120],
        state=state if state in STATES else None,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        altitude=_number(fields.get("altitude", ""), -50, 4000),
    )


def fields_from_name(file_name: str) -> dict[str, str]:
    """The website's downloads are sometimes named `NAME (CODE).csv`."""
    title = _TITLE.match(PurePath(file_name).name)
    return {"name": title[1], "code": title[2]} if title else {}


def is_catalogue_header(cells: list[str]) -> bool:
    return len(cells) > 3 and {"code", "name", "latitude", "longitude"} <= set(map(_key, cells))


def read_catalogue(table: Table) -> list[Site]:
    keys = [_key(title) for title in table.header]
    sites = []
    for line, cells in table.rows():
        try:
            if any(cells[len(keys) :]):
                raise PipelineError("there are more cells than in the header")
            sites.append(site({"code": ""} | {key: cell for key, cell in zip(keys, cells, strict=False) if key}))
        except PipelineError as error:
            raise PipelineError(f"line {line}: {error}") from None
    return sites
