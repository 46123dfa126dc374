"""Marking the years whose values beyond a limit were removed before publication."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.stats.spatial.sample import Sample, Screen
from pipeline.stats.spatial.scale import Array

# A value published as the limit was at most this much milder.
_ROUNDING = 0.5


def in_force(screens: Sequence[Screen], years: Array) -> list[Array]:
    """The `limit`, the `published` share and `piles_up` in each year. The screens are in order of time."""
    table = np.array([(screen.limit, screen.published, screen.piles_up) for screen in screens], dtype=float)
    rows = np.searchsorted([screen.since for screen in screens[1:]], years, side="right")
    return [table[rows, 0], table[rows, 1], table[rows, 2] > 0]


def screened(sample: Sample, screens: Sequence[Screen], sign: float) -> Sample:
    """The sample with what each year may hide. Its times are in years."""
    limits, published, piles_up = in_force(screens, sample.times)
    at_limit = piles_up & (sample.values == limits) & (sample.errors == 0)
    return replace(
        sample,
        values=np.where(at_limit, limits - sign * _ROUNDING, sample.values),
        censored=sample.censored | at_limit,
        limits=limits,
        published=np.where(piles_up, 1.0, published),
    )


def overall(screens: Sequence[Screen], years: Array, sign: float) -> tuple[float, float]:
    """The mildest limit in these years, and the share of the values just beyond it that were published."""
    limits, published, _ = in_force(screens, years[~np.isnan(years)])
    mildest = sign * np.min(sign * limits)
    return float(mildest), float(np.mean(np.where(limits == mildest, published, 1)))
