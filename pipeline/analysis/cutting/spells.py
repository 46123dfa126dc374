"""A station's greatest spells of several days, by their rank alone. It takes no fit, so every run can afford it."""

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries, cut
from pipeline.analysis.cutting.windows import count_once, windows
from pipeline.analysis.samples import Series, Spell
from pipeline.cleaning.flags import Mask
from pipeline.settings import Blocks
from pipeline.variables import RAIN

# The length of a spell, for the series that have them.
SPELL_DAYS = {"rain": 10, "tmax": 5, "tmin": 5}
# A spell is kept if no more than one year in this many was as severe.
_KEPT_YEARS = 5


def greatest_spells(series: Series, days: DailySeries, suspect: Mask, rules: Blocks) -> tuple[Spell, ...]:
    """The severest of each year's greatest spell, in the years of the daily `series` that was cut from `days`."""
    length = SPELL_DAYS[series.variable]
    totals = windows(days, length, total=series.spec.quantity == RAIN)
    blocks = count_once(cut(totals, rules, series.start_month or 1, series.season), totals)
    ranked = sorted(((b.extreme, b) for b in blocks if b.extreme), key=lambda pair: -days.sign * pair[0].value)
    spells, whole = [], sum(not block.dropped for block in blocks)
    for rank, (extreme, block) in enumerate(ranked, 1):
        if (years := whole + bool(block.dropped)) + 1 >= _KEPT_YEARS * rank:
            first = str(np.datetime64(extreme.day) - length + 1)
            doubted = bool(suspect[days.between(first, extreme.day)].any())
            spells.append(Spell(first, extreme.day, round(extreme.value, 2), rank, years, doubted))
    return tuple(spells)
