"""Writing the regional pages, each only when it would come out differently."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from pipeline.analysis.region.overview import analyse_region
from pipeline.analysis.results import StationAnalysis
from pipeline.code_keys import code_key
from pipeline.errors import Failure, each
from pipeline.files import Workspace
from pipeline.report.maps.view import advised_levels
from pipeline.report.region import RegionPage, file_stem, write_region
from pipeline.runs import cache
from pipeline.runs.atlas import atlas_key, region_map
from pipeline.runs.stations import summaries, summary_key
from pipeline.serialise import digest
from pipeline.settings import Settings
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region, every_area


def page_of(region: Region, settings: Settings) -> RegionPage:
    return RegionPage(region, f"regions/{file_stem(region, settings)}.html")


def narrowed(page: RegionPage, codes: Collection[str]) -> RegionPage:
    return replace(page, region=replace(page.region, codes=tuple(c for c in page.region.codes if c in codes)))


def subject_of(page: RegionPage) -> str:
    return f"region {page.region.name}"


def _folder(page: RegionPage) -> str:
    return "region-" + page.file.removeprefix("regions/").removesuffix(".html")


def _key(workspace: Workspace, settings: Settings, page: RegionPage) -> str:
    inputs = [summary_key(workspace, code) for code in page.region.codes], atlas_key(workspace)
    return cache.vouching(digest(page, inputs, code_key(__name__), settings.report), workspace.reports / page.file)


def stale_regions(workspace: Workspace, settings: Settings, pages: Sequence[RegionPage]) -> list[RegionPage]:
    return [p for p in pages if not cache.is_current(workspace, _folder(p), RegionPage, _key(workspace, settings, p))]


def _write(workspace: Workspace, settings: Settings, page: RegionPage) -> None:
    mapped = []

    def results() -> Iterator[StationAnalysis]:
        for result in summaries(workspace, page.region.codes):
            mapped.append((result.extremes.station, advised_levels(result)))
            yield result

    analysis = analyse_region(results(), settings.fit.significance)
    write_region(
        workspace.reports / page.file, page.region, analysis, region_map(workspace, page.region, mapped), settings
    )
    cache.save(workspace, _folder(page), _key(workspace, settings, page), page)


def write_region_pages(workspace: Workspace, settings: Settings, pages: Sequence[RegionPage]) -> list[Failure]:
    return each(pages, subject_of, partial(_write, workspace, settings))


def region_pages(workspace: Workspace) -> list[RegionPage]:
    """Every regional page that any run of any version has left, the widest first."""
    pages = (cache.salvage(workspace, folder.name, RegionPage) for folder in workspace.results.glob("region-*"))
    order = ("country", "macro", "state", "list")
    held = [page for page in pages if page and (workspace.reports / page.file).exists()]
    return sorted(held, key=lambda page: (order.index(page.region.kind), page.region.name))


def earlier_pages(workspace: Workspace, settings: Settings, listed: Mapping[str, Station]) -> list[RegionPage]:
    """The pages that show any of these stations. Where the record of an area's page is lost, its name tells."""
    areas = (page_of(area, settings) for area in every_area(listed))
    pages = {page.file: page for page in areas if (workspace.reports / page.file).exists()}
    pages |= {page.file: narrowed(page, listed) for page in region_pages(workspace)}
    return [page for page in pages.values() if page.region.codes]
