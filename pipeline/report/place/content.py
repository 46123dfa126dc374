"""One place's results in words that its three forms share, and as JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from pipeline.analysis.network.model import Contributor
from pipeline.analysis.places.place import PlaceAnalysis, PlaceVariable
from pipeline.errors import Notice, PipelineError
from pipeline.report.credits import credit_words
from pipeline.report.names import display_name, station_name
from pipeline.report.place.outlook import finite, named, outlook_json, outlook_words, scenario_label
from pipeline.report.rainfall import curves_json
from pipeline.series import SERIES
from pipeline.variables import DAILY

if TYPE_CHECKING:
    from pipeline.report.language import Language

_NO_NETWORK = ("small_network", "network_needs_years", "switched_off")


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


def contributor_name(result: PlaceAnalysis, one: Contributor) -> str:
    """A network that was fitted on demand may hold a station that the atlas does not."""
    station = result.stations.get(one.code)
    return station_name(station) if station else display_name(one.code, one.name)


def missing_words(t: "Language", missing: Mapping[str, Notice]) -> list[str]:
    """Why these series have no estimate."""
    kinds = {name: "too_few" if why.code in _NO_NETWORK else why.code for name, why in missing.items()}
    groups = {kind: [name for name in missing if kinds[name] == kind] for kind in ("too_far", "too_few")}
    words = [t(f"place.{kind}", names=named(t, names)) for kind, names in groups.items() if names]
    others = ((name, why) for name, why in missing.items() if kinds[name] not in groups)
    return words + [f"{t(f'variable.{name}')}: {t.notice(why, SERIES[name].unit)}" for name, why in others]


def check_answered(t: "Language", result: PlaceAnalysis) -> None:
    if not result.variables:
        raise PipelineError(" ".join(missing_words(t, result.missing)))


def warning_words(t: "Language", result: PlaceAnalysis) -> list[str]:
    warnings = [t.notice(notice, group="place") for notice in result.warnings]
    unusual = {name: t.notice(notice) for name, notice in result.unusual.items()}
    for words in dict.fromkeys(unusual.values()):
        warnings.append(f"{words} {t('place.concerns', names=named(t, [n for n in unusual if unusual[n] == words]))}")
    for one in result.variables:
        name, unit = t(f"variable.{one.variable}"), SERIES[one.variable].unit
        warnings += [f"{name}: {t.notice(notice, unit)}" for notice in one.cautions]
    if thin := [one.variable for one in result.variables if one.little_known]:
        warnings.append(t("place.little_known", names=named(t, thin)))
    return warnings + missing_words(t, result.missing)


def method_words(t: "Language", result: PlaceAnalysis) -> list[str]:
    first, last = min(v.first_year for v in result.variables), max(v.last_year for v in result.variables)
    changes = [
        t("place.change", name=v.variable, year=v.climate_year, unit=SERIES[v.variable].unit, **asdict(v.change))
        for v in result.variables
        if v.change and not v.scenario
    ]
    beyond = [t("place.beyond")] * any(v.levels[-1].period_years > v.trusted_years for v in result.variables)
    derived = (one.variable for one in result.variables if one.variable not in DAILY)
    meanings = [f"{t(f'variable.{name}')}: {words}" for name in derived if (words := t(f"definition.{name}"))]
    return [
        *beyond,
        t("place.reading"),
        *meanings,
        *changes,
        *outlook_words(t, result),
        t("place.method", first=first, last=last),
    ]


def _variable_json(result: PlaceAnalysis, one: PlaceVariable) -> dict[str, Any]:
    levels = [finite({key: getattr(x, key) for key in ("period_years", "level", "lower", "upper")}) for x in one.levels]
    for level, chance in zip(levels, one.lifetime_chances, strict=False):
        level["lifetime_chance"] = chance
    return {
        "unit": SERIES[one.variable].unit,
        "climate_year": one.climate_year,
        "return_levels": levels,
        "tail": SERIES[one.variable].tail,
        "years": [one.first_year, one.last_year],
        "trend": asdict(one.change) if one.change else None,
        "trusted_years": one.trusted_years,
        "little_known": one.little_known,
        "stations": [asdict(contributor) for contributor in one.contributors],
        "month_shares": list(one.month_shares) or None,
    } | outlook_json(result, one)


def place_json(t: "Language", result: PlaceAnalysis) -> dict[str, Any]:
    names = {series.name: name for name, series in result.question.series.items()}
    labels = [t("site.synthetic")] * result.synthetic + list(filter(None, [scenario_label(t, result)]))
    projected = any(one.scenario for one in result.variables if one.variable == "rain")
    scenario = {"scenario": result.question.scenario, "climate_year": result.question.climate_year} if projected else {}
    return {
        "name": result.place.town.label if result.place.town else None,
        "latitude": result.place.latitude,
        "longitude": result.place.longitude,
        "altitude": result.altitude,
        "altitude_source": result.altitude_source,
        "synthetic": result.synthetic,
        "warnings": labels + warning_words(t, result) + outlook_words(t, result),
        "variables": {names.get(one.variable, one.variable): _variable_json(result, one) for one in result.variables},
        "idf": curves_json(result.curves) | scenario if result.curves else None,
        "credit": f"{credit_words(t, result.providers)} {t('place.credit')}",
    }
