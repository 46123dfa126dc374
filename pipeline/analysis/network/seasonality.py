"""In which months a series' extremes come, and where its months are too often wholly dry for a fit."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pipeline.series import SPELL, WET_DAY_MM, SeriesSpec
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.scale import Array

# With this share of wholly dry years the extremes pile up at one value, which no extreme-value model describes.
OFTEN_DRY = 0.15
# A station's weight falls with a power of its distance plus some km. The months vary more smoothly than dryness does.
_FOR_DRYNESS, _FOR_MONTHS = (10.0, 4), (100.0, 4)
_CHUNK = 500


def can_be_dry(spec: SeriesSpec) -> bool:
    return spec.months is not None and (spec.quantity == SPELL or spec.totals)


def dry_years(spec: SeriesSpec, extremes: Iterable[float]) -> int:
    """How many of a season's extremes are of a year without a wet day in it."""
    if not can_be_dry(spec):
        return 0
    # The limit allows for a leap day.
    return sum(x >= spec.limits[1] - 1 if spec.quantity == SPELL else x < WET_DAY_MM for x in extremes)


def is_often_dry(dry: float | Array, years: float | Array) -> NDArray[np.bool_]:
    return np.greater(dry, 0) & np.greater_equal(dry, OFTEN_DRY * years)


def _pooled(table: Array, places: Places, decay: tuple[float, int]) -> Array:
    """Each place's weighted sums of the stations' counts, which follow a latitude and a longitude in `table`."""
    stations, (km, power) = Places(table[:, 0], table[:, 1], np.zeros(len(table))), decay
    parts = (places[start : start + _CHUNK].distances(stations) for start in range(0, max(len(places), 1), _CHUNK))
    return np.concatenate([(km / (km + distances)) ** power @ table[:, 2:] for distances in parts])


def often_dry_at(dryness: Array, places: Places) -> NDArray[np.bool_]:
    """`dryness` has each station's latitude, longitude, dry years and whole years."""
    return is_often_dry(*_pooled(dryness, places, _FOR_DRYNESS).T)


def month_shares_at(months: Array, places: Places) -> Array:
    """Each month's share of the extremes, by place. `months` has each station's position and its twelve counts."""
    counts = _pooled(months, places, _FOR_MONTHS)
    return counts / counts.sum(axis=1, keepdims=True)
