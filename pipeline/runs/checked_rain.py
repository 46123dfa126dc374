"""What the neighbours' check made of a station's rain, kept by each run for the questions that come after it.

With rain gauges stored, that check would take most of the time of a new duration or season. No step needs the file.
"""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.cleaning.days import Implied, StationDays
from pipeline.code_keys import code_key
from pipeline.runs.days import DaysToCheck, packed
from pipeline.runs.step import Stored
from pipeline.serialise import digest
from pipeline.settings import Quality

_PART = "CheckedRain"


def _home(days: DaysToCheck, quality: Quality) -> Stored:
    assert days.own
    inputs = quality.enabled, quality.neighbours, days.own.key, [held.key for _, held in days.neighbours]
    return Stored(days.own.workspace, days.station.code, f"{code_key(__name__)}-{digest(inputs)}")


def keep_checked_rain(days: DaysToCheck, quality: Quality, checked: StationDays) -> None:
    if (implied := (checked.implied or {}).get("rain")) and not (home := _home(days, quality)).holds(_PART):
        rain, heard = checked.columns["rain"], {station.code for station in implied.neighbours}
        arrays = {
            "marks": np.array([rain.status, rain.rule, np.isnan(rain.reached)], np.uint8),
            "implied": np.array([implied.expected, implied.low, implied.high, implied.error]),
            "heard": np.array([station.code in heard for station, _ in days.neighbours]),
        }
        home.write(_PART, packed(arrays))


def checked_rain(days: DaysToCheck, quality: Quality, read_own: Callable[[], StationDays]) -> StationDays | None:
    """The station's own days with their rain alone, checked. None unless a run has checked these very days."""
    if not (days.own and (body := _home(days, quality).read(_PART))):
        return None
    arrays, rain = np.load(io.BytesIO(body)), (own := read_own()).columns["rain"]
    (status, rule, withheld), (expected, low, high, error) = arrays["marks"], arrays["implied"]
    values, partial = np.where(withheld, np.nan, [rain.values, rain.partial])
    heard = tuple(station for (station, _), was in zip(days.neighbours, arrays["heard"], strict=True) if was)
    return replace(
        own,
        columns={"rain": replace(rain, values=values, partial=partial, status=status, rule=rule)},
        sliding=None,
        implied={"rain": Implied(expected, low, high, error, heard)},
    )
