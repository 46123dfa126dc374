"""A region's yearly extremes of one variable, year by year, and whether they are changing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.network.model import Change
from pipeline.analysis.samples import Series
from pipeline.series import SeriesSpec
from pipeline.stats.shared_trend import YearEffects, connected, shared_trend, year_effects

# A station with fewer years mostly sets its own usual value, and says little about any year.
_LEAST_STATION_YEARS = 3
# A year speaks for the region if it has this share of the best year's stations. The first few lay in the capitals.
_LEAST_SHARE = 0.2
# The band of the chart holds the middle 80% of the stations.
BAND = (0.1, 0.9)


@dataclass(frozen=True)
class YearlySample:
    """One station's extremes, by the start of their block."""

    start_month: int
    sample: dict[str, float]


@dataclass(frozen=True)
class Year:
    """The year's extreme at a typical station, and the band of the stations once each is shifted to that one."""

    year: int
    stations: int
    typical: float
    lower: float
    upper: float


@dataclass(frozen=True)
class RegionTrend(Change):
    """The trend at a typical station, with its test."""

    p_value: float
    # The trend line's value in each year.
    line: tuple[float, ...]


@dataclass(frozen=True)
class History:
    # A year is named after the calendar year in which it starts.
    start_month: int
    stations: int
    years: tuple[Year, ...]
    severest: Year
    trend: RegionTrend | None


def yearly_sample(series: Series) -> YearlySample | None:
    """A station's yearly extremes, or None without enough yearly blocks."""
    if series.start_month and len(sample := series.sample) >= _LEAST_STATION_YEARS:
        return YearlySample(series.start_month, sample)
    return None


def _table(series: Sequence[YearlySample]) -> tuple[int, NDArray[np.int64], NDArray[np.float64]]:
    """Align the stations' years in one table. A block goes to the region's year that it overlaps most."""
    turns = np.exp(2j * np.pi * (np.array([one.start_month for one in series]) - 1) / 12)
    start_month = round(float(np.angle(turns.sum())) * 6 / np.pi) % 12 + 1
    cells = [
        (row, int(start[:4]) + (int(start[5:7]) - start_month + 6) // 12, value)
        for row, one in enumerate(series)
        for start, value in one.sample.items()
    ]
    rows, named, values = zip(*cells, strict=True)
    years, columns = np.unique(named, return_inverse=True)
    table = np.full((len(series), years.size), np.nan)
    table[np.array(rows), columns] = values
    return start_month, years, table


def _trend(years: NDArray[np.int64], found: YearEffects, usual: float, by_ratio: bool) -> RegionTrend | None:
    if (trend := shared_trend(years.astype(float), found)) is None:
        return None
    line = usual + trend.mean + trend.slope * (years - trend.middle)
    per_decade = 10 * (float(np.exp(usual + trend.mean)) if by_ratio else 1.0)
    rates = (per_decade * trend.slope, per_decade * trend.lower, per_decade * trend.upper)
    return RegionTrend(*rates, trend.p_value, tuple((np.exp(line) if by_ratio else line).tolist()))


def history(variable: SeriesSpec, yearly: Sequence[YearlySample]) -> History | None:
    """Estimate each year's extreme at a typical station, and their trend. None with too few years."""
    if not yearly:
        return None
    start_month, years, table = _table(yearly)
    if variable.quantity.true_zero:  # A wet year adds more to a wet station than to a dry one.
        table = np.log(np.where(table > 0, table, np.nan))
    counts = np.isfinite(table).sum(axis=0)
    kept = counts >= _LEAST_SHARE * counts.max()
    kept &= connected(np.isfinite(table) & kept)
    years, table = years[kept], table[np.isfinite(table[:, kept]).any(axis=1)][:, kept]
    if years.size < _LEAST_STATION_YEARS:
        return None
    found = year_effects(table)
    usual = float(np.median(found.usual))
    shown = usual + np.vstack([found.effects, np.nanquantile(table - found.usual[:, None], BAND, axis=0)])
    columns = (np.exp(shown) if variable.quantity.true_zero else shown).clip(*variable.limits).tolist()
    rows = tuple(map(Year, years.tolist(), found.counts.astype(int).tolist(), *columns))
    severest = max(rows, key=lambda year: variable.sign * year.typical)
    return History(start_month, len(table), rows, severest, _trend(years, found, usual, variable.quantity.true_zero))
