"""The neighbour check of wind and rain. Storms are local, so neighbours alone never reject an extreme."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.cleaning.days import DayColumn, Implied
from pipeline.cleaning.flags import RULES, SUSPECT, Mask, Values, Verdict
from pipeline.cleaning.implied import LEAST_NEIGHBOURS, keep_first_neighbours
from pipeline.cleaning.panel import Panel, Table, quantiles
from pipeline.cleaning.sequences import count_around, episodes, shifted

# A gust this many times the strongest at any neighbour was felt nowhere else.
_UNSHARED = 2.5
# The least gust to reject, in m/s, on a day without rain, with a shower, and with a downpour and its downbursts.
_GUST_DRY, _GUST_SHOWER, _GUST_DOWNPOUR = 28.0, 35.0, 40.0
_SHOWER_MM, _DOWNPOUR_MM = 1.0, 10.0

# The gauge is judged over this many weeks on each side of a week, which makes a season.
_WEEKS_AROUND = 5
# A season is wet all around if even the drier neighbours imply this much, in mm, spread over this many weeks.
_WET_SEASON_MM, _WET_WEEKS, _WET_WEEK_MM = 200.0, 6, 10.0
# The share of that which a sound gauge does not fall below, and the share that is suspect.
_FAR_TOO_LOW, _LOW = 0.1, 0.25
# A gauge that catches this much in a day was working on that day.
CAUGHT_MM = 10.0


def _reached(columns: Mapping[str, DayColumn], name: str) -> Values:
    return columns[name].reached if name in columns else np.full(columns["gust"].values.size, np.nan)


def judge_gusts(panel: Panel, columns: Mapping[str, DayColumn], implied: Implied) -> Verdict:
    """Flag gusts that no neighbour felt. One is rejected only if the station's own record is against it too."""
    column, rain = columns["gust"], _reached(columns, "rain")
    gust, strongest = column.reached, np.fmax.reduce(keep_first_neighbours(panel.table("gust")), axis=0)
    # An exposed site is held against what the neighbours imply for it, which is more than they measure.
    unshared = (gust >= _GUST_DRY) & (gust > 1.8 * implied.high) & (gust > 2 * strongest)
    # The gust's day overlaps two of the rain's. An unknown total may have been a shower.
    wettest = np.fmax(*np.nan_to_num([rain, shifted(rain, 1)], nan=_SHOWER_MM))
    least = np.select([wettest >= _DOWNPOUR_MM, wettest >= _SHOWER_MM], [_GUST_DOWNPOUR, _GUST_SHOWER], _GUST_DRY)
    lone = (column.status == SUSPECT) & (column.rule == RULES.index("lone_gust"))
    rejected = lone & ~np.isnan(implied.high) & (gust >= least) & (gust > _UNSHARED * strongest)
    # Downbursts do not strike one mast three times in two months and spare the region each time.
    gusty = unshared & ~(gust < 4 * _reached(columns, "wind_mean"))
    repeated = episodes(gusty & (count_around(gusty, 30) >= 3), unshared, max_gap=30) & unshared
    return Verdict("calm_around", unshared & (gust > _UNSHARED * strongest), rejected | repeated)


def _weekly(daily: Any) -> Table:
    return np.add.reduceat(daily, np.arange(0, daily.shape[-1], 7), axis=-1, dtype=np.float32)


def _dry_stretches(seeds: Mask, rain: Values, expected: Values, share: float) -> Mask:
    """Around each seed, the days between the nearest real catches, if the gauge missed a wet season in them."""
    stretch = np.cumsum(rain >= CAUGHT_MM)
    compared = (rain < CAUGHT_MM) & ~np.isnan(expected)
    caught, due, seeded = (np.bincount(stretch, np.where(compared, part, 0)) for part in (rain, expected, seeds))
    # The median of the neighbours' days adds up to about two thirds of a season's rain.
    missed = (seeded > 0) & (due >= _WET_SEASON_MM / 2) & (caught < 1.5 * share * due)
    # In the dry months on either side, a gauge that reports nothing is right.
    raining = count_around(np.nan_to_num(expected), 7) >= _WET_WEEK_MM
    return missed[stretch] & raining & (rain < CAUGHT_MM)


def judge_gauge(column: DayColumn, scaled: Table, implied: Implied) -> Verdict:
    """Flag a gauge that is dry or far too low through a season that was wet all around."""
    rain = column.values
    shared = ~np.isnan(scaled) & ~np.isnan(rain)
    weekly = _weekly(np.where(shared, scaled, 0))
    theirs, wet_weeks = count_around(weekly, _WEEKS_AROUND), count_around(weekly >= _WET_WEEK_MM, _WEEKS_AROUND)
    days, own_days = (count_around(_weekly(part), _WEEKS_AROUND) for part in (shared, ~np.isnan(rain)))
    mine = count_around(_weekly(np.nan_to_num(rain)), _WEEKS_AROUND)
    # Only a neighbour that saw most of the same days can tell. The lower quartile stands for "all around".
    totals = keep_first_neighbours(np.where(days >= 0.8 * own_days, theirs * (wet_weeks >= _WET_WEEKS), np.nan))
    (due,) = quantiles(totals.T, 0.25, least=LEAST_NEIGHBOURS)

    def below(share: float) -> Mask:
        seeds = np.repeat((due >= _WET_SEASON_MM) & (mine < share * due), 7)[: rain.size]
        return _dry_stretches(seeds, column.reached, implied.expected, share)

    # Where the station's own climate flags the gauge too, a low season is enough.
    low, stretch = below(_LOW), np.cumsum(column.reached >= CAUGHT_MM)
    confirmed = low & np.isin(stretch, stretch[low & (column.rule == RULES.index("dead_gauge"))])
    return Verdict("dry_gauge", low, below(_FAR_TOO_LOW) | confirmed)
