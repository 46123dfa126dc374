"""An event's results in the sentences and cells that the page and the terminal share."""

import math
from collections.abc import Iterator

from pipeline.analysis.event.results import EARLIER_YEAR, EventAnalysis, EventSeries, Hazard, Measure
from pipeline.report.credits import credit_words
from pipeline.report.language import Language
from pipeline.report.names import station_name
from pipeline.report.region import region_title
from pipeline.series import SERIES, SeriesSpec
from pipeline.stats.results import Rarity

# Longer periods and larger ratios are only said to be beyond these.
_LONGEST_YEARS, _LARGEST_RATIO = 1000, 100
_COUNTED_YEARS = 10
# A value that comes in most years has no chance worth comparing.
_COMPARED_YEARS = 2


def event_title(t: Language, result: EventAnalysis) -> str:
    return t.listing(region_title(t, region) for region in result.regions)


def event_credit(t: Language, result: EventAnalysis) -> str:
    return credit_words(t, (station.provider for station in result.stations))


def hazard_title(t: Language, name: str) -> str:
    return t(key if (key := f"event.hazard.{name}") in t.messages else f"variable.{name}")


def duration(t: Language, series: EventSeries) -> str:
    """Its length, or its whole title where that alone would not tell it from the others."""
    spec = SERIES[series.name]
    timed = not spec.months and f"{spec.daily_name}_2d" in SERIES
    return t("event.days", n=spec.days) if timed else t(f"variable.{series.name}")


def _two_digits(t: Language, value: float, most: float) -> str:
    return f">{most:g}" if value > most else t.number(float(f"{value:.2g}"), "g")


def value_cell(t: Language, one: Measure, spec: SeriesSpec) -> str:
    return ("≤" if spec.minima else "≥") * one.lower_bound + t.number(one.value) + "?" * one.suspect


def period_cell(t: Language, rarity: Rarity | None, trusted_years: float) -> str:
    if rarity is None:
        return t.number(None)
    return _two_digits(t, rarity.period_years, _LONGEST_YEARS) + "†" * (rarity.period_years > trusted_years)


def interval_cell(t: Language, rarity: Rarity | None) -> str:
    if rarity is None:
        return ""
    lower, upper = (_two_digits(t, end, _LONGEST_YEARS) for end in (rarity.lower, rarity.upper))
    return t("format.interval", lower=lower, upper=upper) if lower != upper else ""


def rank_cell(t: Language, one: Measure) -> str:
    years = max(one.other_years, one.beaten_by) + 1
    return t("event.rank", rank=one.beaten_by + 1, n=years) if one.other_years else t.number(None)


def _amount(t: Language, value: float, spec: SeriesSpec) -> str:
    return f"{t.number(value)}\N{NO-BREAK SPACE}{spec.unit}"


def _reached(t: Language, one: Measure, spec: SeriesSpec) -> dict[str, str]:
    amount = _amount(t, one.value, spec)
    amount = t(f"event.bound_{spec.tail}", amount=amount) if one.lower_bound else amount
    return {"amount": amount, "span": t.span(one.first_day, one.day)}


def _period(t: Language, rarity: Rarity) -> str:
    period, interval = t.period(rarity.period_years), interval_cell(t, rarity)
    return t("event.with_interval", estimate=period, interval=interval) if interval else period


def _rarity(t: Language, one: Measure, warned: bool = False) -> Iterator[str]:
    if not (one.rarity and one.without_event):
        yield t("event.too_short", n=one.other_years)
        return
    yield t("event.periods", within=_period(t, one.rarity), without=_period(t, one.without_event))
    if one.rarity.period_years > one.trusted_years and not warned:
        yield t("event.beyond_record", years=int(one.trusted_years))
    if one.lower_bound:
        yield t("event.may_be_rarer")


def _area(t: Language, series: EventSeries) -> Iterator[str]:
    spec = SERIES[series.name]
    if not series.area:
        yield t("event.no_area")
        return
    one = series.area.measure
    yield t("event.area", name=series.name, **_reached(t, one, spec))
    if one.other_years and (record := one.other_record):
        key = f"event.{'beaten' if one.beaten_by else 'record'}_{spec.tail}"
        yield t(key, n=one.beaten_by, years=one.other_years, amount=_amount(t, record.value, spec), day=record.day)
    yield from _rarity(t, one)


def _stations(t: Language, series: EventSeries) -> Iterator[str]:
    spec, (station, one) = SERIES[series.name], series.severest
    yield t(f"event.station_{spec.tail}", station=station_name(station), code=station.code, **_reached(t, one, spec))
    if one.suspect:
        yield t("event.suspect")
    area = series.area.measure if series.area else None
    yield from _rarity(t, one, warned=bool(area and area.rarity and area.rarity.period_years > area.trusted_years))
    rated = [m.rarity for _, m in series.stations if m.rarity and not m.suspect]
    if len(rated) > 1:
        passed = sum(rarity.period_years >= _COUNTED_YEARS for rarity in rated)
        yield t("event.passed", passed=passed, total=len(rated), period=_COUNTED_YEARS)


def _longest(t: Language, hazard: Hazard) -> Iterator[str]:
    """The whole event's figure, which is the one that people quote, if another duration leads."""
    series = max((one for one in hazard.series if one.stations), key=lambda one: SERIES[one.name].days)
    if (spec := SERIES[series.name]).days > SERIES[hazard.lead.name].days:
        station, one = series.severest
        yield t("event.longest", name=series.name, station=station_name(station), **_reached(t, one, spec))


def _climate(t: Language, series: EventSeries) -> Iterator[str]:
    spec, (station, at_station) = SERIES[series.name], series.severest
    if not spec.trend:
        yield t("event.no_trend", earlier=str(EARLIER_YEAR))
        return
    places = [(t("event.the_area"), series.area.measure)] if series.area else []
    places.append((t("event.the_station", station=station_name(station)), at_station))
    rare = (pair for pair in places if pair[1].rarity and pair[1].rarity.period_years >= _COMPARED_YEARS)
    where, one = next(rare, ("", None))
    if not (one and (climate := one.climate)):
        return
    change, *ends = climate.change
    interval = t("format.interval", lower=t.number(ends[0]), upper=t.number(ends[1]))
    years = {"year": str(climate.year), "earlier": str(EARLIER_YEAR)}
    yield t("event.severer", where=where, change=t.number(change, "+.1f"), unit=spec.unit, interval=interval, **years)
    if not any(map(math.isnan, climate.probability_ratio)):
        ratio, lower, upper = (_two_digits(t, x, _LARGEST_RATIO) for x in climate.probability_ratio)
        yield t("event.likelier", ratio=ratio, interval=t("format.interval", lower=lower, upper=upper))
    if ends[0] <= 0 <= ends[1]:
        yield t("event.maybe_no_change")


def summary_words(t: Language, hazard: Hazard) -> list[str]:
    """Paragraphs on the leading duration: the area, the stations, and the climate."""
    parts = _area(t, hazard.lead), [*_stations(t, hazard.lead), *_longest(t, hazard)], _climate(t, hazard.lead)
    return list(filter(None, map(" ".join, parts)))


def _hazard_cautions(t: Language, result: EventAnalysis, hazard: Hazard) -> Iterator[str]:
    heard = {station.code for series in hazard.series for station, _ in series.stations}
    # A station that had closed or had not yet opened was not silent.
    expected = (s for s in result.stations if s.first_day <= result.last_day and s.last_day >= result.first_day)
    title = hazard_title(t, hazard.name)
    if silent := [station.code for station in expected if station.code not in heard]:
        yield t("event.silent", title=title, n=len(silent), codes=", ".join(silent))
    if hazard.basis and hazard.basis.share < 0.95:
        yield t("event.part_of_area", percent=round(100 * hazard.basis.share))
    if (limit := (spec := SERIES[hazard.name]).screened_at) is not None:
        yield f"{title}: {t('finding.screened', limit=_amount(t, limit, spec))}"
    if any(series.no_network for series in hazard.series):
        yield t("event.no_network")


def caution_words(t: Language, result: EventAnalysis) -> list[str]:
    """What is peculiar to this report's data."""
    found = [t("site.synthetic")] * result.synthetic + [t("event.unchecked")] * (not result.checked)
    if result.outside:
        found.append(t("event.outside"))
    if (last := max(station.last_day for station in result.stations)) < result.last_day:
        found.append(t("event.data_end", day=last))
    if result.unreadable:
        found.append(t("event.unreadable", codes=", ".join(result.unreadable)))
    found += [text for hazard in result.hazards for text in _hazard_cautions(t, result, hazard)]
    found += filter(None, (t.caveat(hazard.name) for hazard in result.hazards))
    return list(dict.fromkeys(found))


def ordinary_words(t: Language, result: EventAnalysis) -> str:
    names = t.listing(hazard_title(t, name).lower() for name in result.ordinary)
    return t("event.ordinary", variables=names, option=f"--variable {','.join(result.ordinary)}") if names else ""


def limit_words(t: Language, result: EventAnalysis) -> list[str]:
    """What these records cannot tell."""
    measures = [one for hazard in result.hazards for _, one in hazard.lead.stations]
    years = sorted(one.other_years for one in measures)[len(measures) // 2]
    climate = next((one.climate for one in measures if one.climate), None)
    trend = [t("event.limit.trend", year=str(climate.year), earlier=str(EARLIER_YEAR))] if climate else []
    return [t("event.limit.record", n=years), t("event.limit.fits"), t("event.limit.chosen"), *trend]
