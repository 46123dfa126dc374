"""Writing the stations' pages, each only when it would come out differently."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.analysis.results import StationAnalysis
from pipeline.code_keys import code_key
from pipeline.errors import Failure, PipelineError, each
from pipeline.files import Workspace
from pipeline.report.station import write_station
from pipeline.runs import cache
from pipeline.runs.published import station_path
from pipeline.serialise import digest
from pipeline.settings import Settings


@dataclass(frozen=True)
class StationPage:
    """Kept in the cache as the proof that a page is current."""

    size: int


def _page_key(workspace: Workspace, settings: Settings, code: str) -> str:
    return digest(cache.key_of(workspace, code, StationAnalysis), code_key(__name__), settings.report)


def stale_pages(workspace: Workspace, settings: Settings, codes: Sequence[str]) -> list[str]:
    def is_current(code: str) -> bool:
        page = cache.load(workspace, code, StationPage, _page_key(workspace, settings, code))
        path = station_path(workspace, code)
        return page is not None and path.exists() and path.stat().st_size == page.size

    return [code for code in codes if not is_current(code)]


def write_station_pages(workspace: Workspace, settings: Settings, codes: Sequence[str]) -> list[Failure]:
    def work(code: str) -> None:
        if (result := cache.load(workspace, code, StationAnalysis)) is None:
            raise PipelineError("its results are missing or damaged; run the analysis again")
        write_station(path := station_path(workspace, code), result, settings)
        cache.save(workspace, code, _page_key(workspace, settings, code), StationPage(path.stat().st_size))

    return each(codes, lambda code: f"{code} page", work)
