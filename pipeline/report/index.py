"""The front page of the reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.analysis.results import StationAnalysis
from pipeline.errors import Failure
from pipeline.report.language import language
from pipeline.report.pages import write_assets, write_page
from pipeline.report.region import RegionPage, region_title
from pipeline.report.table_files import FILES
from pipeline.settings import Reporting
from pipeline.store.descriptions import Station


@dataclass(frozen=True)
class IndexLine:
    station: Station
    block: str
    # For each variable that has data, the blocks that count and the model to use.
    variables: dict[str, tuple[int, str | None]]
    # Why its results are not those of the latest run: "older_code", "other_settings", "older_data" or nothing.
    outdated: str


def index_line(result: StationAnalysis, outdated: str) -> IndexLine:
    variables = {s.variable: (len(s.used), a.advice.model if a.advice else None) for s, a in result.pairs if s.blocks}
    return IndexLine(result.extremes.station, result.extremes.block, variables, outdated)


def write_index_page(
    folder: Path,
    report: Reporting,
    lines: Sequence[IndexLine],
    regions: Sequence[RegionPage],
    failures: Sequence[Failure],
) -> None:
    t, listed = language(report.language), {line.station.code for line in lines}
    write_assets(folder)
    write_page(
        folder / "index.html",
        "index.html",
        report,
        "",
        lines=lines,
        variables=list(dict.fromkeys(name for line in lines for name in line.variables)),
        regions=[(region_title(t, page.region), page) for page in regions if listed & {*page.region.codes}],
        has_study=(folder / "corumba.html").exists(),
        failures=failures,
        failed={failure.subject.split()[0] for failure in failures},
        files=[name for name in FILES if (folder / "tables" / name).exists()],
    )
