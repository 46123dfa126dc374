"""Checks on one station's rows as a whole: that they are not months, and not two stations' rows under one name."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.sources.inmet.body import Values
from pipeline.store.observations import SENTINEL
from pipeline.text import fold

# The old BDMEP's monthly export looks like its daily one but for these titles.
_MONTHLY_TITLE = re.compile(".*mensal|numdiasprecipitacao|temp(maxima|minima)media|insolacaototal$")
_MONTHLY = "this is a monthly export, which holds no daily extremes; ask BDMEP for daily or hourly data"
# Fewer disagreements than these are corrections of single rows.
_FEW, _FEW_SHARE = 30, 0.25


def check_titles_not_monthly(titles: list[str]) -> None:
    if any(_MONTHLY_TITLE.match(fold(title)) for title in titles):
        raise PipelineError(_MONTHLY)


def check_not_monthly(time: NDArray[np.datetime64]) -> None:
    """Refuse stamps that are all the last day of a month, or all the first."""
    ends = time[[0, time.size // 2, -1]]
    if (ends != ends.astype("datetime64[D]")).any():  # Enough to see that nearly any file has hours.
        return
    days = time.astype("datetime64[D]")
    if (time == days).all() and days.min() != days.max():
        for shifted in (days, days + 1):
            if (shifted == shifted.astype("datetime64[M]")).all():
                raise PipelineError(_MONTHLY)


def _disagreements(time: NDArray[np.datetime64], values: Values) -> NDArray[np.intp]:
    """Pairs of rows with one stamp and different values."""
    order = np.argsort(time, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(time[order]).astype(np.int64) == 0]
    differ = np.zeros(len(pairs), bool)
    for column in values.values():
        both = column[pairs]
        differ |= (both > SENTINEL).all(axis=1) & (both[:, 0] != both[:, 1])
    return pairs[differ]


def check_repeats(
    time: NDArray[np.datetime64], values: Values, place: Callable[[int], str], *, identified: bool, strict: bool = True
) -> list[str]:
    """Refuse many rows that disagree on one moment, unless each row is `identified` by its code. Tell of a few.

    `strict` also refuses many that are a small share of the rows.
    """
    if (time[1:] > time[:-1]).all() or not len(pairs := _disagreements(time, values)):
        return []
    first, second = (place(int(row)) for row in pairs[0])
    found = f"{first} and {second} give different values for {str(time[pairs[0, 0]])[:16].replace('T', ' ')}"
    found += f", and so do {len(pairs) - 1:,} more pairs" if len(pairs) > 1 else ""
    many = len(pairs) > max(1, _FEW_SHARE * np.unique(time).size) or (strict and len(pairs) >= _FEW)
    if many and not identified:
        advice = "give each its own file, or add a column CODIGO with each row's code"
        raise PipelineError(f"{found}; if these are several stations, {advice}")
    return [f"{found}; the later row is used"]
