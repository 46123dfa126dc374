"""What each of a station's results depends on. A result is current when its stored key equals the one given here."""

from collections.abc import Mapping
from functools import cache as memoised

import numpy as np

from pipeline.analysis.regional_pool import Maxima
from pipeline.code_keys import code_key
from pipeline.files import Workspace
from pipeline.geography import distance_km
from pipeline.runs import cache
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
    """The keys for these data and settings, as the stored results stand now. Make a new one after each step.

    An input counts only where its own result is current. So a station that cannot be read is left out of its
    neighbours' keys, and their results give way once it is back.
    """

    def __init__(self, workspace: Workspace, settings: Settings, stations: Mapping[str, Station]) -> None:
        self._workspace, self._settings, self._stations = workspace, settings, stations
        self._codes = np.array(list(stations))
        self._places = np.array([(s.latitude, s.longitude) for s in stations.values()], dtype=float).reshape(-1, 2)
        self._synthetic = np.array([station.synthetic for station in stations.values()])
        numbers = {"years", "variables", "quality", "blocks", "fit", "pooling", "spatial", "rainfall"}
        self._settings_key = digest(settings.model_dump(include=numbers, exclude={"pooling": {"fetch_neighbours"}}))
        self.extremes = memoised(self._extremes)
        self.stored_extremes = memoised(self._stored_extremes)
        self.analysis = memoised(self._analysis)

    def within_pooling_range(self, code: str) -> dict[str, float]:
        """The other stations with their distances in km, nearest first. Synthetic and real never mix."""
        station, pooling = self._stations[code], self._settings.pooling
        if not pooling.enabled or self._settings.blocks.length != "year" or station.latitude is None:
            return {}
        distances = distance_km(station.latitude, station.longitude, *self._places.T)
        alike = (self._synthetic == station.synthetic) & (self._codes != code)
        near = np.flatnonzero(alike & (distances <= pooling.max_distance_km))
        near = near[np.argsort(distances[near], kind="stable")]
        return dict(zip(self._codes[near].tolist(), distances[near].round(1).tolist(), strict=True))

    def _extremes(self, code: str) -> str:
        s = self._settings
        overrides = [override for override in s.quality.overrides if override.station == code]
        made_by = code_key("pipeline.runs.extremes")
        return digest(made_by, self._stations[code], s.years, s.variables, s.blocks, s.quality.enabled, overrides)

    def _stored_extremes(self, code: str) -> str | None:
        return key if cache.key_of(self._workspace, code, Maxima) == (key := self.extremes(code)) else None

    def _analysis(self, code: str) -> str:
        pool = [self.stored_extremes(other) for other in self.within_pooling_range(code)]
        return "-".join((analysis_code(), self._settings_key, digest(self.extremes(code), pool)))
