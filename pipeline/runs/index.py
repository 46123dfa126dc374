"""Bringing the index up to date with whatever the runs have left."""

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.report.index import index_page
from pipeline.report.pages import write_assets
from pipeline.runs.failures import open_failures
from pipeline.runs.graph import index_step
from pipeline.runs.published import region_pages
from pipeline.runs.tables import latest_overview
from pipeline.settings import Reporting


def write_index(workspace: Workspace, report: Reporting | None = None) -> None:
    """Write the index if it is not current. Without `report`, only an existing one is updated, in its own language."""
    overview, path = latest_overview(workspace), workspace.reports / "index.html"
    report = report or (overview.report if overview and path.exists() else None)
    if report is None:
        return
    lines = overview.lines if overview else ()
    page = index_page(workspace.reports, lines, region_pages(workspace), open_failures(workspace))
    write_assets(workspace.reports)
    if not (step := index_step(workspace, report, page)).is_current() and (failures := step.make()):
        raise PipelineError(failures[0].message)
