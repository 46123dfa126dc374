"""Dates whose year was mistyped. Such a row would pass as a year of its own, or replace another year's day."""

from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

_MONTH = 31  # Dates further apart than this many days belong to different stretches of a record.
_DECADE = 3653


def _fits_between(before: date | None, day: date, after: date | None) -> bool:
    """Whether the day would continue its neighbours if it had their year."""
    for year in {near.year + step for near in (before, after) if near for step in (-1, 0, 1)} - {day.year}:
        try:
            moved = day.replace(year=year)
        except ValueError:
            continue
        if before and after:
            if min(before, after) <= moved <= max(before, after):
                return True
        elif abs(moved - (before or after or day)) <= timedelta(days=1):
            return True
    return False


def _out_of_sequence(days: NDArray[np.int64]) -> int | None:
    """In a table that is otherwise in order, a few days with the wrong year among the right ones."""
    changes = np.flatnonzero(np.r_[True, np.diff(days) != 0])
    starts = np.flatnonzero(np.r_[True, np.abs(np.diff(days[changes])) > _MONTH])
    if starts.size > max(3, changes.size // 10):  # The rows are in no order, so their neighbours say nothing.
        return None
    dates: list[date] = days[changes].astype("datetime64[D]").tolist()
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(dates)], strict=True):
        before, after = dates[start - 1] if start else None, dates[end] if end < len(dates) else None
        rows = (changes[end] if after else days.size) - changes[start]
        if before and after:
            suspect = end - start <= _MONTH and abs((after - before).days) <= end - start + _MONTH
        else:
            suspect = end - start == 1 and 2 * rows < days.size
        if suspect and _fits_between(before, dates[start], after):
            return int(changes[start])
    return None


def _apart(days: NDArray[np.int64], first: date | None, last: date | None) -> tuple[int, str] | None:
    """A stretch of days outside the period that the file states or, if it states none, a day far from all others.

    Rows that run on past the stated period were appended by someone, and are in order.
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


def stray_row(
    time: NDArray[np.datetime64], first: date | None = None, last: date | None = None
) -> tuple[int, str] | None:
    """The position of a row whose year seems mistyped, and why. `first` and `last` are what the file states."""
    days = time.astype("datetime64[D]").astype(np.int64)
    if days.size < 2 or np.abs(np.diff(days)).max() <= _MONTH:
        return None
    if apart := _apart(days, first, last):
        row, cause = int(np.argmax(days == apart[0])), apart[1]
    elif (found := _out_of_sequence(days)) is not None:
        row, cause = found, "is in another year than the rows next to it"
    else:
        return None
    return row, f"{time[row].astype('datetime64[D]')} {cause}; is the year mistyped?"
