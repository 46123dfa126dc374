"""Reading years as people label them, and finding mistyped ones."""

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

_YEAR = re.compile(r"'?(\d{1,6})(?:[.,]0+)?(?: ?[-–/_] ?(\d{1,4}))? ?(?:\*+|\(.{1,20}\))?")
# Years farther than this from the rest of a record are not just a gap in it.
_STRAY_YEARS = 25
# No instrument kept a record before this.
_EARLIEST = 1650


def year_in(cell: str) -> int | None:
    """The year in 1995, 1995.0, 1995*, 1.995 or 1995/96, or None if the cell holds none."""
    if re.fullmatch(r"[12][., ]\d{3}", cell):
        return int(cell[0] + cell[2:])
    if not (match := _YEAR.fullmatch(cell)):
        return None
    year, second = int(match[1]), match[2]
    return year if second is None or int(second) == (year + 1) % 10 ** len(second) else None


def with_centuries(years: NDArray[np.int64]) -> NDArray[np.int64]:
    """Add centuries to years that cross 2000, as 98, 99, 00 do. Other small numbers may be counts, and stay."""
    distinct = np.unique(years)
    if distinct.size < 2 or distinct[-1] > 99 or np.diff(distinct).max() <= 100 + distinct[0] - distinct[-1]:
        return years
    return years + np.where(years <= distinct[np.diff(distinct).argmax()], 2000, 1900)


def stray_year(years: NDArray[np.int64]) -> tuple[int, bool] | None:
    """The position of a year that is cut off from the rest, and whether it is surely mistyped.

    A year is judged beside the others, since a simulation or a projection may well run into the future.
    """
    distinct, next_year = np.unique(years), date.today().year + 1
    gaps = np.diff(distinct)
    breaks = (gaps > _STRAY_YEARS) | ((gaps > 1) & (distinct[1:] > next_year) & (distinct[:-1] <= next_year))
    groups = np.searchsorted(distinct[1:][breaks], years, side="right")
    sizes = np.bincount(groups)
    strays = (sizes[groups] <= max(2, years.size // 50)) & (sizes[groups] < sizes.max(initial=0))
    if not strays.any():
        return None

    def in_order(some: NDArray[np.int64]) -> bool:
        return bool(np.all(np.diff(some) >= 0) or np.all(np.diff(some) <= 0))

    impossible = strays & ((years > next_year) | (years < _EARLIEST))
    if impossible.any():
        return int(impossible.argmax()), True
    return int(strays.argmax()), in_order(years[~strays]) and not in_order(years)


def are_mislabelled(years: NDArray[np.int64], pairs: list[tuple[int, int]]) -> bool:
    """Whether repeated years are only labelled wrongly: they are few, and each lies beside an absent year.

    Both values then are yearly extremes. Two series in one table would repeat far more than one year in twenty.
    """
    repeated, held = [int(years[first]) for first, _ in pairs], set(years.tolist())
    absent = set(range(min(held), max(held))) - held
    few = len(set(repeated)) == len(repeated) <= max(1, years.size // 20)
    return few and all(absent & {year - 1, year + 1} for year in repeated)
