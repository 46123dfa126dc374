"""Each station's days under its own rules. The hours are cleaned once, and every later step reads these."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.neighbours import check_days
from pipeline.cleaning.station import clean_station
from pipeline.code_keys import code_key
from pipeline.errors import Failure, each
from pipeline.files import Workspace
from pipeline.runs import cache
from pipeline.serialise import digest
from pipeline.settings import Quality
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces

# The two arrays that a neighbour needs. They have a file of their own, since each is read many times.
_SHARED_ARRAYS = ("span", "daily_values")
# About 0.4 MB each.
_NEIGHBOURS_IN_MEMORY = 128


@dataclass(frozen=True)
class CheckJob:
    station: Station
    # Those that could be read, nearest first.
    neighbours: tuple[Station, ...]


def days_key(station: Station, quality: Quality) -> str:
    overrides = [override for override in quality.overrides if override.station == station.code]
    return digest(code_key("pipeline.cleaning.station", "pipeline.store.pieces"), station, quality.enabled, overrides)


def has_days(workspace: Workspace, code: str, key: str) -> bool:
    return all(cache.key_of(workspace, code, kind) == key for kind in (StationDays, DailyValues))


def _packed(arrays: dict[str, Any]) -> bytes:
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def _stored_arrays(workspace: Workspace, quality: Quality, station: Station, kind: type) -> Any:
    body = cache.load_bytes(workspace, station.code, kind, days_key(station, quality))
    return body and np.load(io.BytesIO(body))


def _clean_and_keep(workspace: Workspace, quality: Quality, station: Station) -> StationDays:
    days = clean_station(read_pieces(workspace, station.code), station, quality).days
    arrays, key = days.to_arrays(), days_key(station, quality)
    cache.save_bytes(workspace, station.code, StationDays, key, _packed(arrays))
    cache.save_bytes(
        workspace, station.code, DailyValues, key, _packed({name: arrays[name] for name in _SHARED_ARRAYS})
    )
    return days


def clean_batch(workspace: Workspace, quality: Quality, stations: Sequence[Station]) -> list[Failure]:
    return each(stations, lambda station: station.code, lambda station: _clean_and_keep(workspace, quality, station))


def stored_daily_values(workspace: Workspace, quality: Quality, station: Station) -> DailyValues | None:
    arrays = _stored_arrays(workspace, quality, station, DailyValues)
    return DailyValues.from_arrays(arrays) if arrays else None


def days_checker(workspace: Workspace, quality: Quality, variables: Sequence[str]) -> Callable[[CheckJob], StationDays]:
    """A function that gives a station's days after the neighbours' check, cleaning again whatever was damaged."""

    @lru_cache(_NEIGHBOURS_IN_MEMORY)
    def values(station: Station) -> DailyValues:
        stored = stored_daily_values(workspace, quality, station)
        return stored or _clean_and_keep(workspace, quality, station).daily_values()

    def check(job: CheckJob) -> StationDays:
        arrays = _stored_arrays(workspace, quality, job.station, StationDays)
        days = StationDays.from_arrays(arrays) if arrays else _clean_and_keep(workspace, quality, job.station)
        return check_days(days, [(other, values(other)) for other in job.neighbours], quality, variables)

    return check
