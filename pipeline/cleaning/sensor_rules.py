"""Rules that any sensor can break: impossible values, spikes, contradictions and stuck readings."""

from dataclasses import dataclass

import numpy as np

from pipeline.cleaning.flags import Inspection, Mask
from pipeline.cleaning.sequences import episodes, in_runs, shifted, spikes
from pipeline.variables import DAILY, HOURLY


@dataclass(frozen=True)
class _Sensor:
    """An instantaneous reading with the hour's maximum and minimum, and how far each may stray."""

    now: str
    high: str
    low: str
    # A reading beyond both of its neighbours by this much.
    spike: float
    # A change from one hour to the next. Storms make large ones, so a step is only ever suspect.
    step: float
    # A reading outside its own hour's maximum and minimum.
    slack: float
    # An hour's extreme beyond the readings at both of its ends: suspect, rejected.
    excursion: tuple[float, float]
    stuck_hours: int

    @property
    def columns(self) -> tuple[str, str, str]:
        return self.now, self.high, self.low


_THERMOMETER = _Sensor("temperature", "tmax", "tmin", spike=10, step=14, slack=1, excursion=(3.5, 5), stuck_hours=24)
_BAROMETER = _Sensor(
    "pressure", "pressure_max", "pressure_min", spike=7, step=6, slack=1, excursion=(2.5, 4), stuck_hours=18
)
_HYGROMETER = _Sensor("rh", "rh_max", "rh_min", spike=55, step=60, slack=5, excursion=(20, 35), stuck_hours=48)

# Fog and rain hold the humidity still for days.
_SATURATED = 85
# Steps in a row with one value that mark a stuck sensor, and the values for which that holds.
_STUCK_HOURLY = {"gust": (18, 0.1, np.inf), "wind": (24, 0.6, np.inf), "rain": (10, 1, np.inf)}
_STUCK_DAILY = {
    **dict.fromkeys(("tmax", "tmin", "tmean"), (10, -np.inf, np.inf)),
    "pressure_mean": (7, 0, np.inf),
    "rh_min": (12, 15, _SATURATED),
    "gust": (7, 0.1, np.inf),
    "rain": (5, 5, np.inf),
}
# The driest, clearest days put their extremes about 15 °C from their mean.
_FARTHEST_FROM_MEAN = 17


def check_ranges(data: Inspection) -> None:
    for name in data.published:
        low, high = (HOURLY[name] if data.hourly else DAILY[name]).limits
        data.reject([name], (data[name] < low) | (data[name] > high), "range")


def check_stuck(data: Inspection) -> None:
    for name, (steps, low, high) in (_STUCK_HOURLY if data.hourly else _STUCK_DAILY).items():
        data.reject([name], (in_runs(data[name], steps)) & (data[name] >= low) & (data[name] < high), "stuck")
    for sensor in (_THERMOMETER, _BAROMETER, _HYGROMETER) if data.hourly else ():
        stuck = in_runs(data[sensor.now], sensor.stuck_hours)
        data.reject(sensor.columns, stuck & (data["rh"] < _SATURATED) if sensor is _HYGROMETER else stuck, "stuck")


def _showery(data: Inspection) -> Mask:
    rain = data["rain"]
    return (rain > 0) | (shifted(rain, -1) > 0) | (shifted(rain, 1) > 0)


def _check_hour_extremes(data: Inspection, sensor: _Sensor, showery: Mask) -> None:
    suspect, rejected = sensor.excursion
    unusual, faulty = np.zeros(data.time.size, bool), np.zeros(data.time.size, bool)
    start, end = shifted(data[sensor.now], -1), data[sensor.now]
    open_ended, blind = np.flatnonzero(np.isnan(start) | np.isnan(end)), np.flatnonzero(np.isnan(start) & np.isnan(end))
    for name, sign in ((sensor.high, 1), (sensor.low, -1)):
        beyond = data[name] - np.fmax(start, end) if sign > 0 else np.fmin(start, end) - data[name]
        # With one end unknown, the hour may hold a whole step. With both, only its other extreme is left.
        beyond[open_ended] -= sensor.step
        beyond[blind] = data[sensor.high][blind] - data[sensor.low][blind] - sensor.step - rejected
        if name in ("tmin", "rh_max"):  # A passing shower cools and wets the air for part of an hour.
            beyond[showery] /= 2
        data.flag_suspect([name], beyond > suspect, "hour_extreme")
        data.reject([name], beyond > rejected, "hour_extreme")
        unusual |= beyond > suspect
        faulty |= beyond > rejected
    data.reject(sensor.columns, episodes(faulty, unusual, max_gap=48, least=5), "erratic")


def check_hours(data: Inspection) -> None:
    showery = _showery(data)
    for sensor in (_THERMOMETER, _BAROMETER, _HYGROMETER):
        now = data[sensor.now]
        lone = spikes(now, sensor.spike)
        # A downpour on a hot afternoon can do the same to the thermometer and the hygrometer.
        data.reject(sensor.columns, lone if sensor is _BAROMETER else lone & ~showery, "spike")
        high, low = data[sensor.high] + sensor.slack, data[sensor.low] - sensor.slack
        data.reject(sensor.columns, (now > high) | (now < low) | (low > high), "inconsistent")
        _check_hour_extremes(data, sensor, showery)
        data.flag_suspect(sensor.columns, np.abs(now - shifted(now, -1)) > sensor.step, "step")
    data.reject(["wind", "gust"], data["wind"] > data["gust"] + 1, "inconsistent")


def check_days(data: Inspection) -> None:
    mean = data["tmean"]
    data.reject(["tmax"], data["tmax"] - mean > _FARTHEST_FROM_MEAN, "inconsistent")
    above_both = data["tmax"] - np.fmax(shifted(data["tmax"], -1), shifted(data["tmax"], 1))
    data.flag_suspect(["tmax"], (data["tmax"] - mean > 13) & (above_both > 7), "spike")
    data.reject(["tmin"], mean - data["tmin"] > _FARTHEST_FROM_MEAN, "inconsistent")
    data.reject(["tmax", "tmean"], mean > data["tmax"] + 1, "inconsistent")
    # The minimum's day starts eleven hours before the maximum's, so yesterday's maximum bounds it too.
    data.reject(["tmin"], data["tmin"] > np.maximum(data["tmax"], shifted(data["tmax"], -1)) + 1, "inconsistent")
