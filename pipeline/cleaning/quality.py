"""Quality control of one station: its own rules in order, and then the user's overrides."""

from collections.abc import Callable, Sequence
from datetime import date, datetime

import numpy as np

from pipeline.cleaning import air_rules, pressure_rules, sensor_rules, storm_rules
from pipeline.cleaning.flags import STATUSES, Inspection
from pipeline.settings import Override
from pipeline.variables import DAILY

_Rule = Callable[[Inspection], None]

# The order matters: each rule sees only what the earlier ones kept.
_HOURLY_RULES: tuple[_Rule, ...] = (
    sensor_rules.check_ranges,
    sensor_rules.check_stuck,
    pressure_rules.check_swell,
    sensor_rules.check_hours,
    air_rules.check_temperature_climate,
    air_rules.check_humidity_climate,
    pressure_rules.check_level,
    storm_rules.check_dead_anemometer,
    storm_rules.check_lone_hourly_gusts,
    storm_rules.check_dead_gauge,
    storm_rules.check_rain_in_dry_air,
)
_DAILY_RULES: tuple[_Rule, ...] = (
    sensor_rules.check_ranges,
    sensor_rules.check_stuck,
    air_rules.check_temperature_climate,
    air_rules.check_humidity_climate,
    sensor_rules.check_days,
    pressure_rules.check_daily_spikes,
    pressure_rules.check_level,
    storm_rules.check_dead_anemometer,
    storm_rules.check_lone_daily_gusts,
    storm_rules.check_dead_gauge,
    storm_rules.check_rain_in_dry_air,
)


def _stamps(moment: date | datetime, variable: str, hourly: bool) -> tuple[np.datetime64, np.datetime64]:
    """The first and last stamp that an override's date or hour stands for."""
    offset = np.timedelta64(DAILY[variable].first_hour if variable in DAILY else 0, "h")
    if isinstance(moment, datetime):
        stamp = np.datetime64(moment, "h") if hourly else (np.datetime64(moment, "h") - offset).astype("datetime64[D]")
        return stamp, stamp
    day = np.datetime64(moment, "D")
    return (day + offset, day + offset + np.timedelta64(23, "h")) if hourly else (day, day)


def _overrule(data: Inspection, override: Override) -> None:
    name = override.variable
    if data.hourly and name in DAILY:
        name = DAILY[name].source
    if name in data.published:
        first = _stamps(override.start, override.variable, data.hourly)[0]
        last = _stamps(override.end or override.start, override.variable, data.hourly)[1]
        rows = (data.time >= first) & (data.time <= last) & ~np.isnan(data.published[name])
        data.decide(name, rows, STATUSES.index(override.decision), "override")


def inspect(data: Inspection, overrides: Sequence[Override], *, rules: bool) -> None:
    if data.time.size:
        for rule in (_HOURLY_RULES if data.hourly else _DAILY_RULES) if rules else ():
            rule(data)
        for override in overrides:
            _overrule(data, override)
