"""Writing the regional pages, each only when it would come out differently."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pipeline.analysis.region.overview import analyse_region
from pipeline.code_keys import code_key
from pipeline.errors import Failure, attempt
from pipeline.files import Workspace
from pipeline.report.region import RegionPage, file_stem, write_region
from pipeline.runs import cache
from pipeline.runs.atlas import atlas_key, region_map
from pipeline.runs.stations import summaries, summary_key
from pipeline.serialise import digest
from pipeline.settings import Settings
from pipeline.store.selection import Region


def region_path(workspace: Workspace, settings: Settings, region: Region) -> Path:
    return workspace.reports / "regions" / f"{file_stem(region, settings)}.html"


def _update(workspace: Workspace, settings: Settings, region: Region) -> None:
    path = region_path(workspace, settings, region)
    page, folder = RegionPage(region, f"regions/{path.name}"), f"region-{path.stem}"
    inputs = [summary_key(workspace, code) for code in region.codes], atlas_key(workspace)
    key = digest(region, inputs, code_key(__name__), settings.report)
    if not (cache.is_current(workspace, folder, RegionPage, key) and path.exists()):
        results = list(summaries(workspace, region.codes))
        view = region_map(workspace, region, results)
        write_region(path, region, analyse_region(results, settings.fit.significance), view, settings)
        cache.save(workspace, folder, key, page)


def write_region_page(
    workspace: Workspace, settings: Settings, region: Region, current: Collection[str]
) -> list[Failure]:
    """Only the `current` stations take part: one whose analysis failed has results from other data or settings."""
    region = replace(region, codes=tuple(code for code in region.codes if code in current))
    return attempt(f"region {region.name}", _update, workspace, settings, region)


def region_pages(workspace: Workspace) -> list[RegionPage]:
    """Every regional page that any run has left, the widest first."""
    pages = (cache.load(workspace, folder.name, RegionPage) for folder in workspace.results.glob("region-*"))
    order = ("country", "macro", "state", "list")
    held = [page for page in pages if page and (workspace.reports / page.file).exists()]
    return sorted(held, key=lambda page: (order.index(page.region.kind), page.region.name))
