"""The columns that say when each row was observed: a year, a date, or their parts."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import TypeVar

import numpy as np

from pipeline.tabular.dates import StampError, parse_dates
from pipeline.tabular.own.grid import Grid
from pipeline.tabular.own.spacing import Times
from pipeline.tabular.own.years import year_in
from pipeline.text import fold

_T = TypeVar("_T")

YEAR_TITLE = re.compile(
    "(water|hydro(logic(al)?)?|calendar)?(years?|yr)(ano)?|anos?(hidro(logico)?|civil|agricola|year)?|wy|yyyy|aaaa|safra"
)
_MONTH_TITLE = re.compile("mes(es)?|month|mo|mon")
_DAY_TITLE = re.compile("dias?|day|dy|dd")
_DAY_OF_YEAR_TITLE = re.compile("doy|dayofyear|diadoano|(dia)?julian[o]?(day)?")
_DATE_TITLE = re.compile("dat[ae].*|time(stamp)?|dia|day|dt|yyyymmdd")
_HOUR_TITLE = re.compile("(hora(rio)?|hour|hr|time)(utc|local|medicao|gmt)?")

_MONTH_NAMES = (
    "janeiro january|fevereiro february|marco march|abril april|maio may|junho june|julho july|agosto august"
    "|setembro september sept|outubro october|novembro november|dezembro december"
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_CLOCK = r"(\d{1,2})(?:[:h](\d\d)?)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DATE_AND_CLOCK = re.compile(rf"(.*?\d),?[ t] *({_CLOCK})", re.I)
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)")
_MONTH_OF_YEAR = re.compile(r"(?P<y>\d{4})[-/](?P<m>\d\d?)|(?P<n>\d\d?|[^\W\d]{3,9})\.?(?:[-/ ]| de )(?P<z>\d{4}|\d\d)")
_DATE_LIKE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}|\d\d?[-/ ](de )?[^\W\d]{3,9}\.?[-/ ](de )?\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
# A spreadsheet's count of days, with the time of day as its fraction.
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
# The rows that are looked at to tell what a column holds.
_SAMPLE_ROWS = 200
# With fewer rows a year than this, a date beside a year only says when the year's extreme fell.
_ROWS_A_YEAR = 6


@dataclass(frozen=True)
class StampColumns:
    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None
    date: int | None = None
    hour: int | None = None

    @property
    def dated(self) -> bool:
        """Whether they tell more than the year."""
        return self.date is not None or (self.year is not None and (self.month, self.day_of_year) != (None, None))

    @property
    def used(self) -> list[int]:
        return [column for column in vars(self).values() if column is not None]


def month_named(cell: str) -> int | None:
    return _MONTHS.get(fold(cell))


def _date_part(cell: str) -> str:
    if serial := _SERIAL.fullmatch(cell):
        return serial[1]
    match = _DATE_AND_CLOCK.fullmatch(cell) if ":" in cell or "h" in cell else None
    return (match[1] if match else cell).lstrip("'")


def _month_of_year(cell: str) -> date | None:
    """The first day of 2019-01, 01/2019 or jan/19."""
    if not (match := _MONTH_OF_YEAR.fullmatch(cell)):
        return None
    year, month = match["y"] or match["z"], match["m"] or match["n"]
    if month.isdigit() and len(year) == 2:
        return None
    try:
        return parse_dates([f"13/{month}/{year}"])[0].replace(day=1)  # The 13th cannot be taken for a month.
    except StampError:
        return None


def looks_like_date(cell: str) -> bool:
    part = _date_part(cell[:60])
    return bool(_DATE_LIKE.fullmatch(part) or _month_of_year(part))


def _mostly(grid: Grid, column: int, test: Callable[[str], object]) -> bool:
    cells = [row[column] for row in grid.rows[:: len(grid.rows) // _SAMPLE_ROWS + 1] if row[column]]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _holds_years(grid: Grid, column: int) -> bool:
    """For a column with any title: flows may lie around 2000 too, but not one after another."""
    if not _mostly(grid, column, lambda cell: 1800 <= (year_in(cell) or 0) <= 2200):
        return False
    steps = np.diff(sorted({year for cell in set(grid.cells(column)) if (year := year_in(cell))}))
    return steps.size >= 4 and np.mean(steps == 1) > 0.6


def _holds_dates(grid: Grid, column: int) -> bool:
    # Bare digits are a date only under a date's title: 20190131, or a spreadsheet's count of days.
    digits = rf"{_SERIAL.pattern}|\d{{8}}" if _DATE_TITLE.fullmatch(fold(grid.titles[column])) else "(?!)"
    return _mostly(grid, column, lambda cell: looks_like_date(cell) or re.fullmatch(digits, cell))


def find_stamps(grid: Grid, taken: Collection[int]) -> tuple[StampColumns, list[int]]:
    """The columns that date the rows, and all that speak of time, used or not. `taken` holds the values."""
    free = [i for i in range(len(grid.titles)) if i not in taken]

    def titled(pattern: re.Pattern[str], but: Collection[int | None] = ()) -> int | None:
        return next((i for i in free if i not in but and pattern.fullmatch(fold(grid.titles[i]))), None)

    year = titled(YEAR_TITLE)
    if year is not None and _mostly(grid, year, lambda cell: looks_like_date(cell) and not year_in(cell)):
        year = None  # pandas labels a year by its last day.
    if year is None and len(grid.titles) > 1:
        year = next((i for i in free if _holds_years(grid, i)), None)
    dates = [i for i in free if i != year and _holds_dates(grid, i)]
    month, day, day_of_year, hour = (
        titled(pattern, dates) for pattern in (_MONTH_TITLE, _DAY_TITLE, _DAY_OF_YEAR_TITLE, _HOUR_TITLE)
    )
    timely = [i for i in (year, month, day, day_of_year, hour, *dates) if i is not None]
    timely += [i for i in free if re.fullmatch("dat[ae](d[aeo].*|of.*|hora|time)?|timestamp", fold(grid.titles[i]))]
    if year is not None and len(grid.rows) < _ROWS_A_YEAR * len(set(grid.cells(year))):
        return StampColumns(year), timely
    if dates:
        return StampColumns(date=dates[0], hour=hour), timely
    if year is None:
        return StampColumns(), timely
    if month is not None and (day is not None or day_of_year is None):
        return StampColumns(year, month, day, hour=None if day is None else hour), timely
    day_of_year = day if day_of_year is None else day_of_year
    return StampColumns(year, day_of_year=day_of_year, hour=None if day_of_year is None else hour), timely


def each_cell(grid: Grid, column: int, read: Callable[[str], _T | None], what: str) -> list[_T]:
    """Each distinct cell is read once. One that reads as None is refused by line."""
    cells, known = grid.cells(column), {}
    for cell in dict.fromkeys(cells):
        if (value := read(cell)) is None:
            cause = f"{cell[:40]!r} is not {what}" if cell else f"a value stands beside an empty cell, not {what}"
            raise grid.fault(cells.index(cell), column, f"{cause}; correct the line, or remove it if it is a total")
        known[cell] = value
    return [known[cell] for cell in cells]


@lru_cache(maxsize=2048)  # A long series repeats the same times every day.
def _seconds(cell: str) -> int | None:
    """From 13:30, 1:30 PM, 13h, 13, or INMET's 1300 UTC, which a spreadsheet shortens to 100 for 0100."""
    cell = re.sub(r"^\d{4}-\d\d-\d\dt", "", cell.lower().lstrip("'"))
    if bare := re.fullmatch(r"(\d{1,4})(?:[.,]0+)? ?(utc|[ap]m)?", cell):
        hour, minute = divmod(int(bare[1]), 100) if len(bare[1]) > 2 else (int(bare[1]), 0)
        second, half = 0, bare[2]
    elif clock := re.fullmatch(_CLOCK, cell):
        hour, minute, second, half = int(clock[1]), int(clock[2] or 0), int(clock[3] or 0), clock[4]
    else:
        return None
    hour = hour % 12 + 12 * (half == "pm") if half in ("am", "pm") else hour
    return 3600 * hour + 60 * minute + second if hour <= 24 and minute < 60 else None


def _is_month_first(spellings: Collection[str]) -> bool:
    """Day first, as in Brazil, unless more dates can only be read month first, or only the first field runs."""
    fields = [(int(match[1]), int(match[2])) for cell in spellings if (match := _NUMERIC_DATE.fullmatch(cell))]
    firsts, seconds = ([pair[k] for pair in fields] for k in (0, 1))
    if proof := sum(x > 12 for x in seconds) - sum(x > 12 for x in firsts):
        return proof > 0
    return len(set(seconds)) == 1 < len(set(firsts))


def _days_from_dates(grid: Grid, column: int) -> Times:
    parts = {cell: _date_part(cell) for cell in set(grid.cells(column))}
    spellings = set(parts.values())
    month_first, days = _is_month_first(spellings), {}
    for spelling in spellings:
        text = spelling
        if match := _NUMERIC_DATE.fullmatch(spelling):
            day, month = (match[2], match[1]) if month_first else (match[1], match[2])
            # A month's name leaves no doubt of the order.
            text = f"{day} {_MONTH_NAMES.split('|')[int(month) - 1][:3]} {match[3]}" if 0 < int(month) < 13 else ""
        try:
            days[spelling] = np.datetime64(_month_of_year(text) or parse_dates([text])[0], "D")
        except StampError:
            continue
    time = np.array(each_cell(grid, column, lambda cell: days.get(parts[cell]), "a date"), dtype="datetime64[D]")
    jumps = np.abs(np.diff(time)) > np.timedelta64(95 * 365, "D")
    if jumps.any() and not any(re.search(r"\d{4}", spelling) for spelling in spellings):
        raise grid.fault(int(jumps.argmax()) + 1, column, "the century is in doubt; write the years with four digits")
    return time


def _whole(cell: str, most: int) -> int | None:
    match = re.fullmatch(r"(\d{1,3})([.,]0+)?", cell)
    return int(match[1]) if match and 1 <= int(match[1]) <= most else None


def _days_from_parts(grid: Grid, columns: StampColumns) -> Times:
    assert columns.year is not None
    ones = [1] * len(grid.rows)
    years = each_cell(
        grid, columns.year, lambda cell: year if 999 < (year := year_in(cell) or 0) < 10_000 else None, "a year"
    )
    months, days, day_column = ones, ones, columns.day_of_year if columns.day is None else columns.day
    if columns.month is not None:
        months = each_cell(grid, columns.month, lambda cell: month_named(cell) or _whole(cell, 12), "a month")
    if day_column is not None:
        days = each_cell(grid, day_column, lambda cell: _whole(cell, 366), "a day")
    starts = (12 * (np.array(years, dtype=int) - 1970) + np.array(months, dtype=int) - 1).astype("datetime64[M]")
    time = starts.astype("datetime64[D]") + np.array(days, dtype=int) - 1
    unit = "datetime64[Y]" if columns.month is None else "datetime64[M]"
    overrun = time.astype(unit) != starts.astype(unit)
    # A table with a column for each day or month has cells for 30 February, whatever it puts in them.
    if overrun.any() and grid.layout == "rows":
        assert day_column is not None
        raise grid.fault(int(overrun.argmax()), day_column, "there is no such day")
    return np.where(overrun, np.datetime64("NaT"), time)


def read_times(grid: Grid, columns: StampColumns) -> Times:
    """By the file's own clock: an offset from UTC is left aside, so that days stay the observer's days."""
    if columns.date is None:
        time = _days_from_parts(grid, columns).astype("datetime64[s]")
    else:
        time = _days_from_dates(grid, columns.date).astype("datetime64[s]")
    if columns.hour is not None and any(grid.cells(columns.hour)):
        time += np.array(each_cell(grid, columns.hour, _seconds, "a time of day"), dtype="timedelta64[s]")
    elif columns.date is not None:
        time += np.array(each_cell(grid, columns.date, _clock_in, "a date and a time"), dtype="timedelta64[s]")
    return time


def _clock_in(cell: str) -> int | None:
    if serial := _SERIAL.fullmatch(cell):
        return 60 * round(24 * 60 * float(f"0.{serial[2] or 0}"))
    match = _DATE_AND_CLOCK.fullmatch(cell)
    return _seconds(match[2]) if match else 0
