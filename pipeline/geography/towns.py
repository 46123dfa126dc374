"""Brazil's municipalities by IBGE's names and codes, and other places, with positions from GeoNames (CC BY 4.0).

scripts/build_geography.py makes the table.
"""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.geography.distance import nearest
from pipeline.text import fold


@dataclass(frozen=True)
class Town:
    """A municipality's seat if it has IBGE's `code`, or else a district or a village."""

    name: str
    state: str
    # NaN for the few municipalities whose position is not known.
    latitude: float
    longitude: float
    population: int
    code: str = ""
    altitude: float | None = None
    # Folded, such as a former name.
    other_spellings: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.name}, {self.state}"

    @property
    def placed(self) -> bool:
        return not math.isnan(self.latitude)


@cache
def listed_towns() -> tuple[Town, ...]:
    """With a position or without, the most populous first."""
    with Path(__file__).with_name("towns.csv").open(encoding="utf-8", newline="") as lines:
        _, *rows = csv.reader(lines)
    found = (
        Town(
            name,
            state,
            float(y or "nan"),
            float(x or "nan"),
            int(people),
            code,
            float(z) if z else None,
            tuple(also.split()),
        )
        for code, name, state, y, x, z, people, also in rows
    )
    return tuple(sorted(found, key=lambda town: -town.population))


@cache
def towns_by_name() -> dict[str, list[Town]]:
    """Keyed by the folded name. Namesakes come with the most populous first."""
    named: dict[str, list[Town]] = defaultdict(list)
    for town in listed_towns():
        named[fold(town.name)].append(town)
    return dict(named)


@cache
def towns() -> tuple[Town, ...]:
    """Those with a position, by state, and from south to north within each."""
    placed = (town for town in listed_towns() if town.placed)
    return tuple(sorted(placed, key=lambda town: (town.state, town.latitude, town.longitude)))


@cache
def town_positions() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The latitudes and the longitudes of `towns()`."""
    return np.array([town.latitude for town in towns()]), np.array([town.longitude for town in towns()])


def nearest_town(latitude: float, longitude: float) -> tuple[Town, float]:
    """With its distance in km."""
    (index,), (km,) = nearest(latitude, longitude, town_positions())
    return towns()[index], float(km)
