"""Bringing the index up to date with whatever the runs have left."""

from datetime import date

from pipeline.code_keys import code_key
from pipeline.files import Workspace
from pipeline.report.index import IndexPage, index_page, write_index_page
from pipeline.report.pages import write_assets
from pipeline.runs import cache
from pipeline.runs.atlas import atlas_key, stored_surface
from pipeline.runs.atlas_store import shows_synthetic
from pipeline.runs.failures import open_failures
from pipeline.runs.regions import region_pages
from pipeline.runs.tables import latest_overview
from pipeline.serialise import digest
from pipeline.settings import Reporting

_FOLDER = "overview"


def write_index(workspace: Workspace, report: Reporting | None = None) -> None:
    """Without `report`, only an index that exists is brought up to date, in its own language."""
    overview, path = latest_overview(workspace), workspace.reports / "index.html"
    report = report or (overview.report if overview and path.exists() else None)
    if report is None:
        return
    lines = overview.lines if overview else ()
    page = index_page(workspace.reports, lines, region_pages(workspace), open_failures(workspace))
    content = digest(page, report, atlas_key(workspace), date.today(), code_key(__name__))
    write_assets(workspace.reports)
    if cache.key_of(workspace, _FOLDER, IndexPage) != cache.vouching(content, path):
        write_index_page(path, report, page, stored_surface(workspace, shows_synthetic(workspace)))
        cache.save_bytes(workspace, _FOLDER, IndexPage, cache.vouching(content, path), b"")
