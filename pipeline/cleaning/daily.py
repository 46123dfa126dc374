"""Daily values by INMET's own windows and hour counts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.variables import Variable


def windows(
    values: Any, first_stamp: np.datetime64, days: NDArray[np.datetime64], variable: Variable, fill: Any
) -> Any:
    """The hourly values of each of these consecutive days, 24 to a row. The days must span all the values."""
    offset = int((first_stamp - days[0]) / np.timedelta64(1, "h")) - variable.first_hour
    padded = np.full(24 * days.size, fill, dtype=values.dtype)
    padded[offset : offset + values.size] = values
    return padded.reshape(-1, 24)


def summarise(hours: NDArray[np.float64], variable: Variable) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each day's value where INMET would publish one, and what the other days' hours still show.

    A partly observed day bounds a sum or an extreme from one side, but says nothing sure of a mean.
    """
    count = np.sum(~np.isnan(hours), axis=1)
    if variable.rule in ("max", "min"):
        value = (np.fmax if variable.rule == "max" else np.fmin).reduce(hours, axis=1)
    else:
        total = np.nansum(hours, axis=1)
        # Rounded so that equal totals tie exactly, whatever the order of their hours.
        value = np.round(total / np.maximum(count, 1) if variable.rule == "mean" else total, 6)
    enough = count >= variable.min_hours
    return np.where(enough, value, np.nan), np.where(~enough & (count > 0) & (variable.rule != "mean"), value, np.nan)
