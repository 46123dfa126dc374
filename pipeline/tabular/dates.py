"""Dates and hours as INMET and spreadsheets spell them."""

import re
from datetime import date, timedelta

from pipeline.text import fold

_MONTH_NAMES = "jan fev|feb mar abr|apr mai|may jun jul ago|aug set|sep out|oct nov dez|dec"
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("|")}
_MIDNIGHT = re.compile(r"[ T]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM) ?(?:Z|UTC|\+00:?00)?$", re.I)
_HOUR = re.compile(r"(?:\d{4}-\d\d-\d\dt)?(\d{1,4})(?:[:h](?:00(?::00(?:\.0+)?)?)?|[.,]0+)? ?(am|pm)? ?(?:utc|z)?")
_LONGEST_DATE = 80  # In characters. The patterns would take minutes over a cell of thousands.
FIRST_YEAR = 1850


class StampError(ValueError):
    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(f"{cell[:40]!r} {cause}")
        self.cell, self.cause = cell, cause


def _year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) <= date.today().year % 100 + 1 else 1900)


def _date(cell: str, day_first: bool) -> date:
    if len(cell) > _LONGEST_DATE:
        raise StampError(cell, "is not a date")
    parts = [part for part in re.findall(r"\d+|[^\W\d]+", _MIDNIGHT.sub("", cell)) if part.lower() != "de"]
    try:
        match parts:
            case [serial] if len(serial) == 5:  # A spreadsheet's day count.
                return date(1899, 12, 30) + timedelta(days=int(serial))
            case [packed] if len(packed) == 8:
                return date.fromisoformat(packed)
            case [year, month, day] if len(year) == 4 and year.isdigit():
                pass
            case [month, day, year] if not month.isdigit() or (not day_first and day.isdigit()):
                pass
            case [day, month, year]:
                pass
            case _:
                raise ValueError(cell)
        return date(_year(year), int(month) if month.isdigit() else _MONTHS[fold(month)[:3]], int(day))
    except (ValueError, KeyError, OverflowError):
        raise StampError(cell, "is not a date") from None


def parse_dates(cells: list[str], first_day: date | None = None) -> list[date]:
    """Read all the dates in one order of day and month.

    Where both orders are possible, a known first day decides, then the order that keeps the days
    together. A lone day is read day first, as INMET writes it.
    """
    readings, errors = [], []
    for day_first in (True, False):
        try:
            readings.append([_date(cell, day_first) for cell in cells])
        except StampError as error:
            errors.append(error)
    if not readings:  # The order that got further was the intended one.
        raise max(errors, key=lambda error: cells.index(error.cell))
    return min(readings, key=lambda days: (min(days) != first_day, max(days) - min(days)))


def parse_hours(cells: list[str]) -> list[int]:
    """Whole hours from 1300 UTC, 13:00, 1 PM, or a spreadsheet's 100 for 0100."""
    hours = []
    for cell in cells:
        match = _HOUR.fullmatch(" ".join(cell.lower().strip().lstrip("'").split()))
        hour, minutes = (
            divmod(int(match[1]), 100) if match and len(match[1]) > 2 else (int(match[1]) if match else 0, 0)
        )
        if not match or minutes or hour > 24:
            raise StampError(cell, "is not a whole hour")
        hours.append(hour % 12 + 12 * (match[2] == "pm") if match[2] else hour)
    return hours
