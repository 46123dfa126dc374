"""From a station's checked observations to its block extremes."""

import math
from dataclasses import replace

import numpy as np

from pipeline.analysis.blocks import DailySeries, blocks_per_year, cut, find_season
from pipeline.analysis.reviews import find_reviews
from pipeline.analysis.samples import Block, Notice, Series, StationExtremes
from pipeline.cleaning.daily import windows
from pipeline.cleaning.flags import REJECTED, SUSPECT
from pipeline.cleaning.station import CleanStation
from pipeline.settings import Settings
from pipeline.store.descriptions import Station
from pipeline.variables import DAILY, Variable

DURATIONS = (1, 2, 3, 6, 12, 24)
# Whole years of weather move a station's mean pressure by about 1 hPa.
_LEVEL_SHIFT_HPA = 4.0


def year_of(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[Y]").astype(int) + 1970


def daily_series(clean: CleanStation, variable: Variable, years: tuple[int, int] | None) -> tuple[DailySeries, slice]:
    """The variable from its first published day in these years to its last, and where that lies among all days."""
    days = clean.daily.values["time"].to_numpy().astype("datetime64[D]")
    if variable.name not in clean.daily.values:
        return DailySeries(days[:0], np.zeros(0, bool), np.zeros(0), variable.sign), slice(0)
    values, partial, published = (
        part[variable.name].to_numpy() for part in (clean.daily.values, clean.partial, clean.daily.published)
    )
    held = ~np.isnan(published)
    if years:
        held &= (year_of(days) >= years[0]) & (year_of(days) <= years[1])
    rows = slice(held.argmax(), held.size - held[::-1].argmax()) if held.any() else slice(0)
    return DailySeries(days[rows], ~np.isnan(values[rows]), np.fmax(values, partial)[rows], variable.sign), rows


def _weekly(series: DailySeries) -> tuple[float | None, ...]:
    starts = np.arange(0, series.days.size, 7)
    extremes = series.sign * np.fmax.reduceat(series.sign * series.reached, starts)
    return tuple(None if math.isnan(value) else value for value in extremes.round(1).tolist())


def _coverage_by_year(series: DailySeries) -> dict[int, float]:
    years, counts = np.unique(series.days[series.observed].astype("datetime64[Y]"), return_counts=True)
    lengths = ((years + 1).astype("datetime64[D]") - years.astype("datetime64[D]")).astype(int)
    return dict(zip(year_of(years).tolist(), np.round(counts / lengths, 3).tolist(), strict=True))


def _level_shift(series: DailySeries) -> list[Notice]:
    """Exports give no history of positions, so a move shows only in the pressure itself."""
    years = year_of(series.days)
    chosen = [(year, series.observed & (years == year)) for year in np.unique(years).tolist()]
    # The season is taken out by comparing only the days of the year that two years share.
    day_of_year = (series.days - series.days.astype("datetime64[Y]")).astype(int)
    shifts, earlier = [], None
    for year, rows in (pair for pair in chosen if pair[1].sum() >= 150):
        level = np.full(366, np.nan)
        level[day_of_year[rows]] = series.reached[rows]
        if earlier is not None and np.sum(~np.isnan(level - earlier)) >= 60:
            shifts.append((float(np.nanmedian(level - earlier)), year))
        earlier = level
    shift, year = max(shifts, key=lambda pair: abs(pair[0]), default=(0.0, 0))
    return [Notice("level_shift", {"change": shift, "year": str(year)})] if abs(shift) >= _LEVEL_SHIFT_HPA else []


def _counts(clean: CleanStation, variable: Variable, series: DailySeries, rows: slice) -> tuple[int, int, int]:
    status = clean.daily.status[variable.name].to_numpy()[rows]
    published = clean.daily.published[variable.name].to_numpy()[rows]
    withheld = ~np.isnan(published) & (published != series.reached)
    return (
        int(np.sum(~np.isnan(published))),
        int(np.sum(status == SUSPECT)),
        int(np.sum(withheld | (status == REJECTED))),
    )


def extract_series(clean: CleanStation, variable: Variable, settings: Settings) -> Series:
    series, rows = daily_series(clean, variable, settings.years)
    rules = settings.blocks
    if not series.days.size:
        return Series(variable.name, (), blocks_per_year(rules.length), None, (), None, "", (), {}, (0, 0, 0), (), ())
    farthest, season = find_season(series, rules.season_share)
    start_month = rules.start_month or farthest
    blocks = cut(series, rules, start_month, season)
    return Series(
        variable=variable.name,
        blocks=blocks,
        blocks_per_year=blocks_per_year(rules.length),
        start_month=start_month if rules.length == "year" else None,
        season=season,
        record=series.extreme(),
        first_day=str(series.days[0]),
        weekly=_weekly(series),
        coverage_by_year=_coverage_by_year(series),
        counts=_counts(clean, variable, series, rows),
        reviews=find_reviews(clean, variable, series, rows, blocks),
        notices=tuple(_level_shift(series) if variable.source.startswith("pressure") else ()),
    )


def _with_stand_in(clean: CleanStation, variable: Variable, settings: Settings) -> list[Series]:
    series = extract_series(clean, variable, settings)
    if (
        not variable.stand_in
        or variable.stand_in in settings.variables
        or len(series.used) >= settings.blocks.min_blocks
    ):
        return [series]
    other = extract_series(clean, DAILY[variable.stand_in], settings)
    if other.counts[0] <= 1.1 * series.counts[0]:
        return [series]
    other = replace(other, notices=(Notice("stand_in", {"variable": variable.name}), *other.notices))
    return [series, other] if series.blocks else [other]


def sliding_maxima(clean: CleanStation, settings: Settings) -> dict[int, tuple[Block, ...]]:
    """Yearly maxima of rain over each duration. A window with missing hours counts as the lower bound that it is."""
    variable = DAILY["rain"]
    series, rows = daily_series(clean, variable, settings.years)
    if "rain" not in clean.hourly.values or not series.days.size:
        return {}
    rain, first_stamp = clean.hourly.values["rain"].to_numpy(), clean.hourly.values["time"].to_numpy()[0]
    days = clean.daily.values["time"].to_numpy().astype("datetime64[D]")
    observed = windows(~np.isnan(rain), first_stamp, days, variable, False)[rows].sum(axis=1) >= variable.min_hours
    rules = settings.blocks.model_copy(update={"length": "year"})
    farthest, season = find_season(series, rules.season_share)
    total = np.cumsum(np.r_[np.zeros(max(DURATIONS)), np.nan_to_num(rain)])
    maxima = {}
    for hours in DURATIONS:
        depth = np.where(np.isnan(rain), np.nan, np.round(total[-rain.size :] - total[-rain.size - hours : -hours], 4))
        daily = np.fmax.reduce(windows(depth, first_stamp, days, variable, np.nan)[rows], axis=1)
        maxima[hours] = cut(
            DailySeries(series.days, observed, daily, 1.0), rules, rules.start_month or farthest, season
        )
    return maxima


def extract(clean: CleanStation, station: Station, settings: Settings) -> StationExtremes:
    series = [one for name in settings.variables for one in _with_stand_in(clean, DAILY[name], settings)]
    durations = sliding_maxima(clean, settings) if "rain" in settings.variables and not station.conventional else {}
    first, last = settings.years or (0, 9999)
    sources = tuple(s for s in clean.sources if int(s.first[:4]) <= last and int(s.last[:4]) >= first)
    return StationExtremes(station, settings.blocks.length, tuple(series), durations, sources)
