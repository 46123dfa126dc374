"""What the neighbours imply for a station: each one's value, moved by its usual difference in that season."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.cleaning.days import DailyValues, Implied, StationDays
from pipeline.store.descriptions import Station

# The most neighbours heard on one day, and the fewest that can outvote a faulty one.
_HEARD, QUORUM = 8, 3
_MIN_SHARED_DAYS = 20
# The interquartile range of a normal distribution, in standard deviations.
_QUARTILES_APART = 1.349


def quantiles(values: Any, *levels: float, least: int = 1) -> list[Any]:
    """Along the last axis, passing over NaN. Many times faster than numpy's nanquantile."""
    ordered, count = np.sort(values, axis=-1), np.sum(~np.isnan(values), axis=-1, keepdims=True)
    found = []
    for level in levels:
        place = level * np.maximum(count - 1, 0)
        below, above = (np.take_along_axis(ordered, side(place).astype(int), -1) for side in (np.floor, np.ceil))
        found.append(np.where(count >= least, (below + above) / 2, np.nan)[..., 0])
    return found


class Panel:
    """A station's neighbours, lined up on its own days."""

    def __init__(self, record: StationDays, neighbours: Sequence[tuple[Station, DailyValues]]) -> None:
        self._record, self._neighbours = record, neighbours
        self.month = record.days.astype("datetime64[M]").astype(np.int64) % 12
        rows = [np.flatnonzero(self.month == month) for month in range(12)]
        self._by_month = np.full((12, max(map(len, rows))), -1)
        for month, found in enumerate(rows):
            self._by_month[month, : found.size] = found

    def values(self, name: str) -> Any:
        table = np.full((len(self._neighbours), self.month.size), np.nan, np.float32)
        for row, (_, other) in zip(table, self._neighbours, strict=True):
            if (values := other.columns.get(name)) is not None:
                lead = int((other.first_day - self._record.days[0]).astype(int))
                shared = values[max(-lead, 0) : max(row.size - lead, 0)]
                row[max(lead, 0) : max(lead, 0) + shared.size] = shared
        return table

    def monthly(self, values: Any, *levels: float) -> list[Any]:
        padded = np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan, values.dtype)], axis=-1)
        return quantiles(padded[..., self._by_month], *levels, least=_MIN_SHARED_DAYS)

    def imply(self, name: str) -> Implied | None:
        own, theirs = self._record.columns[name].values.astype(np.float32), self.values(name)
        (usual,) = self.monthly(own - theirs, 0.5)
        each = theirs + usual[:, self.month]
        held = ~np.isnan(each)
        each[np.cumsum(held, axis=0) > _HEARD] = np.nan
        low, expected, high = quantiles(each.T, 0, 0.5, 1, least=QUORUM)
        if np.isnan(expected).all():
            return None
        lower, upper = self.monthly(own - expected, 0.25, 0.75)
        error = ((upper - lower) / _QUARTILES_APART)[self.month]
        codes = tuple(station.code for (station, _), row in zip(self._neighbours, held, strict=True) if row.any())
        return Implied(expected, low, high, error, np.sum(~np.isnan(each), axis=0).astype(np.uint8), codes)
