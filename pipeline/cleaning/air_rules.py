"""Temperature and humidity against the station's own climate, with margins that real extremes do not reach."""

import numpy as np

from pipeline.cleaning.flags import Inspection, Mask, Values
from pipeline.cleaning.sequences import Days, episodes

_TEMPERATURES = ("temperature", "tmean", "tmax", "tmin")
# One probe measures both, and the humidity is worked out with its temperature.
_HUMIDITIES = ("rh", "rh_mean", "rh_max", "rh_min", "dewpoint", "dewpoint_mean", "dewpoint_max", "dewpoint_min")
# Above this, sinking air can bring desert humidity to a wet climate.
HIGHLAND_METRES = 700


def _whole_episodes(data: Inspection, severity: Values) -> Mask:
    """Find the episodes in which the severity passes 1, with their onset: a sensor is wrong well before that."""
    if data.hourly:
        return episodes(severity > 1, severity > 0.4, max_gap=24, margin=3)
    return episodes(severity > 1, severity > 0.5, max_gap=2)


def check_temperature_climate(data: Inspection) -> None:
    """Flag temperatures far beyond the station's seasonal quantiles, and the humidities of the same probe."""
    days = Days(data)
    for name, sign in (("tmax", 1), ("tmin", -1)):
        values = np.fmax(sign * data[name], sign * data["temperature"])
        usual, marked = days.seasonal(f"usual {name}", days.highest(values), 0.5, 0.9)
        margin = 6 + 2.5 * (marked - usual)
        # Heat waves and polar air both reach further from the usual as the latitude grows.
        latitude = data.degrees_from_equator
        margin = margin + 0.15 * latitude if name == "tmax" else np.maximum(margin, min(22, 8 + 0.9 * latitude))
        severity = (values - usual) / margin
        data.flag_suspect([name, "temperature"], severity > 0.75, "climate")
        data.reject(_TEMPERATURES + _HUMIDITIES, _whole_episodes(data, severity), "climate")


def _saturation(celsius: Values) -> Values:
    """Vapour pressure up to a constant, by Magnus's formula."""
    return np.exp(17.62 * celsius / (243.12 + celsius))


def check_humidity_climate(data: Inspection) -> None:
    """Flag humidities far below the season's dry days, or at odds with the dew point."""
    days, values = Days(data), np.fmin(data["rh_min"], data["rh"])
    (dry,) = days.seasonal("usual rh_min", -days.highest(-values), 0.1)
    # As a share of the way from a dry day of the season down to a quarter of it.
    severity = np.log(dry / values) / np.log(4)
    # A day's dew point and highest temperature give its lowest humidity to within a factor of two or so.
    mismatch = 100 * _saturation(data["dewpoint_mean"]) / _saturation(data["tmax"]) / values
    data.flag_suspect(["rh_min"], mismatch > 2.5, "inconsistent")
    data.flag_suspect(["rh_min", "rh"], severity > 0.7, "climate")
    lowland = data.altitude is not None and data.altitude < HIGHLAND_METRES
    data.reject(["rh_min"], (mismatch > 3.5) & (lowland | (data["rh_mean"] > 85)), "inconsistent")
    if lowland:
        data.reject(_HUMIDITIES, episodes(severity > 1, severity > 0.3, max_gap=7 * data.per_day), "climate")
