"""Records that a refresh has just brought in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pipeline.analysis.extremes import daily_series
from pipeline.analysis.samples import Event
from pipeline.cleaning.station import clean_station
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.settings import Settings
from pipeline.store.changes import Change
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces
from pipeline.variables import DAILY


@dataclass(frozen=True)
class NewRecord:
    code: str
    variable: str
    event: Event
    previous: Event


def _station_records(workspace: Workspace, settings: Settings, station: Station, change: Change) -> list[NewRecord]:
    """The checked values of the changed days against those of all other days. A rejected value sets no record."""
    clean, found = clean_station(read_pieces(workspace, station.code), station, settings.quality), []
    for variable in (DAILY[name] for name in settings.variables):
        series, _ = daily_series(clean, variable, None)
        changed = np.zeros(series.days.size, dtype=bool)
        for span in change.touched.get(variable.source, []) if changed.size else []:
            first, last = (np.datetime64((hour - variable.first_hour) // 24, "D") for hour in span)
            changed[series.between(first, last)] = True
        event, previous = (
            replace(series, reached=np.where(part, series.reached, np.nan)).extreme() for part in (changed, ~changed)
        )
        if event and previous and variable.sign * (event.value - previous.value) > 0:
            found.append(NewRecord(station.code, variable.name, event, previous))
    return found


def new_records(workspace: Workspace, settings: Settings, changed: Sequence[tuple[Station, Change]]) -> list[NewRecord]:
    found = []
    for station, change in changed:
        with suppress(PipelineError):  # The analysis reports an unreadable station.
            found += _station_records(workspace, settings, station, change)
    return found
