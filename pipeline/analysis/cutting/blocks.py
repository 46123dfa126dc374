"""Cutting a daily series into blocks, and deciding which of them count."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.samples import Block, Event
from pipeline.cleaning.settled import month_index, settled
from pipeline.errors import PipelineError
from pipeline.settings import Blocks

DAYS_PER_YEAR = 365.25
# The share of the extremes that any month gets on top of what the record shows.
_ANY_MONTH = 0.002
_Days = NDArray[np.datetime64]


def _ordinal(day: str | np.datetime64) -> int:
    return date.fromisoformat(str(day)).toordinal()


@dataclass(frozen=True, eq=False)
class DailySeries:
    """Consecutive days. `reached` also holds the bounds that partly observed days give."""

    days: _Days
    observed: NDArray[np.bool_]
    reached: NDArray[np.float64]
    sign: float
    # Where the station's record ends, if it goes on after this variable's last value.
    last_day: np.datetime64 | None = None
    # Where each value stands for several days: how many, and the days that count towards a block's coverage.
    spans: NDArray[np.int64] | None = None
    covered: NDArray[np.bool_] | None = None

    @cached_property
    def months(self) -> NDArray[np.int64]:
        return month_index(self.days)

    @cached_property
    def month_rates(self) -> NDArray[np.float64] | None:
        return _month_rates(self)

    @property
    def counted(self) -> NDArray[np.bool_]:
        return self.observed if self.covered is None else self.covered

    def extreme(self, rows: slice = slice(None)) -> Event | None:
        values = self.sign * self.reached[rows]
        if np.isnan(values).all():
            return None
        index = np.nanargmax(values)
        return Event(str(self.days[rows][index]), float(self.reached[rows][index]))

    @cached_property
    def _first_ordinal(self) -> int:
        return _ordinal(self.days[0])

    def between(self, start: str | np.datetime64, end: str | np.datetime64) -> slice:
        first, last = _ordinal(start) - self._first_ordinal, _ordinal(end) - self._first_ordinal
        return slice(max(first, 0), max(last + 1, 0))


def _length(length: str) -> int:
    return int(re.sub(r"\D", "", length))


def blocks_per_year(length: str) -> float:
    return {"year": 1.0, "month": 12.0}.get(length) or DAYS_PER_YEAR / _length(length)


def _month_rates(series: DailySeries) -> NDArray[np.float64] | None:
    """How often each month of the year holds one of the most extreme sixth of all monthly extremes.

    Only the settled days count. NaN for a month that was never observed.
    """
    starts = np.flatnonzero(np.r_[True, np.diff(series.months) > 0])
    known = series.counted & settled(series.days, series.counted, series.last_day)
    complete = np.add.reduceat(known, starts, dtype=int) >= 15
    if complete.sum() < 6:
        return None
    peaks = np.fmax.reduceat(series.sign * series.reached, starts)[complete]
    calendar = series.months[starts][complete] % 12
    large = peaks >= np.sort(peaks)[-max(2, peaks.size // 6)]
    seen = np.bincount(calendar, minlength=12)
    return np.bincount(calendar, large, 12) / np.where(seen, seen, np.nan)


def _smooth_shares(rates: NDArray[np.float64]) -> NDArray[np.float64]:
    smooth = rates + (np.roll(rates, 1) + np.roll(rates, -1)) / 4
    return smooth / smooth.sum()


def _month_weights(series: DailySeries) -> NDArray[np.float64]:
    """Each month's chance of holding the extreme. No month is ruled out, least of all one that was never observed."""
    rates = series.month_rates
    if rates is None:
        return np.ones(12)
    return _smooth_shares(np.nan_to_num(rates, nan=float(np.nanmean(rates)))) + _ANY_MONTH


def find_season(series: DailySeries, share: float) -> tuple[int, tuple[int, ...]]:
    """The month that starts farthest from the extremes, and the fewest months that hold `share` of them."""
    rates = series.month_rates
    if rates is None:
        return 1, tuple(range(1, 13))
    shares = _smooth_shares(np.nan_to_num(rates))
    turn = 2 * np.pi * (np.arange(12) + 0.5 - np.arange(12)[:, None]) / 12
    # Weighing nearness, instead of averaging dates, also finds the lull between two seasons.
    start = int(np.argmin(np.round(np.sum(np.exp(2 * np.cos(turn)) * shares, axis=1), 9)))
    busiest = np.argsort(-shares, kind="stable")
    count = np.searchsorted(np.cumsum(shares[busiest]), share - 1e-9) + 1
    return start + 1, tuple(sorted((busiest[:count] + 1).tolist(), key=lambda month: (month - 1 - start) % 12))


def _calendar_blocks(series: DailySeries, edges: _Days, season: tuple[int, ...], rules: Blocks) -> Iterator[Block]:
    days = np.arange(edges[0], edges[-1])
    starts, lead = np.searchsorted(days, edges), int(np.searchsorted(days, series.days[0]))
    observed, reached = np.zeros(days.size, bool), np.full(days.size, -np.inf)
    observed[lead : lead + series.days.size] = series.counted
    reached[lead : lead + series.days.size] = np.fmax(series.sign * series.reached, -np.inf)
    month = month_index(days) % 12
    in_season, weight = np.array([one + 1 in season for one in range(12)])[month], _month_weights(series)[month]
    seen = np.add.reduceat(weight * observed, starts[:-1]) / np.add.reduceat(weight, starts[:-1])
    counts = (
        np.add.reduceat(part, starts[:-1], dtype=int).tolist() for part in (observed, in_season, observed & in_season)
    )
    firsts, lasts = (np.datetime_as_string(ends).tolist() for ends in (edges[:-1], edges[1:] - 1))
    peaks = [first + int(reached[first:stop].argmax()) for first, stop in pairwise(starts.tolist())]
    events = zip(peaks, np.datetime_as_string(days[peaks]).tolist(), reached[peaks].tolist(), strict=True)
    for length, (peak, day, severity), start, end, share, held, season_days, season_held in zip(
        np.diff(starts).tolist(), events, firsts, lasts, seen.round(4).tolist(), *counts, strict=True
    ):
        coverage, season_coverage = held / length, season_held / season_days if season else None
        extreme = Event(day, series.sign * severity) if severity > -np.inf else None
        dropped = None
        if extreme is None:
            dropped = "empty"
        elif coverage < rules.min_coverage:
            dropped = "coverage"
        elif season_coverage is not None and season_coverage < rules.min_season_coverage:
            dropped = "season"
        bound = extreme is not None and not series.observed[peak - lead]
        yield Block(start, end, extreme, coverage, season_coverage, dropped, bound, seen_share=share)


def _observation_blocks(series: DailySeries, size: int, keep_partial: bool) -> tuple[Block, ...]:
    """As in the BG paper: the gaps are closed up first, so coverage is the share of `size` values."""
    blocks = []
    rows = np.flatnonzero(series.observed)
    whole_days = DailySeries(
        series.days, series.observed, np.where(series.observed, series.reached, np.nan), series.sign
    )
    for chunk in np.split(rows, range(size, rows.size, size)) if rows.size else []:
        extreme = whole_days.extreme(slice(chunk[0], chunk[-1] + 1))
        dropped = None if chunk.size == size or keep_partial else "partial"
        start, end = map(str, series.days[chunk[[0, -1]]])
        blocks.append(Block(start, end, extreme, chunk.size / size, None, dropped, False))
    return tuple(blocks)


def cut(series: DailySeries, rules: Blocks, start_month: int = 1, season: tuple[int, ...] = ()) -> tuple[Block, ...]:
    """Every block from the first day to the last, whether it counts or not."""
    if not series.days.size:
        return ()
    if rules.length.endswith("obs"):
        return _observation_blocks(series, _length(rules.length), rules.keep_partial)
    if rules.length in ("year", "month"):
        step = 12 if rules.length == "year" else 1
        first, last = month_index(series.days[[0, -1]])
        first -= (first - (start_month - 1)) % step
        edges = np.arange(first, last + step + 1, step).astype("datetime64[M]").astype("datetime64[D]")
    else:
        step = _length(rules.length)
        edges = np.arange(series.days[0], series.days[-1] + step + 1, step)
    return tuple(_calendar_blocks(series, edges, season if rules.length == "year" else (), rules))


def cut_seasons(series: DailySeries, rules: Blocks, months: tuple[int, ...]) -> tuple[Block, ...]:
    """The blocks of these consecutive months alone: one a year, unless the rules ask for shorter ones."""
    if rules.length.endswith("d"):
        raise PipelineError(f"a season's blocks are of a year, a month or some observations, not {rules.length}")
    if rules.length != "year":
        return tuple(block for block in cut(series, rules) if int(block.start[5:7]) in months)
    first, last = month_index(series.days[[0, -1]])
    starts = np.arange(first - (first - (months[0] - 1)) % 12, last + 13, 12)
    edges = np.c_[starts, starts + len(months)].ravel()[:-1].astype("datetime64[M]").astype("datetime64[D]")
    strict = rules.model_copy(update={"min_coverage": max(rules.min_coverage, rules.min_season_coverage)})
    blocks = tuple(_calendar_blocks(series, edges, (), strict))[::2]
    return tuple(block for block in blocks if block.end >= str(series.days[0]))
