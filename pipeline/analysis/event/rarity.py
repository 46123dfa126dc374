"""How rare an event's value was, with its year in the fit and out of it, and what warming has done to that."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from pipeline.analysis.event.dates import EventDates
from pipeline.analysis.event.results import EARLIER_YEAR, ClimateChange, Measure
from pipeline.analysis.network.fitting import (
    NetworkSite,
    YearlyExtreme,
    assumptions_of,
    fit_sites,
    last_year_of,
    usable,
    yearly_extremes,
)
from pipeline.analysis.network.model import Estimates, trend_clock
from pipeline.analysis.places.outlook import periods_of
from pipeline.analysis.samples import Series
from pipeline.stats.results import Rarity

# One place's estimates with the event in the fit, and without it.
Fits = tuple[Estimates, Estimates]


def with_event(site: NetworkSite, name: str, dates: EventDates) -> NetworkSite:
    """Make sure that the event counts. A year that has barely begun is otherwise left out, and now gives a bound."""

    def counting(year: YearlyExtreme) -> YearlyExtreme:
        too_short = dates.in_year_around(year.time) and not usable([year])
        return replace(year, censored=True, share=1.0) if too_short else year

    return replace(site, extremes={name: tuple(map(counting, site.extremes.get(name, ())))})


def without_event(site: NetworkSite, name: str, dates: EventDates) -> NetworkSite:
    """Leave out the event's whole year: what remains of it is no year's extreme."""
    others = (year for year in site.extremes.get(name, ()) if not dates.in_year_around(year.time))
    return replace(site, extremes={name: tuple(others)})


def own_fits(series: Series, dates: EventDates) -> Fits | None:
    """The spatial model's GEV and trend, fitted to one record alone. None if its values do not vary."""
    name = series.variable
    site = NetworkSite("", "", 0.0, 0.0, None, {name: yearly_extremes(series.blocks)}, {name: last_year_of(series)})
    try:
        within, without = (
            fit_sites([change(site, name, dates)], name, assumptions_of(series.spec), None).at(0.0, 0.0)
            for change in (with_event, without_event)
        )
    except ValueError:
        return None
    return within, without


def _rarity(estimates: Estimates, value: float) -> Rarity:
    chances = estimates.chance_intervals(np.array([[value]]))
    period = float(estimates.return_period(value))
    periods = [period, *periods_of(chances).ravel()]
    return Rarity.of_periods(value, period, min(periods), max(periods))


def _ranged(values: Sequence[float]) -> tuple[float, float, float]:
    return float(values[0]), float(np.min(values)), float(np.max(values))


def climate_change(estimates: Estimates, value: float) -> ClimateChange | None:
    """Compare today's climate with the earlier one. None for a variable without a trend.

    The earlier climate is today's, moved back by the trend. Its own prediction would be wider for lying outside the
    data, and that would pass for a heavier tail.
    """
    local = estimates.local
    if not local.assumptions.trend or estimates.year <= EARLIER_YEAR:
        return None
    elapsed = np.diff(trend_clock(local.assumptions, [EARLIER_YEAR + 0.5, estimates.year + 0.5]))[0]
    reach = NormalDist().inv_cdf(0.975) * np.sqrt(local.trend_variance[0])
    moved = elapsed * (local.trend[0] + reach * np.array([0, -1, 1]))
    # What is as rare today as the value was then, and what was as rare then as it is today.
    by_ratio = local.assumptions.by_ratio
    today, then = (value * np.exp(way * moved) if by_ratio else value + way * moved for way in (1, -1))
    with np.errstate(invalid="ignore"):
        ratios = estimates.return_period(today) / estimates.return_period(value)
    return ClimateChange(estimates.year, _ranged(ratios), _ranged(value - then))


def rated(measure: Measure, fits: Fits | None) -> Measure:
    """The measure with its return periods."""
    if fits is None:
        return measure
    within, without = fits
    return replace(
        measure,
        rarity=_rarity(within, measure.value),
        without_event=_rarity(without, measure.value),
        trusted_years=float(within.trusted_years[0]),
        climate=climate_change(within, measure.value),
    )
