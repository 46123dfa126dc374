"""Array tools for the rules: neighbours, runs, episodes and the seasonal climate."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.cleaning.flags import Inspection, Mask, Values
from pipeline.cleaning.settled import month_index

_MIN_CLIMATE_DAYS = 20


def shifted(values: Values, steps: int) -> Values:
    """The value `steps` later, or earlier if negative."""
    moved = values[steps:] if steps >= 0 else values[:steps]
    return padded_to(moved, max(-steps, 0), values.size, np.nan)


def row_extremes(rows: Values, sign: float = 1) -> Values:
    """The highest of each short row, or the lowest if `sign` is negative. Down columns, numpy is thrice as fast."""
    return (np.fmax if sign > 0 else np.fmin).reduce(rows.T.copy(), axis=0)


def row_counts(marks: Mask) -> NDArray[np.uint8]:
    """How many of each day's hours are marked. Twice as fast as `sum`."""
    return np.einsum("ij->i", marks.view(np.uint8))


def padded_to(values: Any, lead: int, size: int, fill: Any) -> Any:
    """The values after `lead` places of `fill`, and filled up to `size`."""
    out = np.empty(size, values.dtype)
    out[:lead], out[lead : lead + values.size], out[lead + values.size :] = fill, values, fill
    return out


def spikes(values: Values, limit: float, *, back: int = 1, ahead: int = 1) -> Mask:
    """The values that lie over `limit` beyond both an earlier and a later one."""
    before, after = values - shifted(values, -back), values - shifted(values, ahead)
    return (np.minimum(before, after) > limit) | (np.maximum(before, after) < -limit)


def in_runs(values: Values, least: int) -> Mask:
    """The values that stand in a row of `least` (2 or more) equal ones. Missing values are passed over."""
    held = ~np.isnan(values)
    present, out = values[held], np.zeros(values.size, bool)
    # Where a run of repeats starts, and its last value. Most series have few, which makes this cheap.
    firsts, lasts = np.flatnonzero(np.diff(present[1:] == present[:-1], prepend=False, append=False)).reshape(-1, 2).T
    if (long := lasts - firsts + 1 >= least).any():
        edges = np.c_[firsts[long], lasts[long] + 1].ravel()
        out[held] = np.repeat(np.arange(edges.size + 1) % 2 == 1, np.diff(edges, prepend=0, append=present.size))
    return out


def count_around(marks: Any, reach: int) -> Any:
    """The sum over each step and the `reach` steps on both sides of it, along the last axis."""
    padding = [(0, 0)] * (marks.ndim - 1) + [(reach + 1, reach)]
    total = np.cumsum(np.pad(marks, padding), axis=-1)
    return total[..., 2 * reach + 1 :] - total[..., : -2 * reach - 1]


def episodes(
    seeds: Mask, unusual: Mask, max_gap: int, *, margin: int = 0, least: int = 1, observed: Mask | None = None
) -> Mask:
    """Extend each flagged seed to its episode: the unusual values that follow on across up to `max_gap` normal steps.

    An episode needs `least` unusual values, and takes in `margin` more steps at each end. Only `observed`
    steps count as normal: missing data do not show that a sensor has recovered.
    """
    out = np.zeros(seeds.size, dtype=bool)
    if seeds.any():
        rows = np.flatnonzero(seeds | unusual)
        starts = np.flatnonzero(
            np.r_[True, np.diff(rows if observed is None else np.cumsum(observed)[rows]) > max_gap + 1]
        )
        ends = np.r_[starts[1:], rows.size]
        chosen = np.logical_or.reduceat(seeds[rows], starts) & (ends - starts >= least)
        for first, last in zip(rows[starts[chosen]], rows[ends[chosen] - 1], strict=True):
            out[max(first - margin, 0) : last + margin + 1] = True
    return out


class Days:
    """The same values a day to a row, so that one rule serves hourly and daily data."""

    def __init__(self, inspection: Inspection, first_hour: int = 0) -> None:
        self._width, self._size, self._lessons = inspection.per_day, inspection.time.size, inspection.lessons
        start = inspection.time[0] - np.timedelta64(first_hour if inspection.hourly else 0, "h")
        self._lead = int((start - start.astype("datetime64[D]")) / np.timedelta64(1, "h"))
        self._dates = start.astype("datetime64[D]") + np.arange(-(-(self._lead + self._size) // self._width))
        self.year, self.month = np.divmod(month_index(self._dates), 12)

    def learn(self, name: str, held: Mask, study: Callable[[Mask], ArrayLike]) -> tuple[Values, Mask]:
        """As `Lessons.learn`, from these days."""
        return self._lessons.learn(name, self._dates, held, study)

    def rows(self, values: Values) -> Values:
        return padded_to(values, self._lead, self.month.size * self._width, np.nan).reshape(-1, self._width)

    def half_observed(self, rows: Values) -> Mask:
        return row_counts(np.isnan(rows)) <= self._width / 2

    def highest(self, values: Values) -> Values:
        """Each day's maximum, or NaN where under half of the day was observed."""
        rows = self.rows(values)
        return np.where(self.half_observed(rows), row_extremes(rows), np.nan)

    def spread(self, daily: Any) -> Any:
        """A value for each day, repeated for each of its steps."""
        return np.repeat(daily, self._width)[self._lead : self._lead + self._size]

    def seasonal(self, name: str, daily: Values, *levels: float) -> list[Values]:
        """Quantiles over each month and its two neighbours, at every step. NaN where too few days show them."""
        table, _ = self.learn(name, ~np.isnan(daily), lambda known: self._quantiles(daily, known, levels))
        return [self.spread(row[self.month]) for row in table.reshape(-1, 12)]

    def _quantiles(self, daily: Values, held: Mask, levels: tuple[float, ...]) -> Values:
        table = np.full((len(levels), 12), np.nan)
        by_month = [daily[held & (self.month == month)] for month in range(12)]
        for month in range(12):
            sample = np.sort(np.concatenate([by_month[(month + step) % 12] for step in (-1, 0, 1)]))
            if sample.size >= _MIN_CLIMATE_DAYS:
                table[:, month] = np.interp(np.multiply(levels, sample.size - 1), np.arange(sample.size), sample)
        return table
