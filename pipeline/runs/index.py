"""Bringing the index up to date with whatever the runs have left."""

from pipeline.files import Workspace
from pipeline.report.index import write_index_page
from pipeline.runs.failures import open_failures
from pipeline.runs.regions import region_pages
from pipeline.runs.tables import latest_overview
from pipeline.settings import Reporting


def write_index(workspace: Workspace, report: Reporting | None = None) -> None:
    """Without `report`, only an index that exists is brought up to date, in its own language."""
    overview = latest_overview(workspace)
    report = report or (overview.report if overview and (workspace.reports / "index.html").exists() else None)
    if report:
        lines = overview.lines if overview else ()
        write_index_page(workspace.reports, report, lines, region_pages(workspace), open_failures(workspace))
