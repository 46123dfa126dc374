"""What missed and suspect days do to the extremes of totals, means and dry spells. What was observed stays."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.doubts import suspect_limit
from pipeline.analysis.cutting.windows import count_once, trailing_sums
from pipeline.analysis.samples import Block
from pipeline.cleaning.flags import Mask, Values
from pipeline.cleaning.sequences import count_around
from pipeline.series import WET_DAY_MM

# With no neighbours, a missed day is like the observed ones within this many days, if they are over half.
_AROUND = 7
# Values are published to a tenth.
_LEAST_CHANGE = 0.1
# A dry spell is censored if it may have been longer by more than this share.
_LONGER = 0.1

Derive = Callable[[DailySeries], DailySeries]


def _like_days_around(days: DailySeries) -> tuple[Values, Values]:
    """The mean and the standard deviation of the observed days around each day."""
    values = np.where(days.observed, days.reached, 0)
    count, total, squares = count_around(np.array([days.observed, values, values**2]), _AROUND).round(6)
    count = np.where(count > _AROUND, count, np.nan)
    return total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))


def estimate_windows(
    blocks: tuple[Block, ...],
    days: DailySeries,
    derive: Derive,
    suspect: Mask,
    implied: tuple[Values, Values],
    total: bool,
) -> tuple[Block, ...]:
    """Estimate each block's extreme with the missed days filled in, and the suspect ones limited.

    `implied` holds the neighbours' estimate of each of the `days` and its error, or NaN. `derive` makes the windows.
    """
    sign, heard = days.sign, ~np.isnan(implied[0])
    likely, error = (np.where(heard, *pair) for pair in zip(implied, _like_days_around(days), strict=True))
    severity = np.where(days.observed, sign * days.reached, np.fmax(sign * days.reached, sign * likely))
    error = np.where(days.observed, 0, np.nan_to_num(error))
    if found := suspect_limit(days, suspect):
        limited = suspect & (severity > found[0])
        severity, error = np.where(limited, found[0], severity), np.where(limited, found[1], error)
    filled = derive(replace(days, observed=~np.isnan(severity), reached=sign * severity))
    assert filled.spans is not None
    length = int(filled.spans[0])

    def estimated(block: Block, other: Block) -> Block:
        if not (block.extreme and other.extreme):
            return block
        change = sign * (other.extreme.value - block.extreme.value)
        seen, peak = (days.between(x.day, x.day).stop for x in (block.extreme, other.extreme))
        if abs(change) < _LEAST_CHANGE or (change < 0 and not suspect[max(seen - length, 0) : seen].any()):
            return block
        # The errors of days in a row are taken to add up, which errs on the wide side.
        spread = max(float(error[max(peak - length, 0) : peak].sum()) / (1 if total else length), _LEAST_CHANGE)
        estimate = round(other.extreme.value, 2)
        return replace(block, censored=change > 0, estimate=estimate, estimate_error=round(spread, 2))

    return tuple(map(estimated, blocks, count_once(blocks, filled)))


def suspect_windows(blocks: tuple[Block, ...], days: DailySeries, suspect: Mask, length: int) -> int:
    """How many of the extremes that count hold a suspect day."""
    doubted = trailing_sums(suspect, length) > 0
    return sum(
        int(doubted[days.between(b.extreme.day, b.extreme.day)][0]) for b in blocks if b.extreme and not b.dropped
    )


def censor_spells(blocks: tuple[Block, ...], rain: DailySeries, derive: Derive, implied: Values) -> tuple[Block, ...]:
    """Censor each block whose longest dry spell was probably longer than the gaps let it be seen.

    It gets no estimate, so a gap never lengthens a spell. `implied` is the neighbours' rain, or NaN.
    """
    likely = np.where(np.isnan(implied), _like_days_around(rain)[0], implied)
    # In a gap of which nothing is known, the spell may have gone on.
    values = np.where(rain.observed, rain.reached, np.nan_to_num(np.fmax(rain.reached, likely)))
    longest = derive(replace(rain, observed=np.ones(values.size, bool), reached=np.minimum(values, WET_DAY_MM)))

    def censored(block: Block, other: Block) -> Block:
        if not (block.extreme and other.extreme) or other.extreme.value <= (1 + _LONGER) * block.extreme.value:
            return block
        # A piece of a spell is not the longest of some share of the year's spells.
        return replace(block, censored=True, seen_share=0.0 if block.dropped else block.seen_share)

    return tuple(map(censored, blocks, count_once(blocks, longest)))
