"""A derived series that the product knows nothing of: the rain of two days running."""

from dataclasses import replace

import numpy as np

from pipeline.series import SeriesSpec
from pipeline.variables import RAIN

TWO_DAYS = SeriesSpec(
    "pair", "rain", RAIN, (0, 1800), derive="tests.support.toy_series:two_days", title="Rain of a pair of days"
)


def two_days(days):
    observed = days.observed & np.r_[False, days.observed[:-1]]
    return replace(days, observed=observed, reached=days.reached + np.r_[np.nan, days.reached[:-1]])
