"""The first step: a station's days under its own rules. The hours are cleaned once, and later steps read the days."""

import io
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.cleaning.closed_years import ClosedYears, closed_years, with_open_year
from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import clean_station
from pipeline.files import Workspace
from pipeline.runs.step import Step, Stored, cached_in_batch
from pipeline.series import SERIES
from pipeline.settings import Quality, Settings
from pipeline.store.descriptions import Station
from pipeline.store.observations import Observations
from pipeline.store.pieces import piece_paths, read_piece, read_pieces, read_source


def packed(arrays: dict[str, Any]) -> bytes:
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def station_days(body: bytes) -> StationDays:
    return StationDays.from_arrays(np.load(io.BytesIO(body)))


def _rows(path: Path) -> Observations:
    return read_piece(path)[1]


def _updated(output: Stored, quality: Quality, station: Station) -> tuple[StationDays, ClosedYears] | None:
    """The days from the last run's and the open year's hours, where that gives what cleaning them all would."""
    earlier = output.of_older_data(ClosedYears)
    if not (earlier and (closed := earlier.load(ClosedYears)) and (body := earlier.read(StationDays))):
        return None
    pieces = [(read_source(path), partial(_rows, path)) for path in piece_paths(output.workspace, station.code)]
    days = with_open_year(station_days(body), closed, pieces, station, quality)
    return (days, closed) if days else None


def _cleaned(workspace: Workspace, quality: Quality, station: Station) -> tuple[StationDays, ClosedYears | None]:
    whole = clean_station(read_pieces(workspace, station.code), station, quality)
    return whole.days, closed_years(whole, station, quality)


def clean(output: Stored, quality: Quality, station: Station) -> None:
    days, closed = _updated(output, quality, station) or _cleaned(output.workspace, quality, station)
    if closed:
        output.save(closed)
    arrays = days.to_arrays()
    shared = {"span": arrays["span"], "daily_values": arrays.pop("daily_values")}
    output.write(StationDays, packed(arrays))
    # What a neighbour needs has a file of its own, since it is read many times.
    output.write(DailyValues, packed(shared))


def days_step(workspace: Workspace, quality: Quality, station: Station) -> Step:
    """Its input is the station, whose fingerprint stands for its stored files. `export` also uses it, with no run."""
    uses = quality.enabled, [override for override in quality.overrides if override.station == station.code]
    return Step(clean, station.code, (station,), uses, workspace, quality, keeps=(StationDays, DailyValues))


def daily_values(days: Stored) -> DailyValues:
    return DailyValues.from_arrays(np.load(io.BytesIO(days.require(DailyValues))))


_neighbour_values = cached_in_batch(128)(daily_values)  # About 0.4 MB each.


@dataclass(frozen=True)
class DaysToCheck:
    """A station's stored days, None if it could not be cleaned, and those of its neighbours, nearest first."""

    station: Station
    own: Stored | None
    neighbours: tuple[tuple[Station, Stored], ...]

    def checked(self, settings: Settings) -> StationDays:
        """The days after the neighbours' check of the variables that the settings' series are made from."""
        assert self.own
        days = station_days(self.own.require(StationDays))
        neighbours = [(station, _neighbour_values(held)) for station, held in self.neighbours]
        variables = {SERIES[name].variable or "" for name in settings.variables}
        return check_station(days, self.station, neighbours, settings.quality, variables)
