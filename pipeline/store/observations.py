"""What a reader returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Format = Literal["table", "bdmep", "portal"]
Step = Literal["hourly", "daily"]
# A conventional station is read by an observer three times a day, and a gauge only measures rain.
Kind = Literal["automatic", "conventional", "gauge"]
# What INMET's older files have for a missing value.
SENTINEL = -9999.0


@dataclass(frozen=True)
class Site:
    """A station as one file describes it. Only the code stays the same from file to file."""

    code: str
    name: str = ""
    state: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None


@dataclass(frozen=True, eq=False)
class Observations:
    """One station's rows in one table, as published: sentinels and repeated stamps are still in them."""

    site: Site
    format: Format
    step: Step
    time: NDArray[np.datetime64]
    columns: dict[str, NDArray[np.float64]]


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

    def add(self, code: str, rows: int, observations: list[Observations]) -> None:
        self.observations += observations
        self.rows[code] = self.rows.get(code, 0) + rows
