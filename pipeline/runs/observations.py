"""A stored station's observations, checked as the analysis checks them. Nothing is written, so no lock is needed."""

from contextlib import suppress

from pipeline.cleaning.neighbours import check_days, choose_neighbours
from pipeline.cleaning.station import CleanStation, clean_station, with_decisions
from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.runs.days import stored_daily_values
from pipeline.settings import Quality
from pipeline.store.catalogue import stored_stations
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces


def checked_station(workspace: Workspace, station: Station, quality: Quality) -> CleanStation:
    def by_own_rules(one: Station) -> CleanStation:
        return clean_station(read_pieces(workspace, one.code), one, quality)

    clean = by_own_rules(station)
    if not (quality.enabled and quality.neighbours):
        return clean
    neighbours = []
    for other in choose_neighbours(station, stored_stations(workspace)):
        with suppress(PipelineError):  # The analysis also goes on without a neighbour that cannot be read.
            values = stored_daily_values(workspace, quality, other) or by_own_rules(other).days.daily_values()
            neighbours.append((other, values))
    return with_decisions(clean, check_days(clean.days, neighbours, quality))
