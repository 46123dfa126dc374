"""From a station's checked observations to its block extremes."""

import calendar
import math
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries, blocks_per_year, cut, cut_seasons, find_season
from pipeline.analysis.cutting.censoring import censor, unseen_days
from pipeline.analysis.cutting.doubts import limit_suspects
from pipeline.analysis.cutting.gauge_faults import gauge_faults
from pipeline.analysis.cutting.neighbour_evidence import describe_check
from pipeline.analysis.cutting.reviews import find_reviews, listed
from pipeline.analysis.cutting.spells import SPELL_DAYS, greatest_spells
from pipeline.analysis.cutting.window_gaps import censor_spells, estimate_windows, suspect_windows
from pipeline.analysis.cutting.windows import count_once, dry_spells, in_months, only_during, windows
from pipeline.analysis.samples import Block, Series, StationExtremes
from pipeline.cleaning.days import DayColumn, StationDays
from pipeline.cleaning.flags import REJECTED, SUSPECT, Mask, Values
from pipeline.cleaning.neighbours import CHECKED
from pipeline.errors import Notice
from pipeline.series import SERIES, SPELL, SeriesSpec, months_of
from pipeline.settings import Blocks, Settings
from pipeline.store.descriptions import Station
from pipeline.variables import DAILY, PRESSURE

# Whole years of weather move a station's mean pressure by about 1 hPa.
_LEVEL_SHIFT_HPA = 4.0


def year_of(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[Y]").astype(int) + 1970


def _in_years(days: np.ndarray, years: tuple[int, int] | None) -> np.ndarray:
    if not years:
        return np.ones(days.size, bool)
    return (days >= np.datetime64(f"{years[0]}-01-01")) & (days <= np.datetime64(f"{years[1]}-12-31"))


def _as_published(spec: SeriesSpec) -> bool:
    """Whether the series is a daily variable at its usual tail, which is what the quality evidence speaks of."""
    daily = spec.derive is None and spec.days == 1 and spec.quantity != SPELL
    return daily and spec.sign == DAILY[spec.variable or ""].sign


def derived(spec: SeriesSpec, days: DailySeries) -> DailySeries:
    """The series' own days, from those of the variable that it is made from."""
    if days.sign != spec.sign:  # A partly observed day bounds only the usual tail.
        days = replace(days, reached=np.where(days.observed, days.reached, np.nan), sign=spec.sign)
    if not days.days.size:
        return days
    if spec.derive:
        days = resolve_name(spec.derive)(days)
    if spec.quantity == SPELL:
        days = dry_spells(days, spec.months)
    elif spec.days > 1:
        days = windows(days, spec.days, total=spec.totals)
    return only_during(days, spec.months)


def daily_series(record: StationDays, spec: SeriesSpec, years: tuple[int, int] | None) -> tuple[DailySeries, slice]:
    """The series from its first published day in these years to its last, and where that lies among all days."""
    variable = DAILY[spec.variable or ""]
    days, column = record.days, record.columns.get(variable.name)
    if column is None:
        return DailySeries(days[:0], np.zeros(0, bool), np.zeros(0), spec.sign), slice(0)
    held = ~np.isnan(column.published) & _in_years(days, years)
    rows = slice(held.argmax(), held.size - held[::-1].argmax()) if held.any() else slice(0)
    series = derived(spec, DailySeries(days[rows], column.observed[rows], column.reached[rows], variable.sign))
    return replace(series, last_day=days[_in_years(days, years)][-1] if held.any() else None), rows


def _weekly(series: DailySeries, spec: SeriesSpec) -> tuple[float | None, ...]:
    starts = np.arange(0, series.days.size, 7)
    extremes = series.sign * np.fmax.reduceat(series.sign * series.reached, starts)
    # A user's own series may be in any unit, so it keeps four significant digits.
    largest = np.nanmax(np.abs(extremes), initial=0)
    return listed(extremes.round(1 if spec.variable or not largest else 3 - math.floor(math.log10(largest))))


def _coverage_by_year(series: DailySeries, months: tuple[int, ...]) -> dict[int, float]:
    years, counts = np.unique(series.months[series.counted] // 12 + 1970, return_counts=True)
    common = sum(calendar.monthrange(2001, month)[1] for month in months)
    lengths = [common + (2 in months and calendar.isleap(year)) for year in years.tolist()]
    return dict(zip(years.tolist(), np.round(counts / lengths, 3).tolist(), strict=True))


def _level_shift(series: DailySeries) -> list[Notice]:
    """Exports give no history of positions, so a move shows only in the pressure itself."""
    years = series.months // 12 + 1970
    chosen = [(year, series.observed & (years == year)) for year in np.unique(years).tolist()]
    # The season is taken out by comparing only the days of the year that two years share.
    day_of_year = (series.days - (years - 1970).astype("datetime64[Y]")).astype(int)
    shifts, earlier = [], None
    for year, rows in (pair for pair in chosen if pair[1].sum() >= 150):
        level = np.full(366, np.nan)
        level[day_of_year[rows]] = series.reached[rows]
        if earlier is not None and (changes := (level - earlier)[~np.isnan(level - earlier)]).size >= 60:
            shifts.append((float(np.median(changes)), year))
        earlier = level
    shift, year = max(shifts, key=lambda pair: abs(pair[0]), default=(0.0, 0))
    return [Notice("level_shift", {"change": shift, "year": str(year)})] if abs(shift) >= _LEVEL_SHIFT_HPA else []


def _counts(column: DayColumn, series: DailySeries, rows: slice, spec: SeriesSpec) -> tuple[int, int, int]:
    wanted = in_months(series, spec.months)
    status, published = column.status[rows][wanted], column.published[rows][wanted]
    withheld = ~np.isnan(published) & (published != series.reached[wanted])
    return (
        int(np.sum(~np.isnan(published))),
        int(np.sum(status == SUSPECT)),
        int(np.sum(withheld | (status == REJECTED))),
    )


def cut_series(spec: SeriesSpec, series: DailySeries, rules: Blocks) -> Series:
    """The blocks of any daily series, with no station or quality decisions behind it."""
    if not series.days.size:
        return Series(spec, (), blocks_per_year(rules.length), None, (), None)
    per_year = blocks_per_year(rules.length)
    if spec.months:
        start_month, season = spec.months[0], months_of(spec.months)
        blocks, per_year = cut_seasons(series, rules, season), per_year * (len(season) / 12 if per_year != 1 else 1)
    else:
        farthest, season = find_season(series, rules.season_share)
        start_month = rules.start_month or farthest
        blocks = cut(series, rules, start_month, season)
    return Series(
        spec=spec,
        blocks=count_once(blocks, series),
        blocks_per_year=per_year,
        start_month=start_month if rules.length == "year" else None,
        season=season,
        record=series.extreme(),
        first_day=str(series.days[0]),
        weekly=_weekly(series, spec),
        coverage_by_year=_coverage_by_year(series, months_of(spec.months)),
        counts=(int(np.sum(~np.isnan(series.reached))), 0, 0),
    )


def allow_for_gaps(
    series: Series, days: DailySeries, suspect: Mask | None = None, implied: tuple[Values, Values] | None = None
) -> Series:
    """Estimate or censor the windows and dry spells that gaps cut short. `days` are those that they were made from."""
    spec, derive, unknown = series.spec, partial(derived, series.spec), np.full(days.days.size, np.nan)
    suspect, implied = np.zeros(unknown.size, bool) if suspect is None else suspect, implied or (unknown, unknown)
    if spec.quantity == SPELL:
        return replace(series, blocks=censor_spells(series.blocks, days, derive, implied[0]))
    if spec.days == 1 or spec.derive or days.sign != spec.sign:
        return series
    blocks = estimate_windows(series.blocks, days, derive, suspect, implied, total=spec.totals)
    doubted = suspect_windows(blocks, days, suspect, spec.days)
    return replace(series, blocks=blocks, notices=(Notice("suspect_windows", {"n": doubted}),) if doubted else ())


def _checked_windows(plain: Series, record: StationDays, settings: Settings) -> Series:
    daily = SERIES[plain.spec.variable or ""]
    (days, rows), column = daily_series(record, daily, settings.years), record.columns[daily.name]
    heard = (record.implied or {}).get(daily.name)
    implied = (heard.expected[rows].astype(float), heard.error[rows].astype(float)) if heard else None
    series = allow_for_gaps(plain, days, column.status[rows] == SUSPECT, implied)
    faults = gauge_faults(record, rows) if daily.name == "rain" else []
    return replace(series, counts=_counts(column, days, rows, plain.spec), notices=(*faults, *series.notices))


def extract_series(record: StationDays, spec: SeriesSpec, settings: Settings) -> Series:
    """A station's blocks of one series, with what the quality checks decided and the neighbours showed."""
    series, rows = daily_series(record, spec, settings.years)
    plain = cut_series(spec, series, settings.blocks)
    if series.spans is not None:
        return _checked_windows(plain, record, settings)
    if not series.days.size or not _as_published(spec):
        return plain
    variable = DAILY[spec.variable or ""]
    column, blocks, check = record.columns[variable.name], plain.blocks, None
    reviews = find_reviews(record, variable, series, rows, blocks)
    if record.implied is not None and variable.name in CHECKED:
        wanted = _in_years(record.days, settings.years)
        unseen = unseen_days(record.days, column, record.implied.get(variable.name), variable, wanted)
        # Blocks of observations close up their gaps, so no day is missing from them.
        blocks = blocks if settings.blocks.length.endswith("obs") else censor(blocks, unseen, variable)
        check = describe_check(record, variable, rows, blocks, reviews, unseen)
    faults = gauge_faults(record, rows) if variable.name == "rain" else []
    return replace(
        plain,
        blocks=limit_suspects(blocks, series, column.status[rows] == SUSPECT),
        counts=_counts(column, series, rows, spec),
        reviews=reviews,
        neighbour_check=check,
        notices=tuple(_level_shift(series) if variable.quantity == PRESSURE else faults),
    )


def _with_stand_in(record: StationDays, variable: SeriesSpec, settings: Settings) -> list[Series]:
    series = extract_series(record, variable, settings)
    if (
        not variable.stand_in
        or variable.stand_in in settings.variables
        or len(series.used) >= settings.blocks.min_blocks
    ):
        return [series]
    other = extract_series(record, SERIES[variable.stand_in], settings)
    if other.counts[0] <= 1.1 * series.counts[0]:
        return [series]
    other = replace(other, notices=(Notice("stand_in", {"variable": variable.name}), *other.notices))
    return [series, other] if series.blocks else [other]


def _sliding_maxima(record: StationDays, settings: Settings) -> dict[int, tuple[Block, ...]]:
    """Yearly maxima of rain over each duration."""
    series, rows = daily_series(record, SERIES["rain"], settings.years)
    if record.sliding is None or not series.days.size:
        return {}
    rules = settings.blocks.model_copy(update={"length": "year"})
    farthest, season = find_season(series, rules.season_share)
    observed, start_month = record.sliding.observed[rows], rules.start_month or farthest
    return {
        hours: cut(replace(series, observed=observed, reached=depths[rows]), rules, start_month, season)
        for hours, depths in record.sliding.depths.items()
    }


def _with_spells(record: StationDays, series: Series, settings: Settings) -> Series:
    if series.variable not in SPELL_DAYS or not series.start_month:
        return series
    days, rows = daily_series(record, series.spec, settings.years)
    suspect = record.columns[series.variable].status[rows] == SUSPECT
    return replace(series, spells=greatest_spells(series, days, suspect, settings.blocks))


def extract(record: StationDays, station: Station, settings: Settings) -> StationExtremes:
    of_gauge = [name for name in settings.variables if station.kind == "gauge" and SERIES[name].variable == "rain"]
    series = [one for name in of_gauge or settings.variables for one in _with_stand_in(record, SERIES[name], settings)]
    if station.kind != "gauge":
        series = [_with_spells(record, one, settings) for one in series]
    durations = _sliding_maxima(record, settings) if "rain" in settings.variables else {}
    first, last = settings.years or (0, 9999)
    sources = tuple(s for s in record.sources if int(s.first[:4]) <= last and int(s.last[:4]) >= first)
    return StationExtremes(station, settings.blocks.length, tuple(series), durations, sources)
