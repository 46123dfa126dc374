"""Finding rows that give different values for one moment, as two stations' rows under one name do."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pipeline.sources.inmet.body import Values
from pipeline.store.observations import SENTINEL
from pipeline.tabular.cells import LineError

# Fewer disagreements than these are corrections of single rows.
_FEW, _FEW_SHARE = 30, 0.25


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
        raise LineError(f"{found}; if these are several stations, {advice}")
    return [f"{found}; the later row is used"]
