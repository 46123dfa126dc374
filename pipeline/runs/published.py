"""Which stations and regions the reports cover: the chosen ones, and those that earlier runs gave a page."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pipeline.files import Workspace
from pipeline.report.region import RegionPage, file_stem
from pipeline.runs.step import Stored, expanded
from pipeline.serialise import from_json
from pipeline.settings import STATION_CODE, Settings
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region, every_area


def station_path(workspace: Workspace, code: str) -> Path:
    return workspace.reports / "stations" / f"{code}.html"


def published_codes(workspace: Workspace, stations: Mapping[str, Station], chosen: Collection[str]) -> list[str]:
    """The chosen stations, and every other that has a page. Beside real ones, synthetic ones must be chosen."""
    held = [s for code, s in stations.items() if code in chosen or station_path(workspace, code).exists()]
    any_real = not all(station.synthetic for station in held)
    return [s.code for s in held if s.code in chosen or not (s.synthetic and any_real)]


def page_of(region: Region, settings: Settings) -> RegionPage:
    return RegionPage(region, f"regions/{file_stem(region, settings)}.html")


def narrowed(page: RegionPage, codes: Collection[str]) -> RegionPage:
    return replace(page, region=replace(page.region, codes=tuple(c for c in page.region.codes if c in codes)))


def region_pages(workspace: Workspace) -> list[RegionPage]:
    """Every regional page that any run of any version has left, the widest first."""
    pages, order = [], ("country", "macro", "state", "outline", "list")
    for folder in workspace.results.glob("region-*"):
        with suppress(OSError, ValueError):  # The first line is skipped, since its form differs between versions.
            body = Stored(workspace, folder.name).path(RegionPage).read_bytes().partition(b"\n")[2]
            pages.append(from_json(RegionPage, expanded(body)))
    held = [page for page in pages if (workspace.reports / page.file).exists()]
    return sorted(held, key=lambda page: (order.index(page.region.kind), page.region.name))


def earlier_pages(workspace: Workspace, settings: Settings, listed: Mapping[str, Station]) -> list[RegionPage]:
    """The existing pages that show any of these stations. An area's page whose record is lost is found by its name."""
    areas = (page_of(area, settings) for area in every_area(listed))
    pages = {page.file: page for page in areas if (workspace.reports / page.file).exists()}
    pages |= {page.file: narrowed(page, listed) for page in region_pages(workspace)}
    return [page for page in pages.values() if page.region.codes]


def remove_orphans(workspace: Workspace, stored: Collection[str]) -> list[str]:
    """Delete the pages of stations that have left the store, and of regions that have none left. Returns the codes."""
    pages = sorted(path for path in (workspace.reports / "stations").glob("*.html") if path.stem not in stored)
    # A user's copy under another name stays.
    gone = [p.stem for p in pages if re.fullmatch(STATION_CODE, p.stem) or (workspace.results / p.stem).is_dir()]
    empty = [page for page in region_pages(workspace) if not narrowed(page, stored).region.codes] if gone else []
    for path in (*(workspace.reports / page.file for page in empty), *(station_path(workspace, c) for c in gone)):
        with suppress(OSError):  # One that is held open goes in a later run.
            path.unlink()
    return gone
