"""How far a suspect reading counts, so that no level rests on one."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.samples import Block
from pipeline.cleaning.flags import Mask

# The usual step from one record to the next is measured on this many of the severest days.
_TOP_DAYS = 10
# A block with more suspect days than this holds an episode, such as a moved barometer, and not a lone reading.
_LONE_DAYS = 30


def suspect_limit(series: DailySeries, suspect: Mask) -> tuple[float, float] | None:
    """The severity that a new record would be expected to have, and its standard deviation, if any day is suspect."""
    undoubted = series.sign * series.reached[~suspect & ~np.isnan(series.reached)]
    if not suspect.any() or undoubted.size <= _TOP_DAYS:
        return None
    threshold, *top = np.sort(undoubted)[-_TOP_DAYS - 1 :].tolist()
    # In an exponential tail, the mean excess is the same over any threshold, and is its own standard deviation.
    step = float(np.mean(top)) - threshold
    return top[-1] + step, step


def limit_suspects(blocks: tuple[Block, ...], series: DailySeries, suspect: Mask) -> tuple[Block, ...]:
    """Give a suspect extreme far beyond every undoubted day an estimate: what a new record would be expected to be.

    A real reading then still counts as the record, and a false one does little harm.
    """
    if not (found := suspect_limit(series, suspect)):
        return blocks
    limit, step = found

    def limited(block: Block) -> Block:
        if not block.extreme or block.censored or series.sign * block.extreme.value <= limit:
            return block
        if suspect[series.between(block.start, block.end)].sum() > _LONE_DAYS:
            return block
        return replace(block, estimate=round(series.sign * limit, 2), estimate_error=round(step, 2))

    return tuple(map(limited, blocks))
