"""Each station's block extremes after the neighbours' check, made once and kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from pipeline.analysis.cutting.extremes import extract
from pipeline.analysis.network.fitting import NetworkSite, network_site
from pipeline.analysis.rainfall.ratios import Gauge, gauge_of
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.series.regional_pool import Maxima, maxima_of
from pipeline.errors import Failure, PipelineError, each
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.days import CheckJob, days_checker
from pipeline.settings import Settings

_T = TypeVar("_T")


@dataclass(frozen=True)
class ExtremesJob:
    check: CheckJob
    key: str


@dataclass(frozen=True)
class Contribution:
    """What a station gives to the models that are fitted across the whole network."""

    site: NetworkSite
    gauge: Gauge | None


# The station's own analysis reads the first, its neighbours' pools the second, and the networks the third.
KINDS = (StationExtremes, Maxima, Contribution)


def stored(workspace: Workspace, code: str, kind: type[_T]) -> _T:
    """One of `KINDS`, which an earlier step of this run found whole or made."""
    if (found := cache.load(workspace, code, kind)) is None:
        raise PipelineError(f"the extremes of {code} went missing during the run; run it again")
    return found


def extract_batch(workspace: Workspace, settings: Settings, jobs: Sequence[ExtremesJob]) -> list[Failure]:
    check = days_checker(workspace, settings.quality, settings.variables)

    def work(job: ExtremesJob) -> None:
        extremes = extract(check(job.check), job.check.station, settings)
        for result in (extremes, maxima_of(extremes), Contribution(network_site(extremes), gauge_of(extremes))):
            cache.save(workspace, job.check.station.code, job.key, result)

    return each(jobs, lambda job: job.check.station.code, work)
