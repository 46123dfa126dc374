"""Keeping the levels of series that were fitted separately in the order that their values have."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pipeline.series import SeriesSpec, months_of
from pipeline.stats.periods import Array


def _alike(one: SeriesSpec, other: SeriesSpec) -> bool:
    return (one.daily_name, one.tail) == (other.daily_name, other.tail)


def is_shorter(one: SeriesSpec, other: SeriesSpec) -> bool:
    """Whether `one` is the rain of fewer days than `other`, in the same months."""
    wettest = one.totals and not one.minima
    return wettest and _alike(one, other) and one.months == other.months and one.days < other.days


def is_part(one: SeriesSpec, other: SeriesSpec) -> bool:
    """Whether `one` is `other` in only some of its months."""
    return _alike(one, other) and one.days == other.days and set(months_of(one.months)) < set(months_of(other.months))


def in_order(found: Mapping[SeriesSpec, ArrayLike], chances: bool = False) -> dict[SeriesSpec, Array]:
    """Raise rain to that of any shorter duration, and hold a season to the whole year's severity.

    Parameters
    ----------
    found
        Each series' levels or bounds, in arrays of one shape. A series is held only by the others that are given:
        its `shorter`, its `whole_year`, and that one's `shorter`, at least. NaN neither holds nor is held.
    chances
        Whether they are yearly chances of passing one value instead. Those still invert the ordered levels.

    Examples
    --------
    >>> from pipeline.series import SERIES
    >>> in_order({SERIES["rain"]: [90, 150], SERIES["rain_2d"]: [110, 145]})[SERIES["rain_2d"]].tolist()
    [110.0, 150.0]
    """
    signs = {spec: 1.0 if chances else spec.sign for spec in found}
    severity = {spec: signs[spec] * np.asarray(values, float) for spec, values in found.items()}
    for spec in sorted(found, key=lambda spec: (-len(months_of(spec.months)), spec.days)):
        for other in (other for other in found if is_shorter(other, spec)):
            severity[spec] = np.where(severity[other] > severity[spec], severity[other], severity[spec])
        for other in (other for other in found if is_part(spec, other)):
            severity[spec] = np.where(severity[other] < severity[spec], severity[other], severity[spec])
    return {spec: signs[spec] * values for spec, values in severity.items()}
