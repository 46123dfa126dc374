"""Daily values by INMET's own windows and hour counts."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.cleaning.days import CUT_SHORT, HOLED, WHOLE, Codes, Dates, DayColumn, HourExcerpts, SlidingRain
from pipeline.cleaning.flags import Inspection, Mask, Values
from pipeline.cleaning.sequences import padded_to, row_counts, row_extremes
from pipeline.variables import DAILY, HUMIDITY, PRESSURE, TEMPERATURE, Variable

DURATIONS = (1, 2, 3, 6, 12, 24)
# A page shows this many hours on each side of a day that it explains.
EXCERPT_MARGIN = 12
# An extreme seldom moves much in a shorter gap.
_HOLE_HOURS = 3
# The change over the two hours next to a gap that shows a value still on its way.
_STILL_CHANGING = {TEMPERATURE: 0.5, HUMIDITY: 3.0, PRESSURE: 0.8}


def _lead(first_stamp: np.datetime64, days: Dates, variable: Variable) -> int:
    """How many hours of the first day's window come before the first stamp."""
    return int((first_stamp - days[0]) / np.timedelta64(1, "h")) - variable.first_hour


def windows(values: Any, first_stamp: np.datetime64, days: Dates, variable: Variable, fill: Any) -> Any:
    """The hourly values of each of these consecutive days, 24 to a row. The days must span all the values."""
    return padded_to(values, _lead(first_stamp, days, variable), 24 * days.size, fill).reshape(-1, 24)


def _summarise(hours: NDArray[np.float64], variable: Variable) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each day's value where INMET would publish one, and what the other days' hours still show.

    A partly observed day bounds a sum or an extreme from one side, but says nothing sure of a mean.
    """
    count = row_counts(~np.isnan(hours))
    if variable.rule in ("max", "min"):
        value = row_extremes(hours, 1 if variable.rule == "max" else -1)
    else:
        total = np.nansum(hours, axis=1)
        # Rounded so that equal totals tie exactly, whatever the order of their hours.
        value = np.round(total / np.maximum(count, 1) if variable.rule == "mean" else total, 6)
    enough = count >= variable.min_hours
    return np.where(enough, value, np.nan), np.where(~enough & (count > 0) & (variable.rule != "mean"), value, np.nan)


def _cut_short(hours: Values, rows: Values, extreme: Values, lead: int, variable: Variable) -> tuple[Any, Any]:
    """The days whose extreme lies at the edge of a gap and was still on its way, and the hour of the day of each."""
    days = np.flatnonzero((row_counts(np.isnan(rows)) > 0) & ~np.isnan(extreme))
    day, hour = np.nonzero(rows[days] == extreme[days, None])
    at = 24 * days[day] + hour - lead
    # Before its first hour and after its last, the record has no gap: it has an end.
    inside = (at >= _HOLE_HOURS) & (at < hours.size - _HOLE_HOURS)
    day, hour, at = days[day[inside]], hour[inside], at[inside]
    found = np.zeros(at.size, bool)
    for side in (1, -1):
        silent = np.isnan(hours[at[:, None] + side * np.arange(1, _HOLE_HOURS + 1)]).all(axis=1)
        moving = variable.sign * (hours[at] - hours[at - 2 * side]) >= _STILL_CHANGING[variable.quantity]
        found |= silent & moving & (hour + side >= 0) & (hour + side < 24)
    return day[found], hour[found]


def _usual_shortfall(rows: Values, extreme: Values, sign: float, whole: Mask) -> Values:
    """For each hour of the day, how far it lies from the day's extreme, on the severest tenth of the whole days."""
    days = np.flatnonzero(whole)
    severe = days[np.argsort(-sign * extreme[days], kind="stable")[: max(days.size // 10, 1)]]
    return np.mean(sign * (extreme[severe, None] - rows[severe]), axis=0) if days.size else np.zeros(24)


def _gaps(days: Dates, hours: Inspection, rows: Values, extreme: Values, variable: Variable) -> tuple[Codes, Values]:
    """Each day's kind of gap and its shortfall. `rows` are the variable's kept `hours`, a day to a row."""
    missing = row_counts(np.isnan(rows))
    gap, shortfall = np.where(missing >= _HOLE_HOURS, HOLED, WHOLE).astype(np.uint8), np.zeros(len(rows))
    if variable.rule in ("max", "min") and variable.quantity in _STILL_CHANGING:
        day, hour = _cut_short(hours[variable.source], rows, extreme, _lead(hours.time[0], days, variable), variable)
        if day.size:
            study = partial(_usual_shortfall, rows, extreme, variable.sign)
            usual, _ = hours.lessons.learn(f"shortfall of {variable.name}", days, missing == 0, study)
            gap[day], shortfall[day] = CUT_SHORT, usual[hour]
    return gap, shortfall


def from_hours(hours: Inspection, days: Dates, variable: Variable) -> DayColumn:
    """Aggregate checked hours to days. A day takes the flag of the hour that decided its value, or would have."""

    def by_day(layer: dict[str, Any], fill: Any) -> Any:
        return windows(layer[variable.source], hours.time[0], days, variable, fill)

    kept, rule = by_day(hours.kept, np.nan), by_day(hours.rule, 0)
    value, bound = _summarise(kept, variable)
    raw = np.fmax(value, bound)
    gaps = _gaps(days, hours, kept, raw, variable)
    day_status, day_rule = np.zeros((2, days.size), np.uint8)
    if (marked := np.flatnonzero(row_counts(rule > 0))).size:
        published, status, rule = by_day(hours.published, np.nan)[marked], by_day(hours.status, 0)[marked], rule[marked]
        raw[marked] = np.fmax(*_summarise(published, variable))
        if variable.rule in ("max", "min"):
            decisive = np.nan_to_num(published * (1 if variable.rule == "max" else -1), nan=-np.inf).argmax(axis=1)
        else:
            decisive = (2 * status + (rule > 0)).argmax(axis=1)
        each = np.arange(marked.size)
        day_status[marked], day_rule[marked] = status[each, decisive], rule[each, decisive]
    return DayColumn(value, bound, raw, day_status, day_rule, *gaps)


def hours_of(chosen: Mask, days: Dates, time: Dates, variable: Variable) -> Mask:
    """Which of the consecutive hours `time` make up the chosen days."""
    lead = _lead(time[0], days, variable)
    return np.repeat(chosen, 24)[lead : lead + time.size]


def excerpts(hours: Inspection, days: Dates, column: DayColumn, variable: Variable) -> HourExcerpts:
    """The hours of the days that were marked or cut short, with a margin."""
    starts = 24 * np.flatnonzero((column.rule > 0) | (column.gap == CUT_SHORT)) - _lead(hours.time[0], days, variable)
    rows = (starts[:, None] + np.arange(-EXCERPT_MARGIN, 24 + EXCERPT_MARGIN)).ravel()
    wanted = np.zeros(hours.time.size, bool)
    wanted[rows[(rows >= 0) & (rows < wanted.size)]] = True
    rows, name = np.flatnonzero(wanted), variable.source
    return HourExcerpts(hours.time[rows].astype("datetime64[h]"), hours.published[name][rows], hours.status[name][rows])


def sliding_rain(hours: Inspection, days: Dates) -> SlidingRain:
    """Find each day's largest total over each of `DURATIONS`. A window with missing hours is a lower bound."""
    variable, rain = DAILY["rain"], hours.kept["rain"]
    missing = np.isnan(rain)
    total = np.cumsum(np.r_[np.zeros(max(DURATIONS)), np.where(missing, 0, rain)])
    ends = np.where(missing, np.nan, total[-rain.size :])
    depths = {}
    for duration in DURATIONS:
        depth = windows(ends - total[-rain.size - duration : -duration], hours.time[0], days, variable, np.nan)
        depths[duration] = np.round(row_extremes(depth), 4)
    observed = row_counts(windows(~missing, hours.time[0], days, variable, False)) >= variable.min_hours
    return SlidingRain(depths, observed)
