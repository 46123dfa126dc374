"""Writing the stations' pages, each only when it would come out differently."""

from collections.abc import Sequence

from pipeline.analysis.results import StationAnalysis
from pipeline.code_keys import code_key
from pipeline.errors import Failure, PipelineError, each
from pipeline.files import Workspace
from pipeline.report.station import write_station
from pipeline.runs import cache
from pipeline.runs.published import station_path
from pipeline.serialise import digest
from pipeline.settings import Settings

# An empty entry in the cache, whose key is the proof that a page is current.
_PROOF = "StationPage"


def _page_key(workspace: Workspace, settings: Settings, code: str) -> str:
    content = digest(cache.key_of(workspace, code, StationAnalysis), code_key(__name__), settings.report)
    return cache.vouching(content, station_path(workspace, code))


def stale_pages(workspace: Workspace, settings: Settings, codes: Sequence[str]) -> list[str]:
    return [code for code in codes if cache.key_of(workspace, code, _PROOF) != _page_key(workspace, settings, code)]


def write_station_pages(workspace: Workspace, settings: Settings, codes: Sequence[str]) -> list[Failure]:
    def work(code: str) -> None:
        if (result := cache.load(workspace, code, StationAnalysis)) is None:
            raise PipelineError("its results are missing or damaged; run the analysis again")
        write_station(station_path(workspace, code), result, settings)
        cache.save_bytes(workspace, code, _PROOF, _page_key(workspace, settings, code), b"")

    return each(codes, lambda code: f"{code} page", work)
