"""Days from the rows of a conventional station, which an observer reads at 00, 12 and 18 UTC.

The day's own values stand on those rows: the maximum and the means at 00, the rain and the minimum at 12.
Each belongs to the date of its row, as in BDMEP's daily export.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pipeline.sources.inmet.body import Values
from pipeline.sources.inmet.layout import DAILY_MEANS, is_daily_title
from pipeline.sources.inmet.sites import kind_of
from pipeline.store.observations import SENTINEL, Contents, Observations
from pipeline.tabular.dates import Times
from pipeline.text import fold

_ONCE_A_DAY = ("rain", "tmax", "tmin", "rh_min", *DAILY_MEANS)
# A 24-hour total is below its own earlier readings only by a typing error, on at most this share of the days.
_MOST_TYPOS = 0.1


def _hours(time: Times) -> NDArray[np.int64]:
    return time.astype("datetime64[h]").astype(np.int64) % 24


def _at_synoptic_hours(time: Times, values: Values) -> bool:
    """Whether the rain and the extremes stand only at the hours when observers work, every third one."""
    between = _hours(time) % 3 != 0
    return not any((values[name][between] > SENTINEL).any() for name in _ONCE_A_DAY if name in values)


def _by_day(day: NDArray[np.intp], values: NDArray[np.float64], rows: NDArray[np.bool_]) -> NDArray[np.float64]:
    daily = np.full(day.max() + 1, np.nan)
    daily[day[rows]] = values[rows]
    return daily


def _rain(
    days: Times, day: NDArray[np.intp], hours: NDArray[np.int64], rain: NDArray[np.float64]
) -> tuple[NDArray[np.float64], bool]:
    """Daily rain, and whether it was summed: it is the 12 UTC reading, unless each reading covers only its hours."""
    evening, night, noon = (_by_day(day, rain, (hours == hour) & (rain >= 0)) for hour in (18, 0, 12))
    evening_before = np.where(np.r_[False, np.diff(days) == np.timedelta64(1, "D")], np.roll(evening, 1), np.nan)
    earlier = np.nansum([evening_before, night], axis=0)
    # Rain is read to a tenth of a millimetre.
    if np.sum(noon < earlier - 0.05) <= _MOST_TYPOS * np.sum((earlier > 0) & (noon >= 0)):
        return _by_day(day, rain, (hours == 12) & (rain > SENTINEL)), False
    readings = [part for part, read in ((evening_before, evening), (night, night), (noon, noon)) if (read >= 0).any()]
    return np.round(np.sum(readings, axis=0), 6), True


def _days(rows: Observations, rain_is_daily: bool, notes: list[str]) -> Observations:
    values = rows.columns
    days, day = np.unique(rows.time.astype("datetime64[D]"), return_inverse=True)
    daily = {name: _by_day(day, values[name], values[name] > SENTINEL) for name in _ONCE_A_DAY if name in values}
    if "rain" in values and not rain_is_daily:
        hours = _hours(rows.time)
        daily["rain"], summed = _rain(days, day, hours, values["rain"])
        if summed:
            notes.append("each day's rain is the sum of the readings at 18 UTC the day before, at 00 and at 12")
        elif (values["rain"][hours != 12] > 0).any():
            notes.append("each day's rain is the reading at 12 UTC; the rain at other hours was not added to it")
    # As a table, so that BDMEP's own daily export wins wherever it has a value.
    return Observations(rows.site, "table", "daily", days.astype("datetime64[s]"), daily)


def hours_and_days(rows: Observations, titles: dict[str, str], contents: Contents) -> list[Observations]:
    """Split a conventional station's rows into readings and days. An automatic station's stay as they are."""
    said_daily = {name for name in _ONCE_A_DAY if is_daily_title(titles.get(name, ""))}
    days, unread, moved = [], set(DAILY_MEANS), set()
    conventional = kind_of(rows.site.code) == "conventional"
    if said_daily or (conventional and _at_synoptic_hours(rows.time, rows.columns)):
        days = [_days(rows, "rain" in said_daily, contents.notes)]
        unread = {"wind_direction"}  # An observer writes it as a code, not in degrees.
        moved = {name for name in days[0].columns if "horari" not in fold(titles[name])}
    elif conventional:
        advice = "if it is automatic, give it its own code, such as A001"
        contents.notes.append(f"{rows.site.code} is a conventional station's code, but the rows are hourly; {advice}")
    contents.unread += [title for name, title in titles.items() if name in unread]
    hours = replace(rows, columns={name: cells for name, cells in rows.columns.items() if name not in unread | moved})
    return [found for found in (hours, *days) if found.columns]
