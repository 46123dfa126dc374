"""Keeping the levels of series that were fitted separately in the order that their values have.

The durations of rain stand in one fixed search tree, with one day at its root. Each is held between those above it in
the tree, its anchors. Any two durations then come out in order, although each needs only its own few anchors.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pipeline.series import LONGEST_WINDOW, SERIES, SeriesSpec
from pipeline.stats.periods import Array

# The durations that are asked for most stand highest in the tree. Between them, it halves each range.
_USUAL_DAYS = (1, 10, 30, 5, 60, 3, 7, 20, 15)


def anchor_days(days: int) -> list[int]:
    """The durations above this one in the tree, from the root down.

    Examples
    --------
    >>> anchor_days(1), anchor_days(5), anchor_days(6)
    ([], [1, 10], [1, 10, 5, 7])
    """
    low, high, anchors = 0, LONGEST_WINDOW + 1, list[int]()
    while (anchor := next((usual for usual in _USUAL_DAYS if low < usual < high), (low + high) // 2)) != days:
        anchors.append(anchor)
        low, high = (anchor, high) if anchor < days else (low, anchor)
    return anchors


def grows_with_days(series: SeriesSpec) -> bool:
    return series.totals and not series.minima


def bounding_series(series: SeriesSpec) -> list[SeriesSpec]:
    """The series, and those whose levels bound its own: its anchors, and for a season the whole year with its own."""
    seasons, anchors = [series, *filter(None, [series.whole_year])], anchor_days(series.days) * grows_with_days(series)
    return [*seasons, *(SERIES[one.daily_name].over(days).during(one.months) for one in seasons for days in anchors)]


def _alike(one: SeriesSpec, other: SeriesSpec) -> bool:
    return (one.daily_name, one.tail) == (other.daily_name, other.tail)


def _is_other_duration(one: SeriesSpec, other: SeriesSpec) -> bool:
    return grows_with_days(one) and _alike(one, other) and one.months == other.months and one.days != other.days


def _is_whole_year(one: SeriesSpec, season: SeriesSpec) -> bool:
    return _alike(one, season) and one.days == season.days and not one.months and bool(season.months)


def can_hold(one: SeriesSpec, other: SeriesSpec) -> bool:
    return _is_other_duration(one, other) or _is_whole_year(one, other)


def _at_most(values: Array, limit: Array) -> Array:
    return np.where(limit < values, limit, values)


def _stages(
    found: Mapping[SeriesSpec, ArrayLike], chances: bool, from_shortest: bool
) -> Iterator[dict[SeriesSpec, Array]]:
    """The severities as they are, then with the durations in order, and then with the seasons too."""
    yield (given := {spec: (1 if chances else spec.sign) * np.asarray(values, float) for spec, values in found.items()})
    ordered: dict[SeriesSpec, Array] = {}
    for spec in sorted(given, key=lambda one: (0 if from_shortest else len(anchor_days(one.days)), one.days)):
        own = given[spec]
        for other in (other for other in ordered if _is_other_duration(other, spec)):
            own = _at_most(own, ordered[other]) if other.days > spec.days else -_at_most(-own, -ordered[other])
        ordered[spec] = own
    yield ordered
    years = {spec: next((other for other in ordered if _is_whole_year(other, spec)), spec) for spec in given}
    yield {spec: _at_most(ordered[spec], ordered[year]) for spec, year in years.items()}


def in_order(
    found: Mapping[SeriesSpec, ArrayLike], chances: bool = False, from_shortest: bool = False
) -> dict[SeriesSpec, Array]:
    """Put the durations of rain in order, and hold a season to the whole year's severity.

    Parameters
    ----------
    found
        Each series' levels or bounds, in arrays of one shape. Given its `bounding_series`, a series comes out the same
        whatever others are given with theirs. NaN neither holds nor is held.
    chances
        Whether they are yearly chances of passing one value instead. Those still invert the ordered levels.
    from_shortest
        Whether to raise each duration to all the shorter ones instead, where every one of them can be given.

    Examples
    --------
    >>> in_order({SERIES["rain"]: [90, 150], SERIES["rain_2d"]: [110, 145]})[SERIES["rain_2d"]].tolist()
    [110.0, 150.0]
    """
    *_, final = _stages(found, chances, from_shortest)
    return {spec: (1 if chances else spec.sign) * values for spec, values in final.items()}


def moves(levels: Mapping[SeriesSpec, ArrayLike], series: SeriesSpec, from_shortest: bool = False) -> list[str]:
    """The codes of the notices that say how `in_order` changes this series' levels."""
    given, by_days, final = (stage[series] for stage in _stages(levels, False, from_shortest))
    moved = {"raised_to_shorter": final > given, "lowered_to_longer": by_days < given, "held_to_year": final < by_days}
    return [code for code, where in moved.items() if where.any()]
