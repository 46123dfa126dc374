"""Finding a date whose year was mistyped, which would count as an extra year or replace another year's day."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.tabular.dates import Period, Times

_MONTH = 31  # Dates further apart than this many days belong to different stretches of a record.
_DECADE = 3653
_DAY = timedelta(days=1)


def _in_years_near(stamp: datetime, neighbour: datetime) -> Iterator[datetime]:
    for year in {neighbour.year - 1, neighbour.year, neighbour.year + 1} - {stamp.year}:
        with suppress(ValueError):  # Not every year has 29 February.
            yield stamp.replace(year=year)


def _continues(stamp: datetime, neighbour: datetime, next_one: datetime) -> bool:
    """Whether the stamp, moved to another year, would come just before these two, in either direction."""
    direction = 1 if next_one > neighbour else -1
    return any(timedelta(0) < direction * (neighbour - moved) <= _DAY for moved in _in_years_near(stamp, neighbour))


def _out_of_sequence(time: Times, days: NDArray[np.int64], stated: Period) -> int | None:
    """The first of a few rows whose year breaks the sequence of a table that is otherwise in order."""
    steps = np.diff(days)
    jumps = (np.flatnonzero(np.abs(steps) > _MONTH) + 1).tolist()
    if len(jumps) > max(6, int(np.count_nonzero(steps)) // 10):  # In no order, so neighbours say nothing.
        return None
    at = time.astype("datetime64[s]").item
    for start, end in pairwise(jumps):
        before, after = sorted((at(start - 1), at(end)))
        near = abs(days[end - 1] - days[start]) < _MONTH and after - before <= 2 * _MONTH * _DAY
        if near and any(before <= moved <= after for moved in _in_years_near(at(start), before)):
            return int(start)
    first, last = jumps[0], jumps[-1]
    # At either end, a single day that is the lesser part of the table.
    for outer, inner, inwards, rows in ((0, first - 1, 1, first), (days.size - 1, last, -1, days.size - last)):
        lone = days[outer] == days[inner] and 2 * rows < days.size and at(inner).date() not in stated
        if lone and _continues(at(inner), at(inner + inwards), at(inner + 2 * inwards)):
            return min(outer, inner)
    return None


def _isolated_day(days: NDArray[np.int64], first: date | None, last: date | None) -> tuple[int, str] | None:
    """A stretch of days outside the period that the file states or, if it states none, a day far from all others.

    A long run of rows after the stated period is accepted, since users append newer data.
    """
    distinct = np.unique(days).astype("datetime64[D]")
    gaps = np.diff(distinct).astype(int)
    stretches = np.split(distinct, np.flatnonzero(gaps > _MONTH) + 1)
    for stretch in stretches:
        start, end = stretch[0].item(), stretch[-1].item()
        if first and end < first <= distinct[-1].item():
            return int(stretch[0].astype(int)), f"is before the file's own start date, {first}"
        if last and distinct[0].item() <= last < start and stretch.size <= min(_MONTH, distinct.size // 2):
            return int(stretch[0].astype(int)), f"is after the file's own end date, {last}"
    for stated, end in ((first, 0), (last, -1)):
        if not stated and distinct.size > 3 and gaps[end] > _DECADE:
            return int(distinct[end].astype(int)), f"is {gaps[end] // 365} years from every other date"
    return None


def stray_row(time: Times, stated: Period = (None, None)) -> tuple[int, str] | None:
    """The position of a row whose year seems mistyped, and why. `stated` is the period that the file claims."""
    days = time.astype("datetime64[D]").astype(np.int64)
    if days.size < 2 or np.abs(np.diff(days)).max() <= _MONTH:
        return None
    if isolated := _isolated_day(days, *stated):
        row, cause = int(np.argmax(days == isolated[0])), isolated[1]
    elif (found := _out_of_sequence(time, days, stated)) is not None:
        row, cause = found, "is in another year than the rows next to it"
    else:
        return None
    return row, f"{time[row].astype('datetime64[D]')} {cause}; is the year mistyped?"
