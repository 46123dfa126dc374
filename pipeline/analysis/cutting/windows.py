"""Series made of several days: totals, means and dry spells, and the part of any series that falls in a season."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.samples import Block, Event
from pipeline.cleaning.flags import Mask, Values
from pipeline.series import WET_DAY_MM, Months, months_of

# A total counts towards a block's coverage if this share of its days was observed.
_NEARLY_WHOLE = 0.75


def trailing_sums(values: np.ndarray, length: int, before: float = 0.0) -> Values:
    """Each day's sum with the days before it, rounded so that equal sums compare equal."""
    padded, sums = np.concatenate([np.full(length - 1, before), values]), np.zeros(values.size)
    for lag in range(length):
        sums += padded[lag : lag + values.size]
    return sums.round(9)


def windows(days: DailySeries, length: int, total: bool) -> DailySeries:
    """The totals or the means of `length` days, each dated by its last day.

    A window is observed only if all of its days are. A total with gaps is a lower bound, and a mean with gaps is
    unknown.
    """
    seen = trailing_sums(days.observed, length)
    whole, spans = seen == length, np.full(days.days.size, length)
    if total and days.sign > 0:
        known = trailing_sums(~np.isnan(days.reached), length) > 0
        bounds = np.where(known, trailing_sums(np.nan_to_num(days.reached), length), np.nan)
        covered = days.observed & (seen >= _NEARLY_WHOLE * length)
        return replace(days, observed=whole, reached=bounds, spans=spans, covered=covered)
    sums = trailing_sums(days.reached, length, before=np.nan)
    return replace(days, observed=whole, reached=sums if total else (sums / length).round(9), spans=spans)


def run_lengths(true: Mask) -> np.ndarray:
    """For each day, how many days in a row have been true up to it."""
    index = np.arange(true.size)
    return index - np.maximum.accumulate(np.where(true, -1, index))


def dry_spells(rain: DailySeries, months: Months | None = None) -> DailySeries:
    """How long the dry spell has lasted on each day, counting only days in these months.

    A gap ends a spell. A spell that starts or ends at a gap is a lower bound.
    """
    wanted, wet = in_months(rain, months), rain.reached >= WET_DAY_MM
    dry = rain.observed & ~wet & wanted
    so_far, to_come = run_lengths(dry), run_lengths(dry[::-1])[::-1]
    index, closes = np.arange(dry.size), np.r_[False, wet | ~wanted, False]
    whole = np.where(dry, closes[index - so_far + 1] & closes[index + to_come + 1], wet)
    lengths = np.where(dry | wet, so_far, np.nan)
    return replace(rain, observed=whole, reached=lengths, spans=np.maximum(so_far, 1), covered=dry | wet)


def in_months(series: DailySeries, months: Months | None) -> Mask:
    if months is None:
        return np.ones(series.days.size, bool)
    return np.array([month + 1 in months_of(months) for month in range(12)]).take(series.months % 12)


def only_during(series: DailySeries, months: Months | None) -> DailySeries:
    """The series with no values outside these months."""
    if months is None:
        return series
    wanted = in_months(series, months)
    reached = np.where(wanted, series.reached, np.nan)
    return replace(series, observed=series.observed & wanted, reached=reached, covered=series.counted & wanted)


def count_once(blocks: tuple[Block, ...], series: DailySeries) -> tuple[Block, ...]:
    """Let no day count towards the extremes of two blocks.

    Where two share days, the severer keeps them, and the other takes the severest of its values that shares none.
    """
    if series.spans is None:
        return blocks
    first, longest = np.arange(series.days.size) - series.spans + 1, series.spans.max(initial=1)
    severity = np.fmax(series.sign * series.reached, -np.inf)
    extremes = {i: series.sign * block.extreme.value for i, block in enumerate(blocks) if block.extreme}
    found = list(blocks)
    # Blocks that count choose first, so that an event is not lost to one that does not.
    for i in sorted(extremes, key=lambda i: (blocks[i].dropped is not None, -extremes[i])):
        rows = series.between(blocks[i].start, blocks[i].end)
        peak = rows.start + int(severity[rows].argmax())
        if severity[peak] == -np.inf:
            found[i] = replace(blocks[i], extreme=None, dropped="empty", lower_bound=False)
            continue
        extreme, bound = Event(str(series.days[peak]), float(series.reached[peak])), not series.observed[peak]
        if (extreme, bound) != (blocks[i].extreme, blocks[i].lower_bound):
            found[i] = replace(blocks[i], extreme=extreme, lower_bound=bound)
        near = slice(max(first[peak], 0), peak + longest)
        severity[near][first[near] <= peak] = -np.inf
    return tuple(found)
