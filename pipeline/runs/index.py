"""Bringing the index up to date with whatever the runs have left."""

from pipeline.errors import Failure, PipelineError
from pipeline.files import Workspace
from pipeline.report.discretion import discreet
from pipeline.report.index import index_page
from pipeline.report.pages import write_assets
from pipeline.runs.failures import open_failures
from pipeline.runs.graph import index_step
from pipeline.runs.published import region_pages
from pipeline.runs.tables import latest_overview
from pipeline.settings import Reporting
from pipeline.store.last_values import newest_day


def write_index(workspace: Workspace, report: Reporting | None = None) -> None:
    """Write the index if it is not current. Without `report`, only an existing one is updated, in its own language."""
    overview, path = latest_overview(workspace), workspace.reports / "index.html"
    report = report or (overview.report if overview and path.exists() else None)
    if report is None:
        return
    lines = overview.lines if overview else ()
    failed = [Failure(one.subject, discreet(one.message, workspace.root)) for one in open_failures(workspace)]
    newest = newest_day(workspace, (line.station for line in lines))
    page = index_page(workspace.reports, lines, region_pages(workspace), failed, newest)
    write_assets(workspace.reports)
    if not (step := index_step(workspace, report, page)).is_current() and (failures := step.make()):
        raise PipelineError(failures[0].message)
