"""The reader of numbers, with either decimal mark, and of the words and codes that stand for a missing value."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pipeline.tabular.cells import CellError, each_cell

DASHES = frozenset({"-", "--", "---", "----", "–", "—"})
# Weather codes fill a missing figure with slashes.
_SLASHES = {"/" * count for count in range(2, 8)}
MISSING_WORDS = frozenset({"", "null", "nan", "na", "n/a", "n/d", "nd", "none", "#n/a", "#n/d", *DASHES, *_SLASHES})
# Never measurements. The last is -9999 after a spreadsheet gave it a thousands separator.
MISSING_CODES = (-9999.0, -999.0, -999.9, -9.999)
# These may be measurements, such as a pressure of 999 hPa.
_ROWS_OF_DIGITS = [float(f"{d * whole}.{d * part}") for d in "89" for whole in range(3, 9) for part in range(4)]
_PERHAPS_CODES = (*_ROWS_OF_DIGITS, 99.99, 32767.0, *(-x for x in (*_ROWS_OF_DIGITS, 99, 99.9, 99.99, 32767, 32768)))
# These are ordinary depths of rain too, so only a pile of them is a code.
_SELDOM_CODES = (99.0, 99.9)
# So few of a long series' values may be slips of the pen, which must not make a code seem near.
_ONE_SLIP_IN = 2000

# Thousands are never grouped before an exponent.
_GROUPED = r"(?!.*e)[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_FORMS = {
    mark: re.compile(rf"[+-]?(?:(?:\d+|{_GROUPED.format(group)})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.A)
    for mark, group in ((".", "[, ']"), (",", "[. ']"))
}


@lru_cache(maxsize=8192)
def _by_mark(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it."""
    text = re.sub(r"\s", " ", cell.lower().replace("−", "-")).lstrip("'")
    marks = (mark for mark, form in _FORMS.items() if form.fullmatch(text))
    values = {mark: float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", ".")) for mark in marks}
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def parse_number(cell: str, mark: str = ".") -> float | None:
    """NaN for a missing value, and None for other text. `mark` settles cells such as 1.234, which read two ways."""
    values = _by_mark(cell)
    return values.get(mark, next(iter(values.values()), math.nan if cell.lower() in MISSING_WORDS else None))


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that some cells need, or None if they need neither or both."""
    proven = {next(iter(values)) for cell in set(cells) if len(values := _by_mark(cell)) == 1}
    return proven.pop() if len(proven) == 1 else None


def read_numbers(
    cells: Sequence[str], decimal: str | None, table: Iterable[str], semicolons: bool
) -> NDArray[np.float64]:
    """Read a column of numbers, with NaN for a missing word. Numeric codes are left for `missing_codes`.

    Unless `decimal` names the mark, the column must prove it, or else the cells of its whole `table`. With no proof,
    1.234 is refused if `semicolons` between the columns, or a 980 beside it, suggest Brazilian thousands.
    """
    distinct = dict.fromkeys(cells)
    doubtful = [cell for cell in distinct if len(set(_by_mark(cell).values())) > 1]
    mark = (decimal or _proven_mark(distinct) or _proven_mark(table)) if doubtful else "."
    if mark is None:
        thousands = any(re.fullmatch(r"\d{3}", cell) for cell in distinct) and any(x[1] == "." for x in doubtful)
        if semicolons or thousands or any("," in cell for cell in distinct):
            low, high = sorted(_by_mark(doubtful[0]).values())
            advice = "save it with no thousands separators, or give `fit` the decimal mark with --decimal"
            cause = f"{doubtful[0]!r} is ambiguous: it could be {low:g} or {high:g}; {advice}"
            raise CellError(cells.index(doubtful[0]), cause)
    return each_cell(cells, lambda cell: parse_number(cell, mark or "."), "a number")


def missing_codes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values stand for a missing one: `MISSING_CODES`, and a row of nines or eights far from the other values.

    Above them, far means that fewer values reach halfway to it than equal it.
    """
    codes, suspects = np.isin(values, MISSING_CODES), np.isin(values, (*_PERHAPS_CODES, *_SELDOM_CODES))
    others = values[~codes & ~suspects & np.isfinite(values)]
    if others.size < 5:  # Too few to judge by, unless the record is little but codes.
        piled = suspects.sum() >= 10 and np.all(2 * np.abs(others) < np.abs(values[suspects]).min())
        return codes | (suspects & piled)
    low, high = others.min(), others.max()
    for value, count in zip(*np.unique(values[suspects], return_counts=True), strict=True):
        halfway = np.count_nonzero(others >= (low + value) / 2)
        # A humidity piles up at 99.9, and a pressure may at 999, but close to the other values.
        apart = value > 2 * np.median(others)
        if value <= low:
            far = value < (0 if low >= 0 else 2 * low - high)
        elif value in _SELDOM_CODES:
            far = apart and value > high and count > max(2, halfway)
        else:
            far = not halfway or (apart and (halfway < count or halfway <= others.size // _ONE_SLIP_IN))
        codes |= far & (values == value)
    return codes
