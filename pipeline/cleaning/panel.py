"""A station's neighbours lined up on its own days, and robust summaries of such tables."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.cleaning.days import DailyValues, Dates
from pipeline.cleaning.flags import Mask
from pipeline.cleaning.settled import month_index, settled
from pipeline.store.descriptions import Station

# A row for each neighbour and a column for each day. Single precision sorts twice as fast.
Table = NDArray[np.float32]
# Daily exports hold no extremes of pressure. The usual difference makes up for the stand-in.
STAND_INS = {"pressure_max": "pressure_mean", "pressure_min": "pressure_mean"}


def quantiles(values: Any, *levels: float, least: int = 1) -> list[Any]:
    """Along the last axis, passing over NaN; NaN where under `least` values remain. Far faster than numpy's own."""
    width = values.shape[-1]
    ordered = np.sort(values, axis=-1).ravel()
    count = np.einsum("...i->...", (values == values).view(np.uint8), dtype=np.uint8 if width < 256 else int)
    starts, last = np.arange(0, ordered.size, width).reshape(np.shape(count)), np.maximum(count, 1) - 1
    half, found = np.where(count >= least, 0.5, np.nan).astype(ordered.dtype), []
    for level in levels:
        places = level * np.arange(width)
        below, above = places.astype(int), np.ceil(places).astype(int)
        found.append((ordered.take(starts + below.take(last)) + ordered.take(starts + above.take(last))) * half)
    return found


def _members(group: NDArray[np.int64], groups: int = 1) -> NDArray[np.int64]:
    """A row for each group with the places of its members, filled up with -1."""
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group, minlength=groups)
    rows = np.full((sizes.size, sizes.max()), -1)
    rows[np.arange(sizes.max()) < sizes[:, None]] = order
    return rows


def _grouped(values: Any, members: NDArray[np.int64], fill: float = np.nan) -> Any:
    grouped = np.take(values, members, axis=-1)
    grouped[..., members < 0] = fill
    return grouped


class Panel:
    def __init__(self, days: Dates, neighbours: Sequence[tuple[Station, DailyValues]]) -> None:
        self.stations = [station for station, _ in neighbours]
        self._shared = [(int((other.first_day - days[0]).astype(int)), other.columns) for _, other in neighbours]
        # By the neighbours' calendar, all the days of a station that closed long ago are settled.
        ends = (lead + values.size for lead, columns in self._shared for values in columns.values())
        self._last_day = days[0] + max([days.size, *ends]) - 1
        months = month_index(days)
        # Each day's month of the year, and its month of the record.
        self.season, self.month = months % 12, months - months[0]
        self._days, self._seasons = days, _members(self.season, 12)
        self._months, self._years = _members(self.month), _members(self.month // 12)
        self._groups = {days.size: (self._seasons, self._years)}

    def learning_from(self, held: Mask) -> "Panel":
        """The panel with only the settled days in `by_season` and `by_year`. `held` are those that can be compared."""
        panel, known = copy(self), settled(self._days, held, self._last_day)
        if (size := int(known.sum())) not in self._groups:  # Most variables are settled on the same day.
            self._groups[size] = _members(self.season[known], 12), _members(self.month[known] // 12)
        panel._seasons, panel._years = self._groups[size]
        return panel

    def table(self, name: str) -> Table:
        table = np.full((len(self.stations), self.month.size), np.nan, np.float32)
        for row, (lead, columns) in zip(table, self._shared, strict=True):
            if (values := columns.get(STAND_INS.get(name, name))) is not None:
                shared = values[max(-lead, 0) : max(row.size - lead, 0)]
                row[max(lead, 0) : max(lead, 0) + shared.size] = shared
        return table

    def by_season(self, values: Any) -> Any:
        """The last axis split in two: the twelve months of the year, and their days, filled up with NaN."""
        return _grouped(values, self._seasons)

    def season_sums(self, values: Any) -> Any:
        """The sums of `by_season`, for values that hold no NaN."""
        return _grouped(values, self._seasons, 0).sum(axis=-1)

    def by_month(self, values: Any) -> Any:
        """The same for each month of the whole record."""
        return _grouped(values, self._months)

    def by_year(self, values: Any) -> Any:
        """The same for each twelve months of the record."""
        return _grouped(values, self._years)

    @property
    def year(self) -> NDArray[np.int64]:
        """Each day's calendar year, from 0."""
        return (self.month + self.season[0]) // 12

    def by_calendar_year(self, values: Any) -> Any:
        """The same for each calendar year of the whole record."""
        return _grouped(values, _members(self.year))
