"""An event's results as JSON. A figure that is unknown or infinite is null."""

import math
from typing import Any

from pipeline.analysis.event.results import EARLIER_YEAR, EventAnalysis, EventSeries, Hazard, Measure, Ranged
from pipeline.report.event.words import caution_words, event_credit, event_title
from pipeline.report.language import Language
from pipeline.series import SERIES
from pipeline.stats.results import Rarity


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _period(rarity: Rarity | None) -> dict[str, float | None]:
    return {key: _finite(getattr(rarity, key, math.nan)) for key in ("period_years", "lower", "upper")}


def _ranged(values: Ranged) -> dict[str, float | None]:
    return dict(zip(("value", "lower", "upper"), map(_finite, values), strict=True))


def _measure(one: Measure) -> dict[str, Any]:
    climate = one.climate and {
        "year": one.climate.year,
        "earlier_year": EARLIER_YEAR,
        "probability_ratio": _ranged(one.climate.probability_ratio),
        "change": _ranged(one.climate.change),
    }
    return {
        "value": one.value,
        "day": one.day,
        **_period(one.rarity),
        "without_event": _period(one.without_event),
        "first_day": one.first_day,
        "lower_bound": one.lower_bound,
        "suspect": one.suspect,
        "trusted_years": one.rarity and one.trusted_years,
        "other_years": one.other_years,
        "rank": one.beaten_by + 1,
        "other_record": one.other_record and vars(one.other_record),
        "climate": climate,
    }


def _series(series: EventSeries, hazard: Hazard) -> dict[str, Any]:
    basis = {"stations": b.stations, "share": b.share, "mean_km": b.mean_km} if (b := hazard.basis) else {}
    return {
        "unit": SERIES[series.name].unit,
        "days": SERIES[series.name].days,
        "stations": [{"code": s.code, "name": s.name, **_measure(one)} for s, one in series.stations],
        "area": series.area and _measure(series.area.measure) | basis,
    }


def event_json(t: Language, result: EventAnalysis) -> dict[str, Any]:
    return {
        "first": result.first_day,
        "last": result.last_day,
        "place": event_title(t, result),
        "synthetic": result.synthetic,
        "variables": {series.name: _series(series, hazard) for hazard in result.hazards for series in hazard.series},
        "ordinary": list(result.ordinary),
        "warnings": caution_words(t, result),
        "credit": event_credit(t, result),
    }
