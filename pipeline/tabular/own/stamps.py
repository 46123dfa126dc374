"""Finding and reading the columns that say when each row was observed: a year, a date, or their parts."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from pipeline.tabular.cells import LineError
from pipeline.tabular.dates import MONTHS, SERIAL, Times, looks_like_date, parse_clock, read_dates
from pipeline.tabular.grid import Grid
from pipeline.tabular.own.years import year_in
from pipeline.text import fold

YEAR_TITLE = re.compile(
    "(water|hydro(logic(al)?)?|calendar)?(years?|yr)(ano)?|anos?(hidro(logico)?|civil|agricola|year)?|wy|yyyy|aaaa|safra"
)
_MONTH_TITLE = re.compile("mes(es)?|month|mo|mon")
_DAY_TITLE = re.compile("dias?|day|dy|dd")
_DAY_OF_YEAR_TITLE = re.compile("doy|dayofyear|diadoano|(dia)?julian[o]?(day)?")
_DATE_TITLE = re.compile("dat[ae].*|time(stamp)?|dia|day|dt|yyyymmdd")
_HOUR_TITLE = re.compile("(hora(rio)?|hour|hr|time)(utc|local|medicao|gmt)?")
# The rows that are looked at to tell what a column holds.
_SAMPLE_ROWS = 200
# With fewer rows a year than this, a date beside a year only says when the year's extreme fell.
_ROWS_A_YEAR = 6


@dataclass(frozen=True)
class TimeColumns:
    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None
    date: int | None = None
    hour: int | None = None

    @property
    def dated(self) -> bool:
        """Whether the rows have a month or a day, not just a year."""
        return self.date is not None or (self.year is not None and (self.month, self.day_of_year) != (None, None))

    @property
    def used(self) -> list[int]:
        return [column for column in vars(self).values() if column is not None]


def _mostly(grid: Grid, column: int, test: Callable[[str], object]) -> bool:
    cells = [row[column] for row in grid.rows[:: len(grid.rows) // _SAMPLE_ROWS + 1] if row[column]]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _holds_years(grid: Grid, column: int) -> bool:
    """Whether a column, whatever its title, holds years. Flows near 2000 differ in not being consecutive."""
    if not _mostly(grid, column, lambda cell: 1800 <= (year_in(cell) or 0) <= 2200):
        return False
    steps = np.diff(sorted({year for cell in set(grid.cells(column)) if (year := year_in(cell))}))
    return steps.size >= 4 and np.mean(steps == 1) > 0.6


def _holds_dates(grid: Grid, column: int) -> bool:
    # Bare digits are a date only under a date's title: 20190131, or a spreadsheet's count of days.
    digits = rf"{SERIAL.pattern}|\d{{8}}" if _DATE_TITLE.fullmatch(fold(grid.titles[column])) else "(?!)"
    return _mostly(grid, column, lambda cell: looks_like_date(cell) or re.fullmatch(digits, cell))


def find_time_columns(grid: Grid, taken: Collection[int]) -> tuple[TimeColumns, list[int]]:
    """The columns that date the rows, and every candidate, used or not. Columns in `taken` are left out."""
    free = [i for i in range(len(grid.titles)) if i not in taken]

    def titled(pattern: re.Pattern[str], but: Collection[int | None] = ()) -> int | None:
        return next((i for i in grid.titled(pattern) if i in free and i not in but), None)

    year = titled(YEAR_TITLE)
    if year is not None and _mostly(grid, year, lambda cell: looks_like_date(cell) and not year_in(cell)):
        year = None  # pandas labels a year by its last day.
    if year is None and len(grid.titles) > 1:
        year = next((i for i in free if _holds_years(grid, i)), None)
    dates = [i for i in free if i != year and _holds_dates(grid, i)]
    month, day, day_of_year, hour = (
        titled(pattern, dates) for pattern in (_MONTH_TITLE, _DAY_TITLE, _DAY_OF_YEAR_TITLE, _HOUR_TITLE)
    )
    candidates = [i for i in (year, month, day, day_of_year, hour, *dates) if i is not None]
    candidates += [i for i in free if re.fullmatch("dat[ae](d[aeo].*|of.*|hora|time)?|timestamp", fold(grid.titles[i]))]
    if year is not None and len(grid.rows) < _ROWS_A_YEAR * len(set(grid.cells(year))):
        return TimeColumns(year), candidates
    if dates:
        return TimeColumns(date=dates[0], hour=hour), candidates
    if year is None:
        return TimeColumns(), candidates
    if month is not None and (day is not None or day_of_year is None):
        return TimeColumns(year, month, day, hour=None if day is None else hour), candidates
    day_of_year = day if day_of_year is None else day_of_year
    return TimeColumns(year, day_of_year=day_of_year, hour=None if day_of_year is None else hour), candidates


def whole_number(cell: str, most: int) -> int | None:
    match = re.fullmatch(r"(\d{1,3})([.,]0+)?", cell)
    return int(match[1]) if match and 1 <= int(match[1]) <= most else None


def _days_from_parts(grid: Grid, columns: TimeColumns) -> Times:
    assert columns.year is not None
    years = grid.parsed(columns.year, lambda x: year if 999 < (year := year_in(x) or 0) < 10_000 else None, "a year")
    starts, day_column = (12 * (years - 1970)).astype("datetime64[M]"), columns.day_of_year
    if columns.month is not None:
        starts += (
            grid.parsed(columns.month, lambda cell: MONTHS.get(fold(cell)) or whole_number(cell, 12), "a month") - 1
        )
        day_column = columns.day
    if day_column is None:
        return starts
    time = starts.astype("datetime64[D]") + grid.parsed(day_column, lambda cell: whole_number(cell, 366), "a day") - 1
    unit = "datetime64[Y]" if columns.month is None else "datetime64[M]"
    overrun = time.astype(unit) != starts.astype(unit)
    # A table with a column for each day or month has cells for 30 February, whatever it puts in them.
    if overrun.any() and grid.layout == "rows":
        raise grid.fault(int(overrun.argmax()), day_column, "there is no such day")
    return np.where(overrun, np.datetime64("NaT"), time)


def _without_clock(grid: Grid, columns: TimeColumns, *, hourly: bool = False) -> Times:
    if columns.date is None:
        return _days_from_parts(grid, columns).astype("datetime64[s]")
    return grid.read(columns.date, read_dates, hourly=hourly)


def read_times(grid: Grid, columns: TimeColumns) -> Times:
    """Each row's time on the file's own clock, or NaT for a day that does not exist, such as 30 February."""
    if columns.hour is None or not any(grid.cells(columns.hour)):
        return _without_clock(grid, columns)
    try:
        clock = grid.parsed(columns.hour, parse_clock, "a time of day").astype("timedelta64[s]")
    except LineError:
        # With one row a day, the hour only says when the gauge was read.
        if np.unique(time := _without_clock(grid, columns)).size >= 0.98 * time.size:
            return time
        raise
    time = _without_clock(grid, columns, hourly=bool(np.ptp(clock))).astype("datetime64[D]") + clock
    return time
