"""The time step of a series, and the rows that repeat a time."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Spacing = Literal["hourly", "daily", "monthly", "yearly", "irregular"]
Times = NDArray[np.datetime64]


def typical_gap_days(time: Times) -> float:
    gaps = np.diff(np.unique(time)) / np.timedelta64(1, "D")
    return float(np.median(gaps)) if gaps.size else 1.0


def spacing(time: Times) -> Spacing:
    """The series' time step. Any under a day is hourly, and a monthly or yearly value may fall on any day."""
    distinct, gap = np.unique(time), typical_gap_days(time)
    days, months = (np.unique(distinct.astype(f"datetime64[{unit}]")).size for unit in "DM")
    if distinct.size > 1.2 * days:
        return "hourly"
    if gap >= 250:
        return "yearly"
    if 20 <= gap <= 45 and months >= 0.98 * days:
        return "monthly"
    # A list of wet days alone is still daily, and is then refused for its gaps.
    return "daily" if gap <= 1.5 or np.mean(np.diff(distinct) <= np.timedelta64(1, "D")) >= 0.2 else "irregular"


def slots(time: Times, step: Spacing) -> Times:
    """The times rounded down to the period that holds one value: the second, the day or the month."""
    return time.astype({"daily": "datetime64[D]", "monthly": "datetime64[M]"}.get(step, "datetime64[s]"))


def conflicts(keys: NDArray[np.generic], values: NDArray[np.float64]) -> list[tuple[int, int]]:
    """Pairs of rows that share a key but differ in a value, in order of key. NaN differs from nothing."""
    order = np.argsort(keys, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])[keys[order[:-1]] == keys[order[1:]]]
    differ = np.abs(values[pairs[:, 0]] - values[pairs[:, 1]]) > 0
    return list(map(tuple, pairs[differ if differ.ndim == 1 else differ.any(axis=1)].tolist()))


def without_duplicates(keys: NDArray[np.generic], values: NDArray[np.float64]) -> NDArray[np.intp]:
    """The positions in order of key, less those that repeat both the key and the value of another."""
    order = np.lexsort((values, keys))
    first, second = order[:-1], order[1:]
    kept = order[np.r_[True, (keys[first] != keys[second]) | (values[first] != values[second])]]
    return kept[np.lexsort((kept, keys[kept]))]


def are_clock_changes(time: Times, pairs: list[tuple[int, int]]) -> bool:
    """Whether the end of summer time explains the conflicts: one hour in the night, at most once a year."""
    hours = np.unique(time[[first for first, _ in pairs]].astype("datetime64[h]"))
    at_night = np.isin(hours.astype(np.int64) % 24, (23, 0, 1, 2, 3))
    return bool(at_night.all() and np.all(np.diff(hours) > np.timedelta64(300, "D")))


def block_years(time: Times) -> NDArray[np.int64]:
    """The year of each yearly extreme, counted from the month that leaves the fewest years with two."""
    months = time.astype("datetime64[M]").astype(np.int64)
    return max(((months - start) // 12 + 1970 for start in range(12)), key=lambda years: np.unique(years).size)
