"""A stored station's observations, checked as the analysis checks them. Nothing is written, so no lock is needed."""

from contextlib import suppress

from pipeline.cleaning.days import DailyValues
from pipeline.cleaning.neighbours import choose_neighbours
from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import CleanStation, clean_station, with_decisions
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.days import daily_values, days_step
from pipeline.settings import Quality
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import NO_DAYS, Station
from pipeline.store.pieces import read_pieces


def checked_station(workspace: Workspace, station: Station, quality: Quality) -> CleanStation:
    def by_own_rules(one: Station) -> CleanStation:
        return clean_station(read_pieces(workspace, one.code), one, quality)

    if not station.has_days:
        raise PipelineError(f"{station.code} {NO_DAYS}")
    clean = by_own_rules(station)
    if not (quality.enabled and quality.neighbours):
        return clean

    def values_of(other: Station) -> DailyValues:
        with suppress(PipelineError):
            return daily_values(days_step(workspace, quality, other).output)
        return by_own_rules(other).days.daily_values()

    neighbours = []
    for other in choose_neighbours(station, stored_stations(workspace)):
        with suppress(PipelineError):  # The analysis also goes on without a neighbour that cannot be read.
            neighbours.append((other, values_of(other)))
    return with_decisions(clean, check_station(clean.days, station, neighbours, quality))
