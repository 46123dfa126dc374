"""One place's results in words that its three forms share, and as JSON."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from pipeline.analysis.places.place import PlaceAnalysis, PlaceVariable
from pipeline.report.credits import credit_words
from pipeline.report.rainfall import curves_json
from pipeline.series import SERIES

if TYPE_CHECKING:
    from pipeline.report.language import Language


def _degrees(t: "Language", result: PlaceAnalysis) -> dict[str, str]:
    """Five decimals are a metre."""
    return {axis: t.number(round(getattr(result.place, axis), 5), ".8g") for axis in ("latitude", "longitude")}


def place_title(t: "Language", result: PlaceAnalysis) -> str:
    if town := result.place.town:
        return town.label
    return t("map.cell_name", km=round(result.town_km), town=result.nearest_town.label)


def position_words(t: "Language", result: PlaceAnalysis) -> str:
    return t("place.position", **_degrees(t, result))


def altitude_words(t: "Language", result: PlaceAnalysis) -> str:
    return t(f"place.altitude_{result.altitude_source}", altitude=result.altitude)


def warning_words(t: "Language", result: PlaceAnalysis) -> list[str]:
    def named(variables: list[str]) -> str:
        return t.listing(t(f"variable.{name}").lower() for name in variables)

    warnings = [t.notice(notice, group="place") for notice in result.warnings]
    unusual = {name: t.notice(notice) for name, notice in result.unusual.items()}
    for words in dict.fromkeys(unusual.values()):
        warnings.append(f"{words} {t('place.concerns', names=named([n for n in unusual if unusual[n] == words]))}")
    for one in result.variables:
        name, unit = t(f"variable.{one.variable}"), SERIES[one.variable].unit
        warnings += [f"{name}: {t.notice(notice, unit)}" for notice in one.cautions]
    if thin := [one.variable for one in result.variables if one.little_known]:
        warnings.append(t("place.little_known", names=named(thin)))
    if far := [name for name, why in result.missing.items() if why.code == "too_far"]:
        warnings.append(t("place.too_far", names=named(far)))
    if few := [name for name in result.missing if name not in far]:
        warnings.append(t("place.too_few", names=named(few)))
    return warnings


def method_words(t: "Language", result: PlaceAnalysis) -> list[str]:
    first, last = min(v.first_year for v in result.variables), max(v.last_year for v in result.variables)
    changes = [
        t("place.change", name=v.variable, year=v.climate_year, unit=SERIES[v.variable].unit, **asdict(v.change))
        for v in result.variables
        if v.change
    ]
    beyond = [t("place.beyond")] * any(v.levels[-1].period_years > v.trusted_years for v in result.variables)
    return [*beyond, t("place.reading"), *changes, t("place.method", first=first, last=last)]


def _variable_json(one: PlaceVariable) -> dict[str, Any]:
    levels = ({key: getattr(x, key) for key in ("period_years", "level", "lower", "upper")} for x in one.levels)
    return {
        "unit": SERIES[one.variable].unit,
        "climate_year": one.climate_year,
        "return_levels": [{k: v if math.isfinite(v) else None for k, v in x.items()} for x in levels],
        "tail": SERIES[one.variable].tail,
        "years": [one.first_year, one.last_year],
        "trend": asdict(one.change) if one.change else None,
        "trusted_years": one.trusted_years,
        "little_known": one.little_known,
        "stations": [asdict(contributor) for contributor in one.contributors],
    }


def place_json(t: "Language", result: PlaceAnalysis) -> dict[str, Any]:
    return {
        "name": result.place.town.label if result.place.town else None,
        "latitude": result.place.latitude,
        "longitude": result.place.longitude,
        "altitude": result.altitude,
        "altitude_source": result.altitude_source,
        "synthetic": result.synthetic,
        "warnings": [t("site.synthetic")] * result.synthetic + warning_words(t, result),
        "variables": {one.variable: _variable_json(one) for one in result.variables},
        "idf": curves_json(result.curves) if result.curves else None,
        "credit": f"{credit_words(t, result.providers)} {t('place.credit')}",
    }
