"""A stored station's observations, checked as the analysis checks them."""

from pipeline.cleaning.station import CleanStation, clean_station
from pipeline.files import Workspace
from pipeline.settings import Quality
from pipeline.store.descriptions import Station
from pipeline.store.pieces import read_pieces


def checked_station(workspace: Workspace, station: Station, quality: Quality) -> CleanStation:
    return clean_station(read_pieces(workspace, station.code), station, quality)
