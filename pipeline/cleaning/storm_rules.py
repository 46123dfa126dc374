"""Wind and rain. Their real extremes are lone spikes too, so these rules look for the storm that goes with one."""

import numpy as np

from pipeline.cleaning.flags import Inspection, Mask
from pipeline.cleaning.sequences import Days, episodes, in_runs, shifted
from pipeline.series import WET_DAY_MM

_WINDS = ("wind", "wind_mean", "gust")
# Rainy days that the climate would have brought during a dry spell. A whole dry season makes about 15.
_MISSED_DAYS_SUSPECT, _MISSED_DAYS_REJECTED = 25, 35


def check_dead_anemometer(data: Inspection) -> None:
    """Reject a seized anemometer: whole days without any wind, and whatever it reports between them."""
    calm = data["gust"] == 0
    still = calm & in_runs(data["gust"], 24 if data.hourly else 2)
    if data.hourly:
        dead = episodes(still, still, max_gap=72) | episodes(
            still, calm & in_runs(data["gust"], 4), max_gap=12, margin=6
        )
    else:
        dead = episodes(still, calm, max_gap=3, margin=1) | ((data["wind_mean"] == 0) & (data["gust"] > 15))
    data.reject(_WINDS, dead, "dead_anemometer")


def _cooled(data: Inspection) -> Mask:
    """Whether the air cooled as it does under a storm's outflow."""
    now = data["temperature"]
    return shifted(now, -1) - np.fmin(np.fmin(now, data["tmin"]), shifted(now, 1)) >= 2


def check_lone_hourly_gusts(data: Inspection) -> None:
    """Flag gusts far above the hours around them, with no rain or cooling to show a storm."""
    gust, rain = data["gust"], data["rain"]
    rows = np.flatnonzero(gust >= 12)
    # The second highest of four neighbours, since one gust can fall on the border of two hours.
    neighbours = np.stack([shifted(gust, step)[rows] for step in (-2, -1, 1, 2)], axis=1)
    around = np.full(gust.size, np.nan)
    around[rows] = -np.sort(-neighbours, axis=1)[:, 1]
    wind = np.fmax(data["wind"], shifted(data["wind"], -1))
    raining = (rain > 0) | (shifted(rain, 1) > 0)
    storm = raining | _cooled(data)
    fair = ~storm & ~np.isnan(rain + data["temperature"] + shifted(data["temperature"], -1))
    lone = (gust >= 20) & (gust > 3.5 * around) & ~(gust < 6 * wind)
    data.flag_suspect(["gust"], lone & (gust >= 25), "lone_gust")
    # The weaker the signs of a storm, the less a gust may stand out.
    faulty = (lone & fair) | (gust > np.select([raining, storm], [20, 12], 8) * around)
    # In a dead calm at both ends of the hour, even a run of gusts is the sensor's.
    faulty |= (gust >= 20) & (wind <= gust / 30) & fair
    erratic = episodes(faulty, faulty, max_gap=5 * 24, margin=24, least=5)
    data.reject(["gust"], faulty, "lone_gust")
    data.reject(["gust"], erratic, "erratic")


def check_lone_daily_gusts(data: Inspection) -> None:
    gust = data["gust"]
    lone = (gust >= 28) & ~(gust < 2.5 * np.fmax(shifted(gust, -1), shifted(gust, 1))) & ~(gust < 8 * data["wind_mean"])
    # The gust's day overlaps two of the rain's.
    dry = (data["rain"] == 0) & (shifted(data["rain"], 1) == 0)
    data.flag_suspect(["gust"], lone, "lone_gust")
    data.reject(["gust"], lone & dry & (gust >= 33), "lone_gust")


def check_dead_gauge(data: Inspection) -> None:
    """Flag dry spells too long for the station's climate. A blocked gauge may drip, so only a wet day ends one."""
    days = Days(data, first_hour=13)
    rows = days.rows(data["rain"])
    wet = np.nansum(rows, axis=1) >= WET_DAY_MM
    observed = wet | days.half_observed(rows)
    spell = np.cumsum(wet)
    counts, known = days.learn(
        "wet days", observed, lambda ours: [np.bincount(days.month, part, 12) for part in (ours & wet, ours)]
    )
    dry, known_dry = (
        np.bincount(12 * spell + days.month, part & ~wet, 12 * (spell[-1] + 1)).reshape(-1, 12)
        for part in (observed, known)
    )
    # Each spell is judged by the climate of all the other days, which it would otherwise make drier.
    chance = counts[:12] / np.maximum(counts[12:] - known_dry, 30)
    missed, length = np.sum(dry * chance, axis=1)[spell], dry.sum(axis=1)[spell]
    data.flag_suspect(["rain"], days.spread(~wet & (missed >= _MISSED_DAYS_SUSPECT)), "dead_gauge")
    data.reject(["rain"], days.spread(~wet & ((missed >= _MISSED_DAYS_REJECTED) | (length >= 365))), "dead_gauge")


def check_rain_in_dry_air(data: Inspection) -> None:
    """Flag heavy rain in dry air, as when cleaning or testing a gauge tips its bucket."""
    if not data.hourly:
        humidity = np.maximum(data["rh_mean"], shifted(data["rh_mean"], -1))
        data.flag_suspect(["rain"], (data["rain"] >= 60) & (humidity < 55), "dry_air")
        return
    humidity = np.fmax(np.fmax(data["rh"], data["rh_max"]), shifted(data["rh"], 1))
    heavy = data["rain"] >= 15
    # The hygrometer may be the faulty one, so the thermometer has to agree before rain is thrown out.
    warming = (data["temperature"] >= shifted(data["temperature"], -1)) & ~_cooled(data)
    data.flag_suspect(["rain"], heavy & (humidity < 70), "dry_air")
    data.reject(["rain"], heavy & (humidity < 60) & warming, "dry_air")
