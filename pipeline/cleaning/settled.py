"""The part of a record that rules learn from. It grows once a year, so a new month leaves the closed years alone."""

import numpy as np
from numpy.typing import NDArray

from pipeline.cleaning.flags import Mask

# A day's verdict may rest on the seven months after it, as a barometer's level does.
_WAITING_MONTHS = 7
# Less than this shows too little of a climate.
_LEAST_DAYS, _LEAST_OF_EACH_MONTH = 730, 20


def settled(days: NDArray[np.datetime64], held: Mask, last_day: np.datetime64 | None = None) -> Mask:
    """Which of these consecutive days to learn from: those before June of the last complete calendar year.

    With too few `held` days by then, it goes on to the first month that makes them enough, or else to the end.
    `last_day` is the newest day known, if that is later than these.
    """
    new_year = ((days[-1] if last_day is None else last_day) + 1).astype("datetime64[Y]")
    months = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 1)
    ends = np.searchsorted(days, (months + 1).astype(days.dtype))
    counts = np.add.reduceat(held, np.r_[0, ends[:-1]], dtype=int)
    so_far = np.cumsum(counts * (months.astype(np.int64) % 12 == np.arange(12)[:, None]), axis=1)
    enough = (so_far.sum(axis=0) >= _LEAST_DAYS) & (so_far.min(axis=0) >= _LEAST_OF_EACH_MONTH)
    enough &= months + 1 >= new_year.astype("datetime64[M]") - _WAITING_MONTHS
    return np.arange(days.size) < ends[enough].min(initial=days.size)
