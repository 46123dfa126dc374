"""The steps that write the pages."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from pipeline.analysis.region.overview import analyse_region
from pipeline.analysis.results import StationAnalysis
from pipeline.report.index import IndexPage, write_index_page
from pipeline.report.maps.view import advised_levels, map_view
from pipeline.report.region import RegionPage, write_region
from pipeline.report.station import write_station
from pipeline.runs.maps import load_surface
from pipeline.runs.published import station_path
from pipeline.runs.stations import summaries
from pipeline.runs.step import Stored, cached_in_batch
from pipeline.settings import Reporting, Settings

_shared_surface = cached_in_batch(1)(load_surface)


def station_page(output: Stored, settings: Settings, analysis: Stored, providers: Collection[str]) -> None:
    write_station(
        station_path(output.workspace, analysis.folder), analysis.record(StationAnalysis), settings, providers
    )


def region_page(
    output: Stored, settings: Settings, page: RegionPage, codes: Collection[str], surface: Stored, events: Sequence[str]
) -> None:
    mapped = []

    def results() -> Iterator[StationAnalysis]:
        for result in summaries(output.workspace, codes):
            mapped.append((result.extremes.station, advised_levels(result)))
            yield result

    analysis = analyse_region(results(), settings.fit.significance)
    view = map_view(page.region, mapped, _shared_surface(surface))
    write_region(output.workspace.reports / page.file, page.region, analysis, view, settings, events)
    output.save(page)


def index(output: Stored, report: Reporting, page: IndexPage, surface: Stored, _today: date) -> None:
    write_index_page(output.workspace.reports / "index.html", report, page, load_surface(surface))
