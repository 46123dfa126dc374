"""Writing the tables, only when they would come out differently."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pipeline.analysis.results import StationAnalysis
from pipeline.code_keys import code_key
from pipeline.errors import Failure
from pipeline.files import Workspace
from pipeline.report.index import IndexLine, index_line
from pipeline.report.language import language
from pipeline.report.tables.folder import FILES, SUBJECT, write_table_files
from pipeline.runs import cache
from pipeline.runs.stations import summaries, summary_key
from pipeline.serialise import digest
from pipeline.settings import Reporting

_FOLDER = "overview"


@dataclass(frozen=True)
class Overview:
    """What the tables held when they were last written, for the index to list."""

    report: Reporting
    lines: tuple[IndexLine, ...]


def latest_overview(workspace: Workspace) -> Overview | None:
    return cache.load(workspace, _FOLDER, Overview)


def _update(workspace: Workspace, report: Reporting, outdated: Mapping[str, str]) -> list[Failure]:
    folder, lines = workspace.reports / "tables", []
    key = digest({code: summary_key(workspace, code) for code in outdated}, outdated, code_key(__name__), report)
    files = [folder / name for name in FILES]
    if cache.is_current(workspace, _FOLDER, Overview, cache.vouching(key, *files)):
        return []

    def results() -> Iterator[tuple[StationAnalysis, str]]:
        for result in summaries(workspace, outdated):
            lines.append(index_line(result, mark := outdated[result.extremes.station.code]))
            yield result, mark

    # Until every file is in place the folder is a mixture, which no key may vouch for.
    if earlier := latest_overview(workspace):
        cache.save(workspace, _FOLDER, "unfinished", earlier)
    failures = write_table_files(folder, language(report.language), results())
    proof = "unfinished" if failures else cache.vouching(key, *files)
    cache.save(workspace, _FOLDER, proof, Overview(report, tuple(lines)))
    return failures


def write_tables(workspace: Workspace, report: Reporting, outdated: Mapping[str, str]) -> list[Failure]:
    """`outdated` has every station to list, with the reason that its results are not this run's, if they are not."""
    try:
        return _update(workspace, report, outdated)
    except Exception as error:
        return [Failure.of(SUBJECT, error)]
