"""Numbers with either decimal mark, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset({"", "null", "nan", "na", "n/a", "n/d", "nd", "none", "-", "--", "–", "—", "#n/a", "#n/d"})

# Thousands are never grouped before an exponent.
_GROUPED = r"(?!.*e)[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_FORMS = {
    mark: re.compile(rf"[+-]?(?:(?:\d+|{_GROUPED.format(group)})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.A)
    for mark, group in ((".", "[, ']"), (",", "[. ']"))
}


class NumberError(ValueError):
    pass


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it."""
    text = re.sub(r"\s", " ", cell.lower().replace("−", "-")).lstrip("'")
    values = {
        mark: float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells prove, or None if they prove neither or both."""
    proven = {next(iter(readings)) for cell in set(cells) if len(readings := _readings(cell)) == 1}
    return proven.pop() if len(proven) == 1 else None


def parse_number(cell: str, mark: str | None) -> float:
    """NaN for a missing value. `mark` settles cells such as 1.234, which read two ways."""
    if cell.lower() in MISSING:
        return math.nan
    readings = _readings(cell)
    if not readings:
        raise NumberError(f"{cell[:40]!r} is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is None:
        low, high = sorted(readings.values())
        raise NumberError(f"{cell!r} is ambiguous: it could be {low:g} or {high:g}")
    return readings[mark]
