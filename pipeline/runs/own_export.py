"""An INMET export given to `fit`: read and checked as `ingest` and `run` would, but with no store."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipeline.errors import NoStationError, Notice, PipelineError
from pipeline.series import SERIES, SeriesSpec
from pipeline.settings import Quality
from pipeline.sources.inmet.layout import DAILY_TITLES, HOURLY_TITLES
from pipeline.store.observations import Observations
from pipeline.tabular.cells import LineError
from pipeline.tabular.grid import listing
from pipeline.tabular.own.contents import Reading
from pipeline.tabular.own.spacing import spacing
from pipeline.text import fold
from pipeline.variables import DAILY

if TYPE_CHECKING:
    from pipeline.cleaning.days import StationDays

# For the website's tables, which name no station. Its letter makes it an automatic one.
_NO_CODE = "X000"


@dataclass(frozen=True, eq=False)
class Export:
    """One station's rows, and the variable that is wanted of them."""

    name: str
    variable: SeriesSpec
    parts: list[Observations]
    reading: Reading

    def checked_days(self, quality: Quality) -> "StationDays":
        from pipeline.cleaning.station import clean_station
        from pipeline.store.descriptions import Station
        from pipeline.store.pieces import describe_source

        pieces = [(describe_source(part, b"", self.name, ""), part) for part in self.parts]
        site, sources = self.parts[-1].site, [source for source, _ in pieces]
        first, last = min(source.first for source in sources)[:10], max(source.last for source in sources)[:10]
        place = (site.code, site.name, site.state, site.latitude, site.longitude, site.altitude)
        return clean_station(pieces, Station(*place, first, last, (), "", site.provider, site.kind), quality).days


def _one_station(parts: list[Observations], where: Mapping[str, str]) -> list[Observations]:
    codes = list(dict.fromkeys(part.site.code for part in parts))
    chosen = [code for code in codes if all(fold(code) == fold(cell) for cell in where.values())]
    if len(chosen) != 1:
        raise PipelineError(f"it holds the stations {listing(codes)}; choose with --where station={codes[0]}")
    return [part for part in parts if part.site.code == chosen[0]]


def _daily_variables(parts: list[Observations]) -> list[str]:
    daily = {name for part in parts if part.step == "daily" for name in part.columns}
    automatic = [part for part in parts if part.site.kind == "automatic"]
    hourly = {name for part in automatic if part.step == "hourly" for name in part.columns}
    return [name for name, variable in DAILY.items() if name in daily or variable.source in hourly]


def _variable(column: str, held: list[str], hourly: bool) -> str | None:
    """The variable that `column` names, by our name or INMET's title. An hourly title never names a daily mean."""
    for name in held:
        variable = DAILY[name]
        titles = [] if hourly else [DAILY_TITLES.get(name)]
        titles += [HOURLY_TITLES[variable.source]] if variable.rule != "mean" else []
        if fold(column) == fold(name) or any(title and re.match(title, fold(column)) for title in titles):
            return name
    return None


def read_export(data: bytes, file_name: str, column: str | None, where: Mapping[str, str]) -> Export | None:
    """Read one station's variable from an export, or give None if the file is better read as a plain table."""
    from pipeline.sources.inmet.reader import read_contents

    try:
        try:
            parts = read_contents(data, file_name).observations
        except NoStationError:
            parts = read_contents(data, file_name, _NO_CODE).observations
    except LineError:
        raise
    except PipelineError:  # The layout is not one that `ingest` takes.
        return None
    if not parts:
        return None
    parts = _one_station(parts, where)
    if all(spacing(part.time) in ("monthly", "yearly") for part in parts):  # Block extremes, not days.
        return None
    held, site = _daily_variables(parts), parts[-1].site
    name = _variable(column, held, parts[0].step == "hourly") if column else next(iter(held), None)
    if name is None:
        if column in DAILY and held:
            raise PipelineError(f"it has no {column}; it holds {listing(held, len(DAILY))}")
        return None
    others = [] if column else [other for other in held if other != name]
    remarks = (Notice("other_variables", {"names": listing(others, len(DAILY))}),) if others else ()
    station = " ".join(filter(None, (site.code.replace(_NO_CODE, ""), site.name)))
    return Export(f"{name}, {station}" if station else name, SERIES[name], parts, Reading("inmet", remarks=remarks))
