"""How one variable's advised levels range over a region, and how well they are known."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from statistics import median

from pipeline.analysis.network.model import Change
from pipeline.analysis.results import Analysis
from pipeline.analysis.samples import Series
from pipeline.series import SeriesSpec
from pipeline.stats.results import ReturnLevel
from pipeline.store.descriptions import Station

# The findings quote the configured period nearest to this: rare enough to plan for, yet within reach of the data.
_QUOTED_YEARS = 25
# A state is compared with others only if it has this many stations.
LEAST_IN_STATE = 3


@dataclass(frozen=True)
class StationAdvice:
    station: Station
    levels: tuple[ReturnLevel, ...]
    years: float
    short: bool
    # Where the advised model has a trend: the year that it describes, and its change in a decade.
    moving: tuple[int, Change] | None


@dataclass(frozen=True)
class StationLevel:
    station: Station
    level: float
    # Whether its page warns of a short record. One storm can put such a station at the top.
    short: bool


@dataclass(frozen=True)
class LevelRange:
    """One period's levels across a region. "Typical" is the median over the stations that have a level."""

    period_years: float
    # The most severe first.
    ranked: tuple[StationLevel, ...]
    typical: float
    typical_margin: float
    typical_years: float
    # The state whose typical level is the most severe, where the region has several.
    severest_state: tuple[str, float] | None
    # Where the advised models have a trend: the year that they describe, and their typical change in a decade.
    climate_year: int | None
    change: Change | None


def _severest_state(ranked: Sequence[StationLevel], sign: float) -> tuple[str, float] | None:
    by_state: dict[str, list[float]] = {}
    for one in ranked:
        if one.station.state:
            by_state.setdefault(one.station.state, []).append(one.level)
    typical = [(state, median(levels)) for state, levels in by_state.items() if len(levels) >= LEAST_IN_STATE]
    return max(typical, key=lambda pair: sign * pair[1]) if len(typical) > 1 else None


def station_advice(station: Station, series: Series, analysis: Analysis) -> StationAdvice | None:
    """A station's advised levels, or None if it has none."""
    if not (model := analysis.advised):
        return None
    warming = analysis.spatial.warming if analysis.spatial else None
    moving = (model.climate_year, warming.change) if model.climate_year and warming else None
    short = any(warning.code == "short_record" for warning in analysis.warnings)
    return StationAdvice(station, model.levels, len(series.used) / series.blocks_per_year, short, moving)


def level_range(variable: SeriesSpec, advised: Sequence[StationAdvice]) -> LevelRange | None:
    """Summarise the stations' levels, leaving out any outside the physical range. None if there are none."""
    periods = sorted({x.period_years for one in advised for x in one.levels})
    period = min(periods, key=lambda years: abs(math.log(years / _QUOTED_YEARS)), default=0.0)
    low, high = variable.limits
    found = [
        (StationLevel(one.station, x.level, one.short), (x.upper - x.lower) / 2, one.years)
        for one in advised
        for x in one.levels
        if x.period_years == period and low <= x.level <= high
    ]
    if not found:
        return None
    levels, margins, years = zip(*found, strict=True)
    ranked = tuple(sorted(levels, key=lambda one: -variable.sign * one.level))
    moving = [one.moving for one in advised if one.moving]
    return LevelRange(
        period_years=period,
        ranked=ranked,
        typical=median(one.level for one in ranked),
        typical_margin=median(filter(math.isfinite, margins)) if any(map(math.isfinite, margins)) else math.inf,
        typical_years=median(years),
        severest_state=_severest_state(ranked, variable.sign),
        climate_year=max(year for year, _ in moving) if moving else None,
        change=Change(*map(median, zip(*(astuple(change) for _, change in moving), strict=True))) if moving else None,
    )
