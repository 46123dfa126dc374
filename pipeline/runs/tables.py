"""The step that writes the tables."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from pipeline.analysis.results import StationAnalysis
from pipeline.errors import Failure
from pipeline.files import Workspace
from pipeline.report.index import IndexLine, index_line
from pipeline.report.language import language
from pipeline.report.tables.folder import write_table_files
from pipeline.runs.stations import summaries
from pipeline.runs.step import Stored
from pipeline.settings import Reporting, Settings


@dataclass(frozen=True)
class Overview:
    """What the tables held when they were last written, for the index to list."""

    report: Reporting
    lines: tuple[IndexLine, ...]


def latest_overview(workspace: Workspace) -> Overview | None:
    return Stored(workspace, "overview").load(Overview)


def write_tables(
    output: Stored, settings: Settings, codes: Collection[str], marks: Mapping[str, str], providers: Collection[str]
) -> list[Failure]:
    lines = []

    def results() -> Iterator[tuple[StationAnalysis, str]]:
        for result in summaries(output.workspace, codes):
            lines.append(index_line(result, mark := marks[result.extremes.station.code]))
            yield result, mark

    folder, t = output.workspace.reports / "tables", language(settings.report.language)
    failures = write_table_files(folder, t, results(), providers)
    output.save(Overview(settings.report, tuple(lines)))
    return failures
