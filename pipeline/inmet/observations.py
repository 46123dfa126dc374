"""What a reader returns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Format = Literal["table", "bdmep", "portal"]
Step = Literal["hourly", "daily"]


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
    """One file's rows as published: sentinels and repeated stamps are still in them."""

    site: Site
    format: Format
    step: Step
    time: NDArray[np.datetime64]
    columns: dict[str, NDArray[np.float64]]
