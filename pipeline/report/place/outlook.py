"""The words for how rare a value is, for a structure's life, and for a scenario."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from pipeline.analysis.places.place import PlaceAnalysis, PlaceVariable
from pipeline.analysis.places.question import LONGEST_PERIOD, Life, Question
from pipeline.report.language import Language
from pipeline.series import SERIES
from pipeline.stats.results import Rarity
from pipeline.warming import LAST_SCENARIO_YEAR, RATES, SCENARIOS, scenario_warming

_TO_95 = 1.96


def named(t: Language, variables: Sequence[str]) -> str:
    return t.listing(t(f"variable.{name}").lower() for name in variables)


def percent(t: Language, chance: float) -> str:
    """Never 0 or 100, which no model can promise."""
    if chance < 0.001:
        return f"<{t.number(0.1)}%"
    return f">{t.number(99.9)}%" if chance > 0.999 else f"{t.number(100 * chance, 1 + (chance < 0.01))}%"


def climate_words(t: Language, year: int | None, scenario: str | None) -> str:
    """What stands beside a variable's name."""
    if scenario:
        return t("outlook.climate", scenario=SCENARIOS[scenario].title, year=year)
    return t("place.climate", year=year) if year else ""


def scenario_label(t: Language, result: PlaceAnalysis) -> str:
    """The banner over a scenario's levels, or "" if none of them is one."""
    changed = [one for one in result.variables if one.scenario]
    if not changed:
        return ""
    title, names = SCENARIOS[changed[0].scenario or ""].title, named(t, [one.variable for one in changed])
    return t("outlook.label", scenario=title, year=changed[0].climate_year, names=names)


def curves_caution(t: Language, result: PlaceAnalysis) -> str:
    """What stands with the rainfall curves if they are a scenario's, or ""."""
    rain = next((one for one in result.variables if one.variable == "rain" and one.scenario), None)
    return f"{scenario_note(t, rain.scenario, rain.climate_year)} {t('outlook.short_storms')}" if rain else ""


def scenario_note(t: Language, scenario: str | None, year: int | None) -> str:
    return t("outlook.note", scenario=SCENARIOS[scenario].title, year=year) if scenario else ""


def _rarity_words(t: Language, one: PlaceVariable, rarity: Rarity) -> str:
    series = SERIES[one.variable]
    words = t(
        "rare.below" if series.minima else "rare.above",
        value=rarity.value,
        unit=series.unit,
        chance=percent(t, rarity.annual_chance).removesuffix("%"),
        **{name: t.period(getattr(rarity, name)) for name in ("period_years", "lower", "upper")},
    )
    return f"{words} {t('outlook.rough')}" if min(rarity.period_years, LONGEST_PERIOD) > one.trusted_years else words


def answer_words(t: Language, result: PlaceAnalysis, one: PlaceVariable) -> list[str]:
    """The sentences that answer --value and --risk for one variable."""
    words, life = [_rarity_words(t, one, one.rarity)] if one.rarity else [], result.life
    if life and one.value_lifetime_chance is not None:
        words[0] += f" {t('outlook.value_in_life', n=life.years, chance=percent(t, one.value_lifetime_chance))}"
    if life and (x := one.risk_level):
        values = asdict(x) | {"risk": 100 * (result.question.risk or 0), "unit": SERIES[one.variable].unit}
        words.append(t("outlook.risk", n=life.years, **values))
        words[-1] += f" {t('outlook.rough')}" * (x.period_years > one.trusted_years)
    return words


def life_words(t: Language, life: Life, warms: bool) -> str:
    words = [t("outlook.life", first=life.first_year, last=life.last_year)]
    if warms:
        words.append(t("outlook.life_warms", scenario=SCENARIOS[life.scenario].title))
        words += [t("outlook.life_held", year=LAST_SCENARIO_YEAR)] * (life.last_year > LAST_SCENARIO_YEAR)
    return " ".join(words)


def _rates(t: Language, warming: Sequence[PlaceVariable]) -> Iterator[str]:
    kinds = {SERIES[one.variable].daily_name for one in warming}
    for name, rate in RATES.items():
        ends = rate.mean, rate.mean - _TO_95 * rate.sd, rate.mean + _TO_95 * rate.sd
        shown = [100 * math.expm1(end) for end in ends] if SERIES[name].quantity.by_ratio else ends
        if name in kinds:
            yield t(f"outlook.rate_{name}", **dict(zip(("rate", "lower", "upper"), shown, strict=True)))
    if any(SERIES[one.variable].days > 1 or SERIES[one.variable].months for one in warming):
        yield t("outlook.rate_borrowed")
    if "rain" in kinds:
        yield t("outlook.short_storms")


def is_unchanged(question: Question, warms: bool, climate_year: int | None) -> bool:
    """Whether another climate was asked for, and a series cannot follow. One with only a trend follows no scenario."""
    if question.scenario or question.lifetime:
        return not warms
    return bool(question.climate_year and not climate_year)


def outlook_words(t: Language, result: PlaceAnalysis) -> list[str]:
    """What a life and a scenario assume."""
    question, words = result.question, []
    warming = [one for one in result.variables if one.warms]
    if result.life:
        words.append(life_words(t, result.life, bool(warming)))
    if question.projected and warming:
        total = scenario_warming(question.scenario or "", (question.climate_year or 0) + 0.5)
        words.append(t("outlook.warming", year=question.climate_year, total=total.mean, margin=_TO_95 * total.sd))
    if warming and (result.life or question.projected):
        words.append(" ".join(_rates(t, warming)))
    if same := [one.variable for one in result.variables if is_unchanged(question, one.warms, one.climate_year)]:
        words.append(t("outlook.unchanged", names=named(t, same)))
    return words


def finite(values: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {key: value if math.isfinite(value) else None for key, value in values.items()}


def outlook_json(result: PlaceAnalysis, one: PlaceVariable) -> dict[str, Any]:
    """A variable's keys that are there only when asked for."""
    found: dict[str, Any] = {}
    if months := SERIES[one.variable].months:
        found["months"] = list(months)
    if result.question.scenario:
        found["scenario"] = one.scenario
    if one.rarity:
        found["rarity"] = finite(asdict(one.rarity))
    if life := result.life:
        level = one.risk_level and {end: getattr(one.risk_level, end) for end in ("level", "lower", "upper")}
        found["lifetime"] = {
            "years": life.years,
            "first_year": life.first_year,
            "scenario": life.scenario if one.warms else None,
            "value_chance": one.value_lifetime_chance,
            "risk_level": level and {"risk": result.question.risk, **level},
        }
    return found
