"""A station's days: all that the analysis needs of its observations, small enough to cache."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.cleaning.flags import RULES, Mask, Values
from pipeline.serialise import from_json, to_json
from pipeline.store.descriptions import Source, Station

Codes = NDArray[np.uint8]
Dates = NDArray[np.datetime64]

# What a day's missing hours may hide: nothing to speak of, possibly its extreme, or evidently its extreme,
# because the record broke off while the value was still heading for it.
WHOLE, HOLED, CUT_SHORT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class DayColumn:
    """One variable, with an entry for each day."""

    values: Values
    # What a day with too few hours for a daily value still shows: a bound that the true value reached.
    partial: Values
    published: Values
    status: Codes
    rule: Codes
    gap: Codes
    # On a day cut short, how much further the value usually goes from that hour. Otherwise 0.
    shortfall: Values

    @property
    def reached(self) -> Values:
        return np.fmax(self.values, self.partial)

    @property
    def observed(self) -> Mask:
        """The days that count towards a block. What a gauge in doubt caught is only a bound."""
        return ~np.isnan(self.values) & (self.rule != RULES.index("dry_gauge"))


@dataclass(frozen=True, eq=False)
class HourExcerpts:
    """One hourly column as published, around the days that a page may have to explain."""

    time: Dates
    published: Values
    status: Codes


@dataclass(frozen=True, eq=False)
class SlidingRain:
    """For each duration in hours, the largest total that ends in each day."""

    depths: dict[int, Values]
    observed: Mask


@dataclass(frozen=True, eq=False)
class Implied:
    """What the neighbours imply for one variable on each day. NaN where too few of them have a value."""

    expected: Values
    # The least and the most that any one of them implies.
    low: Values
    high: Values
    # How far the station may depart from `expected` on that day, as a standard deviation.
    error: Values
    # The neighbours that were heard, nearest first.
    neighbours: tuple[Station, ...]


@dataclass(frozen=True)
class _Header:
    columns: tuple[str, ...]
    excerpts: dict[str, int]
    durations: tuple[int, ...]
    sources: tuple[Source, ...]
    altitude: float | None


@dataclass(frozen=True, eq=False)
class DailyValues:
    """All that a station tells its neighbours: its checked values of consecutive days."""

    first_day: np.datetime64
    columns: dict[str, NDArray[np.float32]]

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "DailyValues":
        """Reads only two of the arrays of `StationDays.to_arrays`."""
        table = arrays["daily_values"]
        return cls(arrays["span"][0], {name: table[name][0] for name in table.dtype.names or ()})


@dataclass(frozen=True, eq=False)
class StationDays:
    days: Dates
    columns: dict[str, DayColumn]
    # By the name of the hourly column.
    excerpts: dict[str, HourExcerpts]
    sliding: SlidingRain | None
    sources: tuple[Source, ...]
    altitude: float | None
    # None until the neighbours have been asked. Then it holds the variables on which they had a say.
    implied: dict[str, Implied] | None = None

    def daily_values(self) -> DailyValues:
        """A day whose extreme was cut short would mislead a neighbour, so it is left out."""
        columns = {
            name: np.where(column.gap == CUT_SHORT, np.nan, column.values).astype(np.float32)
            for name, column in self.columns.items()
        }
        return DailyValues(self.days[0] if self.days.size else np.datetime64(0, "D"), columns)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """For `numpy.savez`, with nothing to pickle. What the neighbours imply is not kept."""
        columns, excerpts, shared = self.columns.values(), self.excerpts.values(), self.daily_values()
        depths = self.sliding.depths if self.sliding else {}
        header = _Header(
            tuple(self.columns),
            {name: e.time.size for name, e in self.excerpts.items()},
            tuple(depths),
            self.sources,
            self.altitude,
        )
        published, reached = np.array([c.published for c in columns]), np.array([c.reached for c in columns])
        # Nearly every checked value is the published one, so only the others are written.
        changed = np.flatnonzero((reached != published) & ~np.isnan(published))
        layout = [(name, np.float32, (self.days.size,)) for name in shared.columns]
        return {
            "header": np.frombuffer(to_json(header), np.uint8),
            "span": shared.first_day + np.array([0, self.days.size]),
            "daily_values": np.array([tuple(shared.columns.values())], layout) if layout else np.zeros(0),
            "published": published,
            "changed_at": changed,
            "changed_to": reached.ravel()[changed],
            "marks": np.array([(c.status, c.rule, c.gap, np.isnan(c.values)) for c in columns], np.uint8),
            "shortfall": np.concatenate([np.zeros(0), *(c.shortfall[c.gap == CUT_SHORT] for c in columns)]),
            "hour_time": np.concatenate([np.zeros(0, "datetime64[h]"), *(e.time for e in excerpts)]),
            "hour_published": np.concatenate([np.zeros(0), *(e.published for e in excerpts)]),
            "hour_status": np.concatenate([np.zeros(0, np.uint8), *(e.status for e in excerpts)]),
            "sliding": np.array(list(depths.values())),
            "sliding_observed": self.sliding.observed if self.sliding else np.zeros(0, bool),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "StationDays":
        header, published = from_json(_Header, arrays["header"].tobytes()), arrays["published"]
        reached = published.copy()
        reached.flat[arrays["changed_at"]] = arrays["changed_to"]
        status, rule, gap, no_value = arrays["marks"].reshape(len(published), 4, published.shape[-1]).swapaxes(0, 1)
        shortfall = np.zeros(gap.shape)
        shortfall[gap == CUT_SHORT] = arrays["shortfall"]
        values, partial = np.where(no_value, np.nan, reached), np.where(no_value, reached, np.nan)
        layers = (values, partial, published, status, rule, gap, shortfall)
        columns = {name: DayColumn(*parts) for name, *parts in zip(header.columns, *layers, strict=True)}
        ends = np.cumsum(list(header.excerpts.values()), dtype=int)
        parts = (np.split(arrays[key], ends)[:-1] for key in ("hour_time", "hour_published", "hour_status"))
        excerpts = {name: HourExcerpts(*part) for name, *part in zip(header.excerpts, *parts, strict=True)}
        depths = dict(zip(header.durations, arrays["sliding"], strict=True))
        sliding = SlidingRain(depths, arrays["sliding_observed"]) if depths else None
        return cls(np.arange(*arrays["span"]), columns, excerpts, sliding, header.sources, header.altitude)
