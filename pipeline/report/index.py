"""The front page of the reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.analysis.results import StationAnalysis
from pipeline.errors import Failure
from pipeline.report.language import language
from pipeline.report.maps.grid import FINE_GRID_FILE, GRID_FILE
from pipeline.report.maps.surface import MapSurface
from pipeline.report.maps.view import Advised, advised_levels, map_view
from pipeline.report.pages import write_page
from pipeline.report.region import RegionPage, region_title
from pipeline.report.tables.folder import FILES
from pipeline.settings import Reporting
from pipeline.store.descriptions import Station

# Starts the name of a page that applies the Corumbá study's method to another station.
METHOD_PREFIX = "paper-method-"


@dataclass(frozen=True)
class IndexLine:
    station: Station
    block: str
    # For each variable that has data or an estimate, the blocks that count and the model to use.
    variables: dict[str, tuple[int, str | None]]
    # Why its results are not those of the latest run: "older_code", "other_settings", "older_data" or nothing.
    outdated: str
    advised: dict[str, Advised]


@dataclass(frozen=True)
class IndexPage:
    """All that the page lists."""

    lines: Sequence[IndexLine]
    regions: Sequence[RegionPage]
    failures: Sequence[Failure]
    has_study: bool
    # The stations at which the study's method has been applied.
    method_codes: Sequence[str]
    files: Sequence[str]
    # The last day with a value at any of the stations.
    newest_day: str | None


def index_line(result: StationAnalysis, outdated: str) -> IndexLine:
    listed = ((s, a.advice) for s, a in result.pairs if s.blocks or a.advice)
    variables = {s.variable: (len(s.used), advice.model if advice else None) for s, advice in listed}
    return IndexLine(result.extremes.station, result.extremes.block, variables, outdated, advised_levels(result))


def index_page(
    folder: Path,
    lines: Sequence[IndexLine],
    regions: Sequence[RegionPage],
    failures: Sequence[Failure],
    newest_day: str | None,
) -> IndexPage:
    listed = {line.station.code for line in lines}
    return IndexPage(
        lines=lines,
        regions=[page for page in regions if listed & {*page.region.codes}],
        failures=failures,
        has_study=(folder / "corumba.html").exists(),
        method_codes=sorted(page.stem.removeprefix(METHOD_PREFIX) for page in folder.glob(f"{METHOD_PREFIX}*.html")),
        files=[name for name in (*FILES, GRID_FILE, FINE_GRID_FILE) if (folder / "tables" / name).exists()],
        newest_day=newest_day,
    )


def write_index_page(path: Path, report: Reporting, page: IndexPage, surface: MapSurface | None) -> None:
    t, lines = language(report.language), page.lines
    # The levels of earlier runs stay off the map, where nothing could mark them as such.
    view = map_view(None, ((line.station, {} if line.outdated else line.advised) for line in lines), surface)
    write_page(
        path,
        "index.html",
        report,
        "",
        map=view,
        lines=lines,
        variables=list(dict.fromkeys(name for line in lines for name in line.variables)),
        regions=[(region_title(t, region.region), region) for region in page.regions],
        has_study=page.has_study,
        method_pages={code: f"{METHOD_PREFIX}{code}.html" for code in page.method_codes},
        failures=page.failures,
        failed={failure.subject.split()[0] for failure in page.failures},
        files=page.files,
        newest_day=page.newest_day,
    )
