"""The analysis of many stations: what has to be done again, and doing it for one batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from pipeline.analysis.advice import conclude
from pipeline.analysis.at_site import fit_station, used_values
from pipeline.analysis.extremes import extract
from pipeline.analysis.regional_pool import Maxima, candidates, maxima_of, pool_series
from pipeline.analysis.results import StationAnalysis, StationFits
from pipeline.analysis.samples import StationExtremes
from pipeline.analysis.summary import StationSummary, summarise
from pipeline.cleaning.station import clean_station
from pipeline.errors import Failure, each
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.serialise import code_digest, digest
from pipeline.settings import Settings
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces
from pipeline.variables import DAILY


@dataclass(frozen=True)
class Job:
    station: Station
    key: str
    # The nearest stations, in order: each one's distance and the key of its maxima.
    neighbours: dict[str, tuple[float, str]]


@dataclass(frozen=True)
class Plan:
    to_extract: list[Station]
    to_analyse: list[Job]


def _extremes_key(station: Station, settings: Settings) -> str:
    overrides = [override for override in settings.quality.overrides if override.station == station.code]
    return digest(
        code_digest(), station, settings.years, settings.variables, settings.blocks, settings.quality.enabled, overrides
    )


def _fits_key(station: Station, settings: Settings) -> str:
    return digest(_extremes_key(station, settings), settings.fit)


def is_analysed(workspace: Workspace, settings: Settings, station: Station) -> bool:
    """Whether the stored fits come from today's data and these settings."""
    return cache.key_of(workspace, station.code, StationFits) == _fits_key(station, settings)


def plan(workspace: Workspace, settings: Settings, codes: Sequence[str], stations: Mapping[str, Station]) -> Plan:
    """Only what the data or the settings have changed. Neighbours are read whether they were named or not."""
    pools = settings.pooling.enabled and settings.blocks.length == "year"
    near = candidates(codes, stations, settings.pooling) if pools else {code: {} for code in codes}
    keys = {code: _extremes_key(stations[code], settings) for code in sorted({*codes}.union(*near.values()))}
    stale = {code for code, key in keys.items() if cache.key_of(workspace, code, Maxima) != key}
    jobs = []
    for code in codes:
        neighbours = {other: (distance, keys[other]) for other, distance in near[code].items()}
        key = digest(keys[code], settings.fit, settings.pooling, neighbours)
        if any(
            cache.key_of(workspace, code, kind) != key for kind in (StationAnalysis, StationSummary)
        ) or not is_analysed(workspace, settings, stations[code]):
            jobs.append(Job(stations[code], key, neighbours))
    needed = {code for job in jobs for code in (job.station.code, *job.neighbours)}
    return Plan([stations[code] for code in sorted(stale & needed)], jobs)


def _extremes(workspace: Workspace, settings: Settings, station: Station) -> StationExtremes:
    def compute() -> StationExtremes:
        return extract(
            clean_station(read_pieces(workspace, station.code), station, settings.quality), station, settings
        )

    return cache.cached(workspace, station.code, StationExtremes, _extremes_key(station, settings), compute)


def extract_batch(workspace: Workspace, settings: Settings, stations: Sequence[Station]) -> list[Failure]:
    def work(station: Station) -> None:
        maxima = maxima_of(_extremes(workspace, settings, station))
        cache.save(workspace, station.code, _extremes_key(station, settings), maxima)

    return each(stations, lambda station: station.code, work)


def analyse_batch(workspace: Workspace, settings: Settings, jobs: Sequence[Job]) -> list[Failure]:
    @lru_cache(maxsize=256)
    def maxima(code: str, key: str) -> Maxima | None:
        return cache.load(workspace, code, Maxima, key)

    def work(job: Job) -> None:
        code, extremes = job.station.code, _extremes(workspace, settings, job.station)
        # A neighbour's new data change the pooled estimate, but not the station's own fits.
        fits_key = _fits_key(job.station, settings)
        fits = cache.cached(workspace, code, StationFits, fits_key, lambda: fit_station(extremes, settings))
        own = maxima_of(extremes)
        nearest = [(found, km) for other, (km, key) in job.neighbours.items() if (found := maxima(other, key))]
        analyses = tuple(
            conclude(
                used_values(series),
                at_site,
                settings.fit.significance,
                minima=DAILY[series.variable].tail == "min",
                blocks_per_year=series.blocks_per_year,
                series=series,
                pooled=pool_series(series, own, nearest, settings),
            )
            for series, at_site in zip(extremes.series, fits.series, strict=True)
        )
        analysis = StationAnalysis(extremes, analyses, fits.idf, fits.no_idf)
        # A neighbour that failed may be back next time, and then this result has to give way.
        key = job.key if len(nearest) == len(job.neighbours) else digest(job.key, [site.code for site, _ in nearest])
        cache.save(workspace, code, key, analysis)
        cache.save(workspace, code, key, summarise(analysis))

    return each(jobs, lambda job: job.station.code, work)
