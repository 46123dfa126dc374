"""The index and the tables. They cover every station that has a page, whichever run made it."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from pipeline.analysis.results import StationAnalysis
from pipeline.analysis.summary import StationSummary, summaries
from pipeline.errors import Failure, attempt
from pipeline.files import Workspace, write_file
from pipeline.report.gis import levels_dataset, levels_feature, netcdf_bytes, station_levels
from pipeline.report.language import language
from pipeline.report.pages import look, write_assets, write_page
from pipeline.report.region import region_pages, region_title
from pipeline.report.rows import TABLES
from pipeline.report.station import station_path
from pipeline.report.tables import csv_table, workbook
from pipeline.runs import cache
from pipeline.runs.failures import open_failures
from pipeline.serialise import digest
from pipeline.settings import Reporting
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station

_FOLDER = "overview"
_WORKBOOK, _NETCDF, _GEOJSON = "results.xlsx", "return_levels.nc", "return_levels.geojson"
_FILES = (*(f"{table.name}.csv" for table in TABLES), _NETCDF, _GEOJSON, _WORKBOOK)


@dataclass(frozen=True)
class _Line:
    station: Station
    block: str
    # For each variable, the blocks that count and the model to use.
    variables: dict[str, tuple[int, str | None]]


@dataclass(frozen=True)
class Overview:
    report: Reporting
    lines: tuple[_Line, ...]


def _line(result: StationAnalysis) -> _Line:
    variables = {s.variable: (len(s.used), a.advice.model if a.advice else None) for s, a in result.pairs if s.blocks}
    return _Line(result.extremes.station, result.extremes.block, variables)


def _write_tables(workspace: Workspace, report: Reporting, codes: Sequence[str]) -> Overview:
    """One pass that holds a single station at a time."""
    folder, lines, levels = workspace.reports / "tables", [], []
    # Finished last, so that a workbook left open in Excel cannot hold up the other tables.
    with workbook(folder / _WORKBOOK, language(report.language), TABLES) as add_to_sheet:
        with ExitStack() as csv_files:
            adders = [csv_files.enter_context(csv_table(folder / f"{t.name}.csv", t.columns)) for t in TABLES]
            for result in summaries(workspace, codes):
                for table, add_to_csv in zip(TABLES, adders, strict=True):
                    add_to_csv(rows := list(table.of(result)))
                    add_to_sheet(table, rows)
                lines.append(_line(result))
                levels.append(station_levels(result))
        write_file(folder / _NETCDF, netcdf_bytes(levels_dataset(levels)))
        features = ",\n".join(json.dumps(levels_feature(station)) for station in levels)
        write_file(folder / _GEOJSON, f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n')
    return Overview(report, tuple(lines))


def _update_tables(workspace: Workspace, report: Reporting, named: Sequence[str]) -> None:
    """Synthetic stations drop out once there are real ones, unless this run named them."""
    stations = [s for s in stored_stations(workspace).values() if station_path(workspace, s.code).exists()]
    codes = [s.code for s in stations if not s.synthetic or s.code in named] or [s.code for s in stations]
    key = digest([(code, cache.key_of(workspace, code, StationSummary)) for code in codes], look(report))
    whole = all((workspace.reports / "tables" / name).exists() for name in _FILES)
    if not whole or cache.load(workspace, _FOLDER, Overview, key) is None:
        cache.save(workspace, _FOLDER, key, _write_tables(workspace, report, codes))


def write_tables(workspace: Workspace, report: Reporting, named: Sequence[str]) -> list[Failure]:
    return attempt("tables", _update_tables, workspace, report, named)


def write_index(workspace: Workspace, report: Reporting | None = None) -> None:
    """Without `report`, only an index that exists is brought up to date, in its own language."""
    overview, path = cache.load(workspace, _FOLDER, Overview), workspace.reports / "index.html"
    report = report or (overview.report if overview and path.exists() else None)
    if report is None:
        return
    t, lines = language(report.language), overview.lines if overview else ()
    listed, failures = {line.station.code for line in lines}, open_failures(workspace)
    write_assets(workspace.reports)
    write_page(
        path,
        "index.html",
        report,
        "",
        lines=lines,
        variables=list(dict.fromkeys(name for line in lines for name in line.variables)),
        regions=[(region_title(t, p.region), p) for p in region_pages(workspace) if listed & {*p.region.codes}],
        has_study=(workspace.reports / "corumba.html").exists(),
        failures=failures,
        failed={failure.subject.split()[0] for failure in failures},
        files=[name for name in _FILES if (workspace.reports / "tables" / name).exists()],
    )
