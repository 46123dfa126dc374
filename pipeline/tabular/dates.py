"""The reader of dates and times of day, however INMET, people and spreadsheets spell them."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pipeline.tabular.cells import CellError, each_cell
from pipeline.text import fold

Times = NDArray[np.datetime64]
# The first and the last day that a file says it covers, where it does.
Period = tuple[date | None, date | None]

_MONTH_NAMES = (
    "janeiro january|fevereiro february|marco march|abril april|maio may|junho june|julho july|agosto august"
    "|setembro september sept|outubro october|novembro november|dezembro december"
)
_SPELLINGS = [(name, month) for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()]
MONTHS = dict(_SPELLINGS) | {name[:3]: month for name, month in _SPELLINGS}
# A spreadsheet's count of days, with the time of day as its fraction.
SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
_CLOCK = r"(\d{1,2})[:h](\d\d)?(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DATE_AND_CLOCK = re.compile(rf"(.*?\d),?[ t] *({_CLOCK})", re.I)
_MONTH_OF_YEAR = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?(?=\D+\d{4})|[^\W\d]{3,9})\.?(?:[-/ ]| de )(\d{4}|\d\d)")
_DATE_LIKE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}|\d\d?[-/ ](de )?[^\W\d]{3,9}\.?[-/ ](de )?\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
_LONGEST = 80  # In characters. The patterns would take minutes over a cell of thousands.
_DAY = np.timedelta64(1, "D")


@lru_cache(maxsize=2048)  # A long series repeats the same times every day.
def parse_clock(cell: str) -> int | None:
    """Seconds since midnight, from 13:30, 1:30 PM, 13h, 13, 1300 UTC, or a spreadsheet's 100 for 0100."""
    cell = re.sub(r"^\d{4}-\d\d-\d\dt", "", " ".join(cell.lower().split()).lstrip("'"))
    if bare := re.fullmatch(r"(\d{1,4})(?:[.,]0+|h)? ?([ap]m)? ?(?:utc|z)?", cell):
        hour, minute = divmod(int(bare[1]), 100) if len(bare[1]) > 2 else (int(bare[1]), 0)
        second, half = 0, bare[2]
    elif clock := re.fullmatch(_CLOCK, cell):
        hour, minute, second, half = int(clock[1]), int(clock[2] or 0), int(clock[3] or 0), clock[4]
    else:
        return None
    if hour > 24 or minute > 59:
        return None
    return 3600 * (hour % 12 + 12 * (half == "pm") if half else hour) + 60 * minute + second


def parse_hour(cell: str) -> int | None:
    """The hour, if the cell is a whole one with no offset from UTC."""
    seconds = parse_clock(cell)
    if seconds is None or seconds % 3600 or re.search(r"[+-](?!00:?(00)?$)\d\d(:?\d\d)?$", cell.strip()):
        return None
    return seconds // 3600


def _split(cell: str) -> tuple[str, int | None]:
    """The text of a cell's date, and its time of day in seconds."""
    if serial := SERIAL.fullmatch(cell):
        return serial[1], 60 * round(24 * 60 * float(f"0.{serial[2] or 0}"))
    match = _DATE_AND_CLOCK.fullmatch(cell) if len(cell) <= _LONGEST and (":" in cell or "h" in cell) else None
    return (match[1].lstrip("'"), parse_clock(match[2])) if match else (cell.lstrip("'"), 0)


def _ordinal(year: str, month: str, day: str) -> int:
    """The day's number as `date.toordinal` counts, or 0 if there is no such day."""
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) <= date.today().year % 100 + 1 else 1900
        number = int(month) if month.isdigit() else MONTHS[fold(month)[:3]]
        return date(century + int(year), number, int(day)).toordinal()
    except (ValueError, KeyError, OverflowError):
        return 0


@lru_cache(maxsize=1024)  # Hourly rows repeat their date.
def _ordinals(text: str) -> tuple[int, int]:
    """A date read day first, and read month first. A month, such as 2019-01 or jan/19, gives its first day."""
    if whole := _MONTH_OF_YEAR.fullmatch(text):
        return (_ordinal(whole[1] or whole[4], whole[2] or whole[3], "1"),) * 2
    match [part for part in re.findall(r"\d+|[^\W\d]+", text) if part.lower() != "de" and len(text) <= _LONGEST]:
        case [serial] if SERIAL.fullmatch(serial):
            return (date(1899, 12, 30).toordinal() + int(serial),) * 2
        case [packed] if len(packed) == 8 and packed.isdigit():
            year, month, day = packed[:4], packed[4:6], packed[6:]
        case [year, month, day] if len(year) == 4 and year.isdigit():
            pass
        case [first, second, year]:
            either = _ordinal(year, second, first), _ordinal(year, first, second)
            return either if (first + second).isdigit() else (max(either),) * 2
        case _:
            return 0, 0
    return (_ordinal(year, month, day),) * 2


def _fields(cell: str) -> tuple[int, int, int] | None:
    text, seconds = _split(cell)
    return (*_ordinals(text), seconds) if seconds is not None and any(_ordinals(text)) else None


def looks_like_date(cell: str) -> bool:
    """Whether the cell has the form of a date or of a month. Bare digits do not."""
    text = _split(cell[:_LONGEST])[0]
    return bool(_DATE_LIKE.fullmatch(text) or (_MONTH_OF_YEAR.fullmatch(text) and _ordinals(text)[0]))


def is_monthly(time: Times) -> bool:
    """Whether the rows stand for months: at one time of day, four in five on the same day of a month or its last."""
    if time.size < 2 or 0 < np.median(np.abs(np.diff(time[:10])) / _DAY) < 15:  # The usual case, seen quickly.
        return False
    days, months = time.astype("datetime64[D]"), time.astype("datetime64[M]")
    day = (days - months).astype(int) + 1
    usual = np.bincount(day).argmax()
    regular = (day == usual) | ((usual >= 28) & ((days + 1).astype("datetime64[M]") > months))
    return bool(regular.mean() >= 0.8 and np.ptp(months[regular]) and not np.ptp(time - days))


def _evidence(days: Times, stated: Period, may_be_monthly: bool) -> tuple[int, bool, int]:
    """Rank an order of day and month: by the stated period, then by one row a month, then by days close together."""
    days = np.unique(days)
    ends = (days[0].item() == stated[0]) + (days[-1].item() == stated[1])
    return ends, may_be_monthly and is_monthly(days), int(np.sum(np.diff(days) < 12 * _DAY))


def read_dates(
    cells: Sequence[str], stated: Period = (None, None), *, hourly: bool = False, only_days: bool = False
) -> Times:
    """Read a column of dates, each with any time of day beside it, in one order of day and month.

    The order that reads more cells wins. If both read all, `_evidence` decides, and a tie is day first as in Brazil.
    So 01/01/2019, 01/02/2019, ... are months, unless another column shows the rows to be `hourly`. An offset from UTC
    is ignored. `only_days` refuses a time of day, and a bare month among days.
    """
    if not cells:
        return np.array([], "datetime64[s]")
    parsed = each_cell(cells, _fields, "a date")
    unread, seconds = np.sum(parsed[:, :2] == 0, axis=0), parsed[:, 2]
    day_first, month_first = np.datetime64("0000-12-31") + parsed[:, :2].T
    order = int(unread.argmin())
    if not unread.any() and (day_first != month_first).any():
        daily = not (hourly or np.ptp(seconds))
        # Within one year, 01/01, 02/01, ... is more likely the start of January than months written month first.
        years = bool(np.ptp(month_first.astype("datetime64[Y]")))
        order = int(_evidence(month_first, stated, daily and years) > _evidence(day_first, stated, daily))
    days, wrong = (day_first, month_first)[order], parsed[:, order] == 0
    if only_days and not is_monthly(days):
        wrong |= (seconds > 0) | each_cell(cells, lambda cell: bool(_MONTH_OF_YEAR.fullmatch(cell)), "a date")
    if wrong.any():
        raise CellError(int(wrong.argmax()), f"{cells[int(wrong.argmax())][:40]!r} is not a date")
    jumps = np.abs(np.diff(days)) > 95 * 365 * _DAY
    if jumps.any() and not any(re.search(r"\d{4}", _split(cell)[0]) for cell in cells):
        raise CellError(int(jumps.argmax()) + 1, "the century is in doubt; write the years with four digits")
    time: Times = days + seconds.astype("timedelta64[s]")
    return time


def parse_date(cell: str) -> date | None:
    """A lone date, such as one above a table's header. It is read day first if it can be."""
    return date.fromordinal(fields[0] or fields[1]) if (fields := _fields(cell)) else None
