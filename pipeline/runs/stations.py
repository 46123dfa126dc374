"""Each station's analysis, made from the stored extremes and kept for the reports."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache as memoised
from typing import Any, TypeVar

from pipeline.analysis.rainfall.ratios import gauge_network, gauge_of
from pipeline.analysis.results import StationAnalysis
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.series.regional_pool import Maxima
from pipeline.analysis.station import analyse_station
from pipeline.analysis.summary import StationSummary, summarise
from pipeline.code_keys import code_key
from pipeline.errors import Failure, PipelineError, each
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.runs.extremes import stored
from pipeline.runs.networks import Networks, stored_networks
from pipeline.runs.nulls import nulls_on_disk
from pipeline.serialise import digest, from_json, to_json
from pipeline.settings import Settings

_T = TypeVar("_T")


@dataclass(frozen=True)
class AnalysisJob:
    code: str
    key: str
    # The stations to pool with, nearest first, with their distances in km.
    nearest: dict[str, float]


class _EarlierFits:
    """A station's fits by what they were fitted to. Those that an analysis no longer asks for are forgotten."""

    def __init__(self, workspace: Workspace, settings: Settings, code: str) -> None:
        self._place = workspace, code, "Fits", digest(code_key("pipeline.analysis.station"), settings.fit)
        self._earlier: dict[str, str] = json.loads(cache.load_bytes(*self._place) or "{}")
        self._asked: dict[str, str] = {}

    def remember(self, kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T:
        key = digest(kind.__name__, inputs)
        if key in self._earlier:
            self._asked[key] = self._earlier[key]
            return from_json(kind, self._earlier[key].encode())
        self._asked[key] = to_json(result := compute(), kind).decode()
        return result

    def save(self) -> None:
        if self._asked != self._earlier:
            cache.save_bytes(*self._place, json.dumps(self._asked).encode())


def analyse_batch(workspace: Workspace, settings: Settings, jobs: Sequence[AnalysisJob]) -> list[Failure]:
    maxima = memoised(lambda code: stored(workspace, code, Maxima))

    @memoised
    def networks(synthetic: bool) -> Networks:
        if (found := stored_networks(workspace, synthetic)) is None:
            raise PipelineError("the network's fit went missing during the run; run it again")
        return found

    def work(job: AnalysisJob) -> None:
        extremes, fits = stored(workspace, job.code, StationExtremes), _EarlierFits(workspace, settings, job.code)
        nearest = [(maxima(other), km) for other, km in job.nearest.items()]
        shared = networks(extremes.station.synthetic)
        # With no network to borrow from, the rainfall curves still have the station's own hours.
        gauges = shared.gauges if shared.gauges.gauges else gauge_network([gauge_of(extremes)])
        analysis = analyse_station(
            extremes, nearest, settings, networks=shared.by_variable, gauges=gauges, remember=fits.remember
        )
        fits.save()
        cache.save(workspace, job.code, job.key, analysis)
        cache.save(workspace, job.code, job.key, summarise(analysis))

    with nulls_on_disk(workspace):
        return each(jobs, lambda job: job.code, work)


def is_analysed(workspace: Workspace, code: str, key: str) -> bool:
    return all(cache.is_current(workspace, code, kind, key) for kind in (StationSummary, StationAnalysis))


def summary_key(workspace: Workspace, code: str) -> str | None:
    return cache.key_of(workspace, code, StationSummary)


def summaries(workspace: Workspace, codes: Iterable[str]) -> Iterator[StationAnalysis]:
    """The latest results of those stations that have any, without their chart data, one at a time."""
    return (found.analysis for code in codes if (found := cache.load(workspace, code, StationSummary)))
