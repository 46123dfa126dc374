"""What every provider's reader returns, and the store keeps."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pipeline.serialise import digest
from pipeline.variables import DAILY, Variable

# In order of precedence where files overlap: a provider's yearly files, its database's exports, and any other table.
Format = Literal["portal", "bdmep", "table"]
Step = Literal["hourly", "daily"]
# A conventional station is read by an observer three times a day, and a gauge only measures rain.
Kind = Literal["automatic", "conventional", "gauge"]
# Stands for a missing value, as NaN does.
SENTINEL = -9999.0
# The provider of generated stations.
SYNTHETIC = "synthetic"
# Beside ANA's "rain", which is stored whatever they say: each day's status, numbered as in
# `pipeline.tabular.own.hidroweb`, and whether its month is raw (1) or checked (2).
STATUS_COLUMN, LEVEL_COLUMN = "rain_status", "rain_level"


@dataclass(frozen=True)
class Site:
    """A station as one file describes it. Only the code stays the same from file to file."""

    code: str
    name: str = ""
    state: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    # The name of a provider in `pipeline.sources.registry`. The reader sets it, and the kind.
    provider: str = ""
    kind: Kind = "automatic"


@dataclass(frozen=True, eq=False)
class Observations:
    """One station's rows in one table, as published: sentinels and repeated stamps are still in them."""

    site: Site
    format: Format
    step: Step
    time: NDArray[np.datetime64]
    columns: dict[str, NDArray[np.float64]]

    def gives(self, variable: Variable) -> bool:
        """Whether these rows give at least one physically possible value of a daily variable."""
        values = self.columns.get(variable.name if self.step == "daily" else variable.source)
        # An observer's three readings make no day by the hourly rules.
        if values is None or (self.step == "hourly" and self.site.kind != "automatic"):
            return False
        possible = (values >= variable.limits[0]) & (values <= variable.limits[1])
        if self.step == "daily" or variable.rule != "mean":  # One hour already bounds a sum or an extreme.
            return bool(possible.any())
        hours = np.unique(self.time[possible].astype("datetime64[D]"), return_counts=True)[1]
        return bool(hours.max(initial=0) >= variable.min_hours)

    @property
    def usable(self) -> bool:
        return any(map(self.gives, DAILY.values()))


@dataclass(frozen=True, eq=False)
class YearlyMaxima:
    """A gauge's largest daily rain in mm, unscreened, for each year that begins on a day of `block_start`, in order."""

    site: Site
    block_start: NDArray[np.datetime64]
    rain: NDArray[np.float64]

    @property
    def checksum(self) -> str:
        return digest(self.site, self.block_start.tobytes().hex(), self.rain.tobytes().hex())


@dataclass
class Contents:
    """Everything in a file: what was read, and an account of the rest."""

    observations: list[Observations] = field(default_factory=list)
    # The stations of a catalogue.
    sites: list[Site] = field(default_factory=list)
    # How many of the file's rows each station has.
    rows: dict[str, int] = field(default_factory=dict)
    # The titles of the columns that were not read.
    unread: list[str] = field(default_factory=list)
    # Whatever else the user should know, in sentences.
    notes: list[str] = field(default_factory=list)
    # False if a station came from the file's name or from the user.
    names_its_stations: bool = True
    # The gauges of a table of yearly maxima.
    maxima: list[YearlyMaxima] = field(default_factory=list)

    def add(self, code: str, rows: int, observations: list[Observations]) -> None:
        self.observations += observations
        self.rows[code] = self.rows.get(code, 0) + rows
