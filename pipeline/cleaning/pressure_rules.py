"""Pressure against the altitude, against the station's own level, and against the shape of a real day."""

import numpy as np

from pipeline.cleaning.flags import Inspection, Mask, Values
from pipeline.cleaning.sequences import Days, episodes, row_counts, row_extremes, spikes

_PRESSURES = ("pressure", "pressure_mean", "pressure_max", "pressure_min")
# Brazil's warm air keeps stations up to 12 hPa above the standard atmosphere.
_ALTITUDE_SLACK = 15
_DAYS_FOR_A_LEVEL = 180
# One reading this far from both of its neighbours is a spike, which costs an hour and not days.
_SPIKE_HPA = 12


def _reading(data: Inspection) -> Values:
    if not data.hourly:
        return data["pressure_mean"]
    return np.where(np.isnan(data["pressure"]), np.fmax(data["pressure_max"], data["pressure_min"]), data["pressure"])


def _severity(data: Inspection, departure: Values, slack: float = 0) -> Values:
    """Scale a departure so that 1 is the limit of real weather, which widens away from the equator, most for lows."""
    return np.maximum(
        departure / (13 + 0.75 * data.degrees_from_equator + slack),
        -departure / (14 + 1.2 * data.degrees_from_equator + slack),
    )


def check_swell(data: Inspection) -> None:
    """Reject the days of a barometer that responds to the sun's heat: it drifts by day and is back by night."""
    days = Days(data, first_hour=7)  # Before dawn everywhere in Brazil.
    reading = _reading(data)
    rows = days.rows(np.where(spikes(reading, _SPIKE_HPA), np.nan, reading))
    held, index = ~np.isnan(rows), np.arange(len(rows))
    first, last = rows[index, held.argmax(axis=1)], rows[index, 23 - held[:, ::-1].argmax(axis=1)]
    hump = row_extremes(rows) - np.maximum(first, last)
    bulge = np.fmax(hump, np.minimum(first, last) - row_extremes(rows, -1))
    # A passing low can carve one deep day, but not most days of a week. No real high comes and goes in a day.
    in_a_week = np.convolve(bulge > 9, np.ones(7))[3:-3]
    faulty = (hump > 15) | ((bulge > 9) & (in_a_week >= 4))
    swollen = episodes(faulty, bulge > 6, max_gap=5, margin=1, observed=row_counts(held) >= 20)
    data.reject(_PRESSURES, days.spread(swollen), "swell")


def _against_altitude(data: Inspection, values: Values) -> Mask:
    if data.altitude is None:
        return np.zeros(values.size, dtype=bool)
    standard = 1013.25 * (1 - 2.25577e-5 * data.altitude) ** 5.25588
    wrong = _severity(data, values - standard, _ALTITUDE_SLACK) > 1
    year, held = 365 * data.per_day, np.sum(~np.isnan(values))
    # In a short record, even sound values move the limit below.
    data.lessons.reach_far(data.time if wrong.any() and held < 4 * year else data.time[wrong])
    # Years of disagreement point to a move or a wrong altitude as much as to the barometer.
    if wrong.sum() > min(year, held / 2):
        data.flag_suspect(_PRESSURES, wrong, "altitude")
        return np.zeros(values.size, dtype=bool)
    return wrong


def _drifting(data: Inspection, values: Values, wrong: Mask, severity: Values) -> Mask:
    return episodes(wrong | (severity > 1), severity > 0.4, max_gap=2 * data.per_day, observed=~np.isnan(values))


def _against_own_level(data: Inspection, values: Values, wrong: Mask) -> Values:
    days = Days(data)
    daily = (days.highest(values) - days.highest(-values)) / 2
    held = ~np.isnan(daily)
    level, _ = days.learn(
        "pressure level", held, lambda known: np.median(daily[known]) if known.sum() >= 20 else np.nan
    )
    severity = _severity(data, values - level)
    data.lessons.reach_far(data.time[_drifting(data, values, wrong, severity)])
    if np.any(severity > 1):
        # A level that holds for half a year is a move, not a fault. It excuses that year and the two beside it.
        years = days.spread(days.year)
        for year in np.unique(days.year):
            if (sample := daily[held & (days.year == year)]).size >= _DAYS_FOR_A_LEVEL:
                near = slice(*np.searchsorted(years, [year - 1, year + 2]))
                severity[near] = np.minimum(severity[near], _severity(data, values[near] - np.median(sample)))
    return severity


def check_level(data: Inspection) -> None:
    """Reject pressures far from the standard atmosphere's at this altitude, or from the station's own median."""
    values = _reading(data)
    wrong = _against_altitude(data, values)
    drifting = _drifting(data, values, wrong, _against_own_level(data, values, wrong))
    data.reject(_PRESSURES, wrong, "altitude")
    data.reject(_PRESSURES, drifting, "pressure_level")


def check_daily_spikes(data: Inspection) -> None:
    """Reject one day, or two in a row, far from the days on both sides."""
    values, limit = data["pressure_mean"], 7 + 0.4 * data.degrees_from_equator
    data.reject(
        _PRESSURES, spikes(values, limit) | spikes(values, limit, ahead=2) | spikes(values, limit, back=2), "spike"
    )
