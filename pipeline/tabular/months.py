"""Tables with a row for each month and a column for each of its days."""

import numpy as np
from numpy.typing import NDArray

DAYS_OF_A_MONTH = range(1, 32)


def days_of(months: NDArray[np.datetime64]) -> tuple[NDArray[np.datetime64], NDArray[np.bool_]]:
    """The days of these months, and which cells of a table of 31 columns they are."""
    days = months.astype("datetime64[D]")[:, None] + np.arange(len(DAYS_OF_A_MONTH))
    exists = days.astype("datetime64[M]") == months[:, None]
    return days[exists], exists
