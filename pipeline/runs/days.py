"""The first step: a station's days under its own rules. The hours are cleaned once, and later steps read the days."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.cleaning.days import DailyValues, StationDays
from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import clean_station
from pipeline.files import Workspace
from pipeline.runs.step import Step, Stored, cached_in_batch
from pipeline.series import SERIES
from pipeline.settings import Quality, Settings
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces


def _packed(arrays: dict[str, Any]) -> bytes:
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def clean(output: Stored, quality: Quality, station: Station) -> None:
    arrays = clean_station(read_pieces(output.workspace, station.code), station, quality).days.to_arrays()
    shared = {"span": arrays["span"], "daily_values": arrays.pop("daily_values")}
    output.write(StationDays, _packed(arrays))
    # What a neighbour needs has a file of its own, since it is read many times.
    output.write(DailyValues, _packed(shared))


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
        days = StationDays.from_arrays(np.load(io.BytesIO(self.own.require(StationDays))))
        neighbours = [(station, _neighbour_values(held)) for station, held in self.neighbours]
        variables = {SERIES[name].variable or "" for name in settings.variables}
        return check_station(days, self.station, neighbours, settings.quality, variables)
