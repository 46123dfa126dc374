"""What the benchmarks of the neighbours' check share: every stored station's days, and the check on them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.cleaning.neighbours import choose_neighbours
from pipeline.cleaning.rain_check import check_station
from pipeline.cleaning.station import clean_station
from pipeline.files import Workspace
from pipeline.settings import load_settings
from pipeline.store.catalogue import stored_stations
from pipeline.store.pieces import read_pieces

SETTINGS = load_settings()


class Network:
    def __init__(self, root: Path) -> None:
        self._workspace = Workspace(root)
        self.stations = {code: one for code, one in stored_stations(self._workspace).items() if one.has_days}
        self._values = {}

    def own(self, code: str):
        """By the station's own rules alone."""
        return clean_station(read_pieces(self._workspace, code), self.stations[code], SETTINGS.quality).days

    def neighbours(self, code: str):
        near = choose_neighbours(self.stations[code], self.stations)
        for station in near:
            if station.code not in self._values:
                self._values[station.code] = self.own(station.code).daily_values()
        return [(station, self._values[station.code]) for station in near]

    def check(self, code: str, days):
        return check_station(days, self.stations[code], self.neighbours(code), SETTINGS.quality)


def with_values(days, name: str, values: np.ndarray):
    """The station's days with only this variable and rain, as if these values had been published."""
    column = replace(days.columns[name], values=values, published=values, partial=np.full(values.size, np.nan))
    return replace(days, columns={"rain": days.columns["rain"], name: column})
