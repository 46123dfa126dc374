"""What each of a station's results depends on. A result is current when its stored key equals the one given here."""

from collections.abc import Mapping
from functools import cache as memoised

import numpy as np

from pipeline.cleaning.neighbours import choose_neighbours
from pipeline.code_keys import code_key
from pipeline.files import Workspace
from pipeline.geography import distance_km
from pipeline.runs import cache
from pipeline.runs.days import CheckJob, days_key, has_days
from pipeline.runs.extremes import KINDS
from pipeline.serialise import digest
from pipeline.settings import Settings
from pipeline.store.descriptions import Station

# The three parts of an analysis's key, named for what a difference in each means.
_OUTDATED = ("older_code", "other_settings", "older_data")


def outdated(held: str | None, wanted: str) -> str:
    """Why an analysis is not the one that this run would make, or nothing if it is."""
    parts = zip(_OUTDATED, (held or "").split("-"), wanted.split("-"), strict=False)
    return next((reason for reason, old, new in parts if old != new), "")


def analysis_code() -> str:
    return code_key("pipeline.runs.stations")


class Keys:
    """The keys for these data and settings, as the stored results stand.

    An input counts only where its own result is current. So a station that cannot be read is left out of its
    neighbours' keys, and their results give way once it is back.
    """

    def __init__(self, workspace: Workspace, settings: Settings, stations: Mapping[str, Station]) -> None:
        self.workspace, self.settings, self.stations = workspace, settings, stations
        self._codes = np.array(list(stations))
        self._places = np.array([(s.latitude, s.longitude) for s in stations.values()], dtype=float).reshape(-1, 2)
        self._synthetic = np.array([station.synthetic for station in stations.values()])
        numbers = {"years", "variables", "quality", "blocks", "fit", "pooling", "spatial", "rainfall"}
        self._settings_key = digest(settings.model_dump(include=numbers, exclude={"pooling": {"fetch_neighbours"}}))
        self._cutting_key = digest(settings.years, settings.variables, settings.blocks, settings.quality.neighbours)
        self.checked_against = memoised(self._checked_against)
        self.look_again()

    def look_again(self) -> None:
        """Forget what was seen of the stored results, after a step that has written some."""
        self.stored_days = memoised(self._stored_days)
        self.extremes = memoised(self._extremes)
        self.stored_extremes = memoised(self._stored_extremes)
        self.network = memoised(self._network)
        self.analysis = memoised(self._analysis)

    def _checked_against(self, code: str) -> list[Station]:
        quality = self.settings.quality
        return choose_neighbours(self.stations[code], self.stations) if quality.enabled and quality.neighbours else []

    def check_job(self, code: str) -> CheckJob:
        readable = (other for other in self.checked_against(code) if self.stored_days(other.code))
        return CheckJob(self.stations[code], tuple(readable))

    def within_pooling_range(self, code: str) -> dict[str, float]:
        """The other stations with their distances in km, nearest first. Synthetic and real never mix."""
        station, pooling = self.stations[code], self.settings.pooling
        if not pooling.enabled or self.settings.blocks.length != "year" or station.latitude is None:
            return {}
        distances = distance_km(station.latitude, station.longitude, *self._places.T)
        alike = (self._synthetic == station.synthetic) & (self._codes != code)
        near = np.flatnonzero(alike & (distances <= pooling.max_distance_km))
        near = near[np.argsort(distances[near], kind="stable")]
        return dict(zip(self._codes[near].tolist(), distances[near].round(1).tolist(), strict=True))

    def in_network(self, synthetic: bool) -> list[str]:
        s = self.settings
        if not (s.pooling.enabled and s.spatial.enabled and s.blocks.length == "year"):
            return []
        # A station with no readable file has no position either. It is tried, so that its loss does not pass unseen.
        alike = (station for station in self.stations.values() if station.synthetic == synthetic)
        return [station.code for station in alike if station.latitude is not None or not station.first_day]

    def _stored_days(self, code: str) -> str | None:
        key = days_key(self.stations[code], self.settings.quality)
        return key if has_days(self.workspace, code, key) else None

    def _extremes(self, code: str) -> str:
        neighbours = [self.stored_days(other.code) for other in self.checked_against(code)]
        return digest(code_key("pipeline.runs.extremes"), self._cutting_key, self.stored_days(code), neighbours)

    def _stored_extremes(self, code: str) -> str | None:
        # The last of a station's extremes to be saved.
        return key if cache.key_of(self.workspace, code, KINDS[-1]) == (key := self.extremes(code)) else None

    def _network(self, synthetic: bool) -> str:
        members, s = list(map(self.stored_extremes, self.in_network(synthetic))), self.settings
        return digest(code_key("pipeline.runs.networks"), self._cutting_key, s.spatial, s.pooling.enabled, members)

    def _analysis(self, code: str) -> str:
        pool = list(map(self.stored_extremes, self.within_pooling_range(code)))
        data = digest(self.extremes(code), pool, self.network(self.stations[code].synthetic))
        return "-".join((analysis_code(), self._settings_key, data))
