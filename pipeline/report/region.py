"""The page of a state, a macro-region, the country, an outline or a named list of stations."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.analysis.region.events import REACHED_YEARS, REMARKABLE_YEARS
from pipeline.analysis.region.overview import RegionAnalysis, RegionVariable
from pipeline.geography import MACRO_REGIONS, STATES
from pipeline.report.event.links import event_link
from pipeline.report.language import Language, language
from pipeline.report.maps.view import MapView
from pipeline.report.pages import settings_used, write_page
from pipeline.report.region_findings import headline, history_chart, paragraphs
from pipeline.serialise import digest
from pipeline.series import SERIES
from pipeline.settings import Settings
from pipeline.store.selection import COUNTRY, Region

# Beyond this many stations the tables of coverage add a megabyte, and nobody reads them there.
_MOST_WITH_COVERAGE = 200
# SE is Sergipe as well as the Southeast. The state keeps the short name.
_MACRO_FILES = {"SE": "Sudeste"}
_TAKEN = re.compile(
    "|".join([*STATES, *MACRO_REGIONS, *_MACRO_FILES.values(), COUNTRY, r"CON|PRN|AUX|NUL|COM\d|LPT\d|"]), re.I
)


@dataclass(frozen=True)
class RegionPage:
    """A regional page that a run has left, for the index to list."""

    region: Region
    file: str


def _slug(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub("[^A-Za-z0-9_]+", "-", plain)[:60].strip("-")


def file_stem(region: Region, settings: Settings) -> str:
    """A list's name becomes a file name that is safe on any system and is no other page's."""
    if region.kind == "outline":  # No list's file name has a dot.
        return f"area.{_slug(region.name) or digest(region.name)[:6]}"
    if region.kind != "list":
        return _MACRO_FILES.get(region.name, region.name) if region.kind == "macro" else region.name
    slug = _slug(region.name)
    shared = sum(_slug(name).lower() == slug.lower() for name in settings.regions) > 1
    return f"{slug or 'list'}-{digest(region.name)[:6]}" if shared or _TAKEN.fullmatch(slug) else slug


def region_title(t: Language, region: Region) -> str:
    if region.kind in ("state", "list", "outline"):
        return STATES[region.name] if region.kind == "state" else region.name
    return t(f"area.{region.name}")


def _years(variable: RegionVariable) -> range:
    years = [year for entry in variable.entries for year in entry.coverage_by_year]
    return range(min(years, default=0), max(years, default=-1) + 1)


def write_region(
    path: Path, region: Region, result: RegionAnalysis, view: MapView, settings: Settings, events: Sequence[str]
) -> None:
    """`events` are the names of the pages that `event` has written about the region."""
    t = language(settings.report.language)
    write_page(
        path,
        "region.html",
        settings.report,
        "../",
        title=region_title(t, region),
        result=result,
        headline=headline(t, result.variables, settings.fit.significance),
        paragraphs={v.variable: paragraphs(t, v, settings.fit.significance) for v in result.variables},
        history_charts={v.variable: history_chart(t, v.variable, v.history) for v in result.variables if v.history},
        event_reports={
            (v.variable, e.first_day, e.last_day): event_link(region, v.variable, e.first_day, e.last_day, events)
            for v in result.variables
            for e in v.spells
        },
        reached_years=REACHED_YEARS,
        remarkable_years=REMARKABLE_YEARS,
        several_states=len({station.state for station in result.stations}) > 1,
        map=view,
        years={variable.variable: _years(variable) for variable in result.variables},
        with_coverage=len(result.stations) <= _MOST_WITH_COVERAGE,
        table=SERIES,
        settings=settings,
        settings_used=settings_used(settings),
    )
