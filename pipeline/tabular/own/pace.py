"""Readings whose pace is not one: it changes over the years, or quickens while it rains."""

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import Notice
from pipeline.tabular.own.spacing import Times

HOUR, DAY = 3600, 86_400
# Fewer equal gaps than this in a month set no pace.
_REGULAR = 20


def _gaps(time: Times) -> tuple[Times, NDArray[np.int64]]:
    distinct = np.unique(time.astype("datetime64[s]"))
    return distinct[1:], np.diff(distinct).astype(np.int64)


def monthly_paces(time: Times) -> dict[np.datetime64, int]:
    """The seconds between readings in each month that keeps to a pace for half its time or more."""
    ends, gaps = _gaps(time)
    months, starts = np.unique(ends.astype("datetime64[M]"), return_index=True)
    paces = {}
    for month, own in zip(months, np.split(gaps, starts[1:]), strict=False):
        lengths, counts = np.unique(own[own <= DAY], return_counts=True)
        if counts.sum() < _REGULAR:
            continue
        best = (lengths * counts).argmax()
        # A long gap among short ones is a logger's night, and not its pace.
        usual = lengths[best] <= HOUR or counts[best] >= 0.8 * counts.sum()
        if usual and counts[best] >= _REGULAR and 2 * lengths[best] * counts[best] >= lengths @ counts:
            paces[month] = int(lengths[best])
    return paces


def pace_change(time: Times) -> Notice | None:
    """The warning for a series whose pace changes by half or more, at its first such change."""
    paces = list(monthly_paces(time).items())
    for month, pace in paces[1:]:
        if max(pace, first := paces[0][1]) >= 1.5 * min(pace, first):
            return Notice("pace_changes", {"before": _spelt(first), "after": _spelt(pace), "when": str(month)})
    return None


def _spelt(seconds: int) -> str:
    return f"{seconds / 60:g} min" if seconds < HOUR else f"{seconds / HOUR:g} h"


def quickened_minutes(time: Times) -> float | None:
    """The minutes between the extra readings of an hourly gauge that reports more often in rain, as CEMADEN's do."""
    paces = list(monthly_paces(time).values())
    if not paces or np.mean(np.equal(paces, HOUR)) < 0.9:
        return None
    gaps = _gaps(time)[1]
    extra = gaps[gaps <= HOUR / 2]
    return float(np.median(extra)) / 60 if extra.size >= max(5, 0.002 * gaps.size) else None


def clock_hours(time: Times, values: NDArray[np.float64]) -> tuple[Times, NDArray[np.float64]]:
    """The total of each clock hour, stamped as its last reading is. A reading on the hour closes the one before."""
    order = np.argsort(time, kind="stable")
    hours = (time[order] - np.timedelta64(1, "s")).astype("datetime64[h]")
    starts = np.unique(hours, return_index=True)[1]
    return time[order][np.r_[starts[1:], time.size] - 1], np.add.reduceat(values[order], starts).round(9)
