"""ANA's list of rain gauges, under its own column names or those of a republisher."""

import re
from dataclasses import dataclass
from datetime import date

from pipeline.geography import STATES
from pipeline.sources.ana.exports import NAME
from pipeline.sources.sites import ana_code, site_of
from pipeline.store.observations import Site
from pipeline.tabular.grid import Grid
from pipeline.text import fold

_TITLES = {
    "code": "codigo|stationcode",
    "name": "nome|stationname",
    "state": "nmestado|statecode",
    "latitude": "latitude",
    "longitude": "longitude",
    "altitude": "altitudem?",
    "opened": "periodopluviometroinicio|rainfallstartdate",
    "closed": "periodopluviometrofim|rainfallenddate",
}
_STATE_OF = {fold(text): code for code, name in STATES.items() for text in (code, name)}


@dataclass(frozen=True)
class Gauge:
    """A listed gauge. One that never had a manual gauge has not `opened`, and one still read has not `closed`."""

    site: Site
    opened: date | None
    closed: date | None


def is_inventory_header(cells: list[str]) -> bool:
    titles = [fold(cell) for cell in cells]
    return all(any(re.fullmatch(_TITLES[key], title) for title in titles) for key in ("code", "latitude", "opened"))


def _day(cell: str) -> date | None:
    try:
        return date.fromisoformat(cell[:10])
    except ValueError:
        return None


def read_inventory(grid: Grid) -> list[Gauge]:
    columns = {key: found[0] for key, pattern in _TITLES.items() if (found := grid.titled(re.compile(pattern)))}
    gauges = []
    for code, row in zip(grid.parsed(columns["code"], ana_code, "a code of ANA's").tolist(), grid.rows, strict=True):
        fields = {key: row[column] for key, column in columns.items()}
        fields["state"] = _STATE_OF.get(fold(fields.get("state", "")), "")
        site = site_of(code, fields, NAME, "gauge")
        gauges.append(Gauge(site, _day(fields["opened"]), _day(fields.get("closed", ""))))
    return gauges
