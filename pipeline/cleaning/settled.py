"""The part of a record that rules learn from. It grows once a year, so a new month leaves the closed years alone."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A day's verdict may rest on the seven months after it, as a barometer's level does.
_WAITING_MONTHS = 7
# Less than this shows too little of a climate.
_LEAST_DAYS, _LEAST_OF_EACH_MONTH = 730, 20


def month_index(days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Months since 1970 of days in order. Converting only the months' edges is ten times faster than every day."""
    if not days.size:
        return np.zeros(0, np.int64)
    months = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 2)
    return np.repeat(months[:-1].astype(np.int64), np.diff(np.searchsorted(days, months.astype(days.dtype))))


def open_year(last: np.datetime64) -> int:
    """The first calendar year that is not complete, for a record that ends on this day."""
    return (last.astype("datetime64[D]") + 1).astype("datetime64[Y]").astype(int).item() + 1970


@lru_cache(maxsize=64)
def _calendar(first_day: np.datetime64, size: int, last_day: np.datetime64) -> tuple[NDArray[Any], ...]:
    """Of each month: where its days start and end, which month of the year it is, and whether it is late enough."""
    months = np.arange(first_day.astype("datetime64[M]"), (first_day + size - 1).astype("datetime64[M]") + 1)
    ends = np.minimum(((months + 1).astype(first_day.dtype) - first_day).astype(int), size)
    late = months + 1 >= np.datetime64(12 * (open_year(last_day) - 1970) - _WAITING_MONTHS, "M")
    return np.r_[0, ends[:-1]], ends, months.astype(np.int64) % 12 == np.arange(12)[:, None], late


def settled(
    days: NDArray[np.datetime64], held: NDArray[np.bool_], last_day: np.datetime64 | None = None
) -> NDArray[np.bool_]:
    """Which of these consecutive days to learn from: those before June of the last complete calendar year.

    With too few `held` days by then, it goes on to the first month that makes them enough, or else to the end.
    `last_day` is the newest day known, if that is later than these.
    """
    starts, ends, of_year, late = _calendar(days[0], days.size, days[-1] if last_day is None else last_day)
    so_far = np.cumsum(np.add.reduceat(held, starts, dtype=np.int32) * of_year, axis=1)
    enough = late & (so_far.sum(axis=0) >= _LEAST_DAYS) & (so_far.min(axis=0) >= _LEAST_OF_EACH_MONTH)
    return np.arange(days.size) < ends[enough].min(initial=days.size)
