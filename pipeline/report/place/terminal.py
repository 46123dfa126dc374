"""One place's results for a terminal of 80 columns."""

import textwrap
from collections.abc import Iterable, Iterator

from pipeline.analysis.places.place import PlaceAnalysis, PlaceVariable
from pipeline.analysis.rainfall.curves import Curves
from pipeline.report.credits import credit_words
from pipeline.report.language import Language
from pipeline.report.place.content import (
    altitude_words,
    contributor_name,
    method_words,
    place_title,
    position_words,
    warning_words,
)
from pipeline.report.place.outlook import answer_words, climate_words, curves_caution, percent, scenario_label
from pipeline.report.rainfall import equation_words
from pipeline.series import SERIES
from pipeline.stats.results import ReturnLevel

_COLUMNS = 80
# The widths of a row's label and of each cell, for the levels and for the depths with their intervals beneath.
_LEVELS, _DEPTHS = (26, 9), (7, 12)
_STATIONS_NAMED = 3


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(text, _COLUMNS, initial_indent=first, subsequent_indent=" " * len(first))


def _row(label: str, cells: Iterable[str], widths: tuple[int, int]) -> str:
    start = f"{label}\n{'':{widths[0]}}" if len(label) > widths[0] else f"{label:{widths[0]}}"
    return start + "".join(f" {cell:>{widths[1] - 1}}" for cell in cells)


def _marked(t: Language, x: ReturnLevel, trusted_years: float | None) -> str:
    """The mark goes in front, so that the digits stay in line."""
    return "†" * (trusted_years is not None and x.period_years > trusted_years) + t.number(x.level)


def _variable(t: Language, result: PlaceAnalysis, one: PlaceVariable) -> Iterator[str]:
    title = f"{t(f'variable.{one.variable}')} ({SERIES[one.variable].unit})"
    yield _row(title, (_marked(t, x, one.trusted_years) for x in one.levels), _LEVELS)
    for end in ("lower", "upper"):
        yield _row(f"  {t(f'place.{end}')}", (t.number(getattr(x, end)) for x in one.levels), _LEVELS)
    if result.life:
        chances = (percent(t, chance) for chance in one.lifetime_chances)
        yield _row(
            f"  {t('outlook.life_row', first=result.life.first_year, last=result.life.last_year)}", chances, _LEVELS
        )
    if one.scenario:
        yield f"  ({climate_words(t, one.climate_year, one.scenario)})"
    yield from (_wrapped(words, "  > ") for words in answer_words(t, result, one))
    named = (
        f"{contributor_name(result, c)} ({c.code}) " + t("place.contributor", km=c.distance_km, percent=100 * c.weight)
        for c in one.contributors[:_STATIONS_NAMED]
    )
    yield _wrapped(f"{t('place.weigh_most')} {'; '.join(named)}", "  ")


def _depths(t: Language, table: dict[int, tuple[ReturnLevel, ...]], unit: str, trusted: float | None) -> Iterator[str]:
    yield _row("", (t("unit.years", n=x.period_years) for x in next(iter(table.values()))), _DEPTHS)
    for duration, row in table.items():
        yield _row(f"{duration} {unit}", (_marked(t, x, trusted) for x in row), _DEPTHS)
        yield _row("", (f"{t.number(x.lower)}-{t.number(x.upper)}" for x in row), _DEPTHS)


def _curves(t: Language, curves: Curves) -> Iterator[str]:
    yield t("idf.caption", percent=95)
    yield from _depths(t, curves.depths, "h", curves.trusted_years)
    for e in filter(None, (curves.equation, curves.full_equation)):
        yield f"\ni = {t.number(e.k)} * T^{t.number(e.a, 4)} / (t + {t.number(e.b)})^{t.number(e.c, 4)}"
        yield _wrapped(equation_words(t, e))
    pooled = {"n": curves.gauges, "years": curves.gauge_years, "km": curves.nearest_km}
    basis = t("idf.customary") if curves.customary else t("idf.pooled", **pooled)
    hours = t("idf.true_maxima" if curves.true_maxima else "idf.clock_hours")
    yield "\n" + _wrapped(f"{basis} {t('idf.allowance')} {hours}")
    yield f"\n{t('idf.short_title')}"
    yield from _depths(t, curves.short_depths, "min", curves.trusted_years)
    yield _wrapped(f"{t('idf.short')} {t('idf.short_caption')}")


def place_text(t: Language, result: PlaceAnalysis) -> str:
    # The label stands at both ends, since the first scrolls out of sight.
    label = [_wrapped(text) for text in (t("site.synthetic") * result.synthetic, scenario_label(t, result)) if text]
    hint = f" {t('place.altitude_hint')}" * (result.altitude_source in ("relief", "town"))
    heading = [place_title(t, result), position_words(t, result), _wrapped(altitude_words(t, result) + hint)]
    periods = (t.number(x.period_years, "g") for x in result.variables[0].levels)
    paragraphs = [
        label,
        heading + [_wrapped(warning, "! ") for warning in warning_words(t, result)],
        [_wrapped(t("place.caption")), _row(t("place.years"), periods, _LEVELS)],
        *(_variable(t, result, one) for one in result.variables),
        map(_wrapped, method_words(t, result)),
        [_wrapped(curves_caution(t, result), "! ")],
        _curves(t, result.curves) if result.curves else (),
        [_wrapped(f"{credit_words(t, result.providers)} {t('place.credit')}"), *label],
    ]
    return "\n\n".join(filter(None, map("\n".join, paragraphs)))
