"""Each station's block extremes, made once and kept."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.analysis.extremes import extract
from pipeline.analysis.regional_pool import maxima_of
from pipeline.analysis.samples import StationExtremes
from pipeline.errors import Failure, each
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.observations import checked_station
from pipeline.settings import Settings
from pipeline.store.descriptions import Station


@dataclass(frozen=True)
class ExtremesJob:
    station: Station
    key: str


def station_extremes(workspace: Workspace, settings: Settings, job: ExtremesJob) -> StationExtremes:
    def compute() -> StationExtremes:
        return extract(checked_station(workspace, job.station, settings.quality), job.station, settings)

    return cache.cached(workspace, job.station.code, StationExtremes, job.key, compute)


def extract_batch(workspace: Workspace, settings: Settings, jobs: Sequence[ExtremesJob]) -> list[Failure]:
    def work(job: ExtremesJob) -> None:
        cache.save(workspace, job.station.code, job.key, maxima_of(station_extremes(workspace, settings, job)))

    return each(jobs, lambda job: job.station.code, work)
