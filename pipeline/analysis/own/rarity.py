"""How rare a value is under a fitted model."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.analysis.results import Analysis
from pipeline.settings import Settings
from pipeline.stats.periods import reduced_variates, return_periods
from pipeline.stats.results import ModelResult, Rarity

# The periods at which the levels' intervals are worked out, to be read the other way.
_PERIODS = (1.001, 1.005, 7, 15, 35, 70, 150, 250, 500, 1000, 2500, 5000, 10_000)


def rarity_of(value: float, model: ModelResult, minima: bool) -> Rarity:
    """The value's return period. Its interval holds the periods whose levels' intervals hold the value.

    Beyond the longest period of the model's curve, the lower end stops there and the upper one is infinite.
    """
    sign, period = -1.0 if minima else 1.0, float(model.return_curve.return_period(value))
    reduced = reduced_variates([x.period_years for x in model.curve], 1)
    mild, severe = np.sort(sign * np.array([(x.lower, x.upper) for x in model.curve])).T
    # An end that is missing or infinite rules nothing out.
    severe = np.maximum.accumulate(np.nan_to_num(severe, nan=np.inf).clip(max=1e300))
    mild = np.maximum.accumulate(np.nan_to_num(mild, nan=-np.inf).clip(min=-1e300))
    shortest = np.interp(sign * value, severe, reduced, left=-math.inf)
    longest = np.interp(sign * value, mild, reduced, right=math.inf)
    lower, upper = return_periods([shortest, longest], 1).tolist()
    return Rarity.of_periods(value, period, min(lower, period), max(upper, period))


def rarity(
    value: float | None, analysis: Analysis, analyse: Callable[[Settings], Analysis], settings: Settings, minima: bool
) -> Rarity | None:
    """Under the advised model. `analyse` repeats the analysis, here for longer periods than a page shows."""
    if value is None or not (advised := analysis.advised):
        return None
    fitting = settings.fit.model_copy(update={"periods": tuple(sorted({*settings.fit.periods, *_PERIODS}))})
    longer = analyse(settings.model_copy(update={"fit": fitting})).models.get(advised.name, advised)
    return rarity_of(value, replace(advised, curve=longer.curve), minima)
