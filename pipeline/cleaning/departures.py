"""The spatial consistency check of temperature, humidity and pressure: departures from the neighbours' estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.cleaning.air_rules import HIGHLAND_METRES
from pipeline.cleaning.days import WHOLE, DayColumn, Implied
from pipeline.cleaning.flags import Mask, Values, Verdict
from pipeline.cleaning.implied import by_ratio
from pipeline.cleaning.panel import Panel, quantiles
from pipeline.cleaning.sequences import count_around, episodes, shifted
from pipeline.variables import DAILY


@dataclass(frozen=True)
class _Limits:
    """The smallest departures that count as faults at any station. Those of humidity are logs of ratios."""

    # On one day, towards the variable's extremes and away from them.
    severe: float
    mild: float
    # On most days of a week or two, and on a day that is only suspect.
    lasting: float
    # The least by which a day must pass every single neighbour.
    clear: float


_AIR = _Limits(severe=5.0, mild=6.0, lasting=3.5, clear=2.0)
_HUMIDITY = _Limits(severe=1.15, mild=np.inf, lasting=0.7, clear=0.4)
_LIMITS = {
    **dict.fromkeys(("tmax", "tmin", "tmean"), _AIR),
    **dict.fromkeys(("rh_min", "rh_mean"), _HUMIDITY),
    "pressure_mean": _Limits(severe=6.0, mild=6.0, lasting=4.0, clear=3.0),
    "pressure_max": _Limits(severe=7.0, mild=9.0, lasting=5.0, clear=3.0),
    # A cyclone can pass over one station alone.
    "pressure_min": _Limits(severe=14.0, mild=9.0, lasting=5.0, clear=3.0),
}
# In standard deviations of the day's error: a fault, a suspect day, and a day that belongs to a fault's episode.
_REJECT_SDS, _SUSPECT_SDS, _EPISODE_SDS = 4.0, 3.5, 2.5
# A station's typical departure is reached on nine days of a usual year. Land winds and frost hollows reach
# over twice as far, but only while the whole region is on the hot, cold or dry side of its season.
_TYPICAL_QUANTILE, _TIMES_WITH_REGION, _TIMES_ALONE = 0.975, 2.3, 1.6
# Sinking air can dry one summit for a day, but not to under a fifth of what its neighbours imply.
_SUMMIT_DRYNESS = np.log(5)
# A shower can hold one station's afternoon this much further below its neighbours'.
_SHOWER_MM, _SHOWER_COOLING = 2.0, 2.0


def _typical_departure(panel: Panel, departure: Values) -> float:
    """The median of the years' high quantiles of the departure, which a faulty year or two cannot raise."""
    (yearly,) = quantiles(panel.by_year(departure), _TYPICAL_QUANTILE, least=120)
    return float(np.nan_to_num(quantiles(yearly, 0.5)[0]))


def _side(departure: Values, clear: Mask, error: Values, single: Values, lasting: Values, observed: Mask) -> Verdict:
    """Flag departures in one direction: large on one day or lasting for many, with the rest of their episode."""
    strong = clear & (departure > np.maximum(lasting, _SUSPECT_SDS * error))
    faulty = strong & (departure > np.clip(_REJECT_SDS * error, single, 2 * single))
    faulty |= strong & (count_around(strong, 7) >= 6)
    unusual = departure > np.maximum(0.7 * lasting, _EPISODE_SDS * error)
    return Verdict("neighbours", strong, episodes(faulty, unusual, max_gap=3, observed=observed))


def judge_departures(
    panel: Panel,
    columns: Mapping[str, DayColumn],
    name: str,
    implied: Implied,
    altitude: float | None,
    probe_failed: Mask,
) -> Verdict:
    """Flag the days on which a variable departs from the neighbours' estimate by more than weather explains."""
    column, variable, limits = columns[name], DAILY[name], _LIMITS[name]
    own, expected, low, high, error = column.reached, implied.expected, implied.low, implied.high, implied.error
    if by_ratio(variable):
        error, own, expected, low, high = error / expected, *np.log(np.maximum([own, expected, low, high], 1))
    sign, observed = variable.sign, ~np.isnan(own)
    departure = sign * (own - expected)
    past_all, short_of_all = (own - high, low - own)[:: int(sign)]

    usual = quantiles(panel.by_season(expected), 0.5)[0][panel.season]
    typical = _typical_departure(panel, departure) * np.where(
        sign * (expected - usual) > 0, _TIMES_WITH_REGION, _TIMES_ALONE
    )
    single = np.maximum(limits.severe, typical)
    if limits is _HUMIDITY:
        single = single if (altitude or 0) < HIGHLAND_METRES else np.maximum(single, _SUMMIT_DRYNESS)
        single = np.where(probe_failed, limits.lasting, single)
    severe = _side(
        departure, past_all > limits.clear, error, single, np.maximum(limits.lasting, 0.7 * typical), observed
    )

    # A day with missing hours is rightly milder than its neighbours': it is a bound, not a fault.
    departure = np.where((column.gap == WHOLE) & ~np.isnan(column.values), -departure, np.nan)
    single = np.full(own.size, max(limits.mild, _TIMES_ALONE * _typical_departure(panel, departure)))
    if name == "tmax" and "rain" in columns:  # The afternoon's rain is measured on the next morning.
        single += _SHOWER_COOLING * (shifted(columns["rain"].reached, 1) >= _SHOWER_MM)
    lasting = np.maximum(limits.lasting, np.nan_to_num(0.8 * single, posinf=0))
    mild = _side(departure, short_of_all > limits.clear, error, single, lasting, observed)
    return replace(severe, suspect=severe.suspect | mild.suspect, rejected=severe.rejected | mild.rejected)
