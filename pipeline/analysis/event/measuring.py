"""From the stations' days and the area's to what an event brought over each duration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import allow_for_gaps, cut_series, daily_series, derived
from pipeline.analysis.cutting.reviews import listed
from pipeline.analysis.event.dates import EventDates
from pipeline.analysis.event.rarity import own_fits, rated
from pipeline.analysis.event.results import AreaBasis, AreaMeasure, EventSeries, Hazard, Measure
from pipeline.analysis.network.fitting import REACH_KM, middle_of
from pipeline.analysis.network.model import Network, as_levels
from pipeline.analysis.samples import Block, Series
from pipeline.cleaning.days import Dates, StationDays
from pipeline.cleaning.flags import SUSPECT
from pipeline.errors import Notice
from pipeline.series import SERIES, SeriesSpec
from pipeline.settings import Blocks
from pipeline.store.descriptions import Station

_CHARTED_PERIODS = (10.0, 100.0)
# The days that a chart shows on each side of the event.
_MARGIN_DAYS = 4
# With fewer other years than this, nothing can be called ordinary.
_YEARS_TO_JUDGE = 3


@dataclass(frozen=True, eq=False)
class Record:
    """One daily variable of a station, and the days on which it is suspect."""

    station: Station
    days: DailySeries
    suspect: Dates

    @classmethod
    def of(cls, station: Station, checked: StationDays, variable: str) -> "Record":
        column = checked.columns.get(variable)
        suspect = checked.days[column.status == SUSPECT] if column else checked.days[:0]
        return cls(station, daily_series(checked, SERIES[variable], None)[0], suspect)


def _other_years(series: Series, dates: EventDates) -> list[Block]:
    return [block for block in series.blocks if block.extreme and not dates.in_year_around(middle_of(block.start))]


def _measured(
    spec: SeriesSpec, daily: DailySeries, dates: EventDates, rules: Blocks, suspect: Dates | None = None
) -> tuple[Measure, Series] | None:
    """The event's extreme beside the other years', with no fit. None if it has no value on those days."""
    if not daily.days.size:
        return None
    own, rows = derived(spec, daily), daily.between(*dates.ends)
    # A window counts by its last day, as in a year or a season. But days before the event are not enough by themselves.
    if not (daily.extreme(rows) and (extreme := own.extreme(rows))):
        return None
    peak, series = own.between(extreme.day, extreme.day).start, cut_series(spec, own, rules)
    first = own.days[peak] - (0 if own.spans is None else own.spans[peak] - 1)
    others = _other_years(series, dates)
    rivals = [block.extreme for block in others if block.extreme]
    # A missing day anywhere in the event may have been its worst.
    gaps = daily.observed[rows].sum() < dates.days
    measure = Measure(
        value=round(extreme.value, 2),
        first_day=str(first),
        day=extreme.day,
        lower_bound=bool(gaps or not own.observed[peak]),
        suspect=suspect is not None and bool(np.any((suspect >= first) & (suspect <= own.days[peak]))),
        other_years=sum(not block.dropped for block in others),
        beaten_by=sum(spec.sign * rival.value >= spec.sign * extreme.value for rival in rivals),
        other_record=max(rivals, key=lambda rival: spec.sign * rival.value, default=None),
    )
    return measure, series


def stands_out(daily: SeriesSpec, area: DailySeries | None, dates: EventDates, rules: Blocks) -> bool | None:
    """Whether, over some duration, the area passed the extremes of half its other years. None if that is unknown."""
    found = (_measured(spec, area, dates, rules) for spec in dates.durations(daily)) if area else ()
    judged = [one[0] for one in found if one and one[0].other_years >= _YEARS_TO_JUDGE]
    return any(2 * one.beaten_by <= one.other_years for one in judged) if judged else None


def _over_area(spec: SeriesSpec, days: DailySeries | None, dates: EventDates, rules: Blocks) -> AreaMeasure | None:
    if days is None or not (found := _measured(spec, days, dates, rules)):
        return None
    measure, series = found
    fits = own_fits(allow_for_gaps(series, days), dates) if measure.other_years >= rules.min_blocks else None
    years = tuple(block.extreme for block in _other_years(series, dates) if block.extreme and not block.dropped)
    levels = as_levels(_CHARTED_PERIODS, fits[0].levels(_CHARTED_PERIODS)[0]) if fits else ()
    return AreaMeasure(rated(measure, fits), years, levels)


def _at_station(
    spec: SeriesSpec, record: Record, networks: tuple[Network, Network] | Notice, dates: EventDates, rules: Blocks
) -> Measure | None:
    if not (found := _measured(spec, record.days, dates, rules, record.suspect)):
        return None
    (measure, series), station = found, record.station
    if not isinstance(networks, Notice) and station.latitude is not None:
        within, without = (n.at(station.latitude, station.longitude, station.altitude, station.code) for n in networks)
        if within.nearest_km[0] <= REACH_KM:
            return rated(measure, (within, without))
    if measure.other_years < rules.min_blocks:
        return measure
    return rated(measure, own_fits(allow_for_gaps(series, record.days), dates))


def event_series(
    spec: SeriesSpec,
    records: Sequence[Record],
    area: DailySeries | None,
    networks: tuple[Network, Network] | Notice,
    dates: EventDates,
    rules: Blocks,
) -> EventSeries:
    """Measure and rate one duration. `networks` are the spatial models with and without the event, or why not."""
    found = ((record.station, _at_station(spec, record, networks, dates, rules)) for record in records)
    stations = sorted(((s, measure) for s, measure in found if measure), key=lambda pair: -spec.sign * pair[1].value)
    why_not = networks if isinstance(networks, Notice) else None
    return EventSeries(spec.name, tuple(stations), _over_area(spec, area, dates, rules), why_not)


def _weight(series: EventSeries) -> tuple[bool, float, float, int]:
    def period(measure: Measure) -> float:
        return measure.rarity.period_years if measure.rarity else 0.0

    rarest = max((period(measure) for _, measure in series.stations if not measure.suspect), default=0.0)
    over_area = period(series.area.measure) if series.area else 0.0
    # What the area sees in most years says nothing of a local storm.
    return bool(series.stations), over_area if over_area >= 2 else 0.0, rarest, SERIES[series.name].days


def _around(series: DailySeries | None, days: Dates) -> tuple[float | None, ...]:
    values = np.full(days.size, np.nan)
    if series is not None:
        values[np.isin(days, series.days)] = series.reached[np.isin(series.days, days)]
    return listed(values.round(1))


def hazard(
    name: str,
    series: Sequence[EventSeries],
    records: Mapping[str, Record],
    area: DailySeries | None,
    basis: AreaBasis | None,
    dates: EventDates,
) -> Hazard:
    """Join one variable's durations, of which some station has a value."""
    lead = max(series, key=_weight)
    severest = records[lead.severest[0].code]
    days = np.datetime64(dates.first) + np.arange(-_MARGIN_DAYS, dates.days + _MARGIN_DAYS)
    return Hazard(name, tuple(series), lead, basis, str(days[0]), _around(area, days), _around(severest.days, days))
