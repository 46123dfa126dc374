"""Many sites' results as one table, with a row for each site, variable and period."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.analysis.places.sites import Site, SitesAnalysis, SitesVariable
from pipeline.errors import Notice
from pipeline.report.credits import credit_words
from pipeline.report.language import Language
from pipeline.report.place.content import missing_words
from pipeline.report.place.outlook import is_unchanged, life_words, scenario_note
from pipeline.report.tables.rows import Row, Table
from pipeline.report.tables.writers import csv_table, workbook
from pipeline.series import SERIES

_ALWAYS = ("name", "latitude", "longitude", "altitude", "variable", "period_years", "level", "lower", "upper", "note")
_RARITY = ("value", "annual_chance", "value_period_years", "value_period_lower", "value_period_upper")
_RISK = ("risk", "risk_level", "risk_lower", "risk_upper")


def site_columns(result: SitesAnalysis) -> tuple[str, ...]:
    """After the first ten come only those that the question calls for."""
    asked = result.question
    seasonal = any(series.months for series in asked.series.values())
    return (
        *_ALWAYS,
        *("months",) * seasonal,
        *("climate_year", "scenario") * (asked.climate_year is not None),
        *_RARITY * (asked.value is not None),
        *("lifetime_chance",) * (asked.lifetime is not None),
        *("value_lifetime_chance",) * (asked.lifetime is not None and asked.value is not None),
        *_RISK * (asked.risk is not None),
    )


def _shared_notes(t: Language, result: SitesAnalysis, one: SitesVariable) -> list[str]:
    notes = [t.notice(notice, one.series.unit) for notice in one.cautions]
    if one.scenario:
        notes.insert(0, scenario_note(t, one.scenario, one.climate_year))
        notes += [t("outlook.short_storms")] * (one.series.daily_name == "rain")
    elif is_unchanged(result.question, one.warms, one.climate_year):
        notes.append(t("sites.unchanged"))
    return [*notes, life_words(t, result.life, one.warms)] if result.life else notes


def _figures(result: SitesAnalysis, one: SitesVariable, row: int) -> Iterator[dict[str, Any]]:
    """For each period, the cells that hold figures."""
    found, shared = one.answers, dict[str, Any](climate_year=one.climate_year, scenario=one.scenario)
    chances = [] if found.lifetime_chances is None else found.lifetime_chances[row].tolist()
    if found.rarities is not None:
        periods = found.rarities[row].tolist()
        cells = found.value, 1 / periods[0], *(period if math.isfinite(period) else None for period in periods)
        shared |= dict(zip(_RARITY, cells, strict=True)) | {"value_lifetime_chance": chances[-1] if chances else None}
    if found.risk_levels is not None:
        shared |= dict(zip(_RISK, (result.question.risk, *found.risk_levels[row].tolist()), strict=True))
    for index, (level, lower, upper) in enumerate(found.levels[row].tolist()):
        chance = chances[index] if chances else None
        yield shared | {"level": level, "lower": lower, "upper": upper, "lifetime_chance": chance}


def _cells(
    t: Language, result: SitesAnalysis, site: Site, name: str, notes: list[str]
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """For each period, one site's figures of one variable, and their notes."""
    one, row = result.variables[name], site.row
    if row is None or isinstance(one, Notice) or row in one.missing:
        series = result.question.series.get(name) or SERIES[name]
        why = one if isinstance(one, Notice) else one.missing.get(row or 0)
        reason = missing_words(t, {series.name: why}) if why and row is not None else [site.fault]
        yield from [({}, reason)] * len(result.periods)
        return
    # A given altitude does not change the rain.
    doubts = (x for x in site.warnings if x.code == "north" or one.series.quantity.lapse_rate)
    own = [t.notice(notice, group="place") for notice in doubts] + [t("sites.little_known")] * bool(
        one.little_known[row]
    )
    own += [t.notice(notice, one.series.unit) for notice in one.own_cautions.get(row, ())]
    for period, figures in zip(result.periods, _figures(result, one, row), strict=True):
        yield figures, notes + own + [t("outlook.rough")] * bool(period > one.trusted_years[row])


def site_rows(t: Language, result: SitesAnalysis) -> Iterator[Row]:
    """In the order of the list, with `site_columns`. A site with no answer keeps its rows, empty but for the note."""
    columns, label = site_columns(result)[4:], [t("site.synthetic")] * result.synthetic
    shared = {n: _shared_notes(t, result, x) for n, x in result.variables.items() if isinstance(x, SitesVariable)}
    seasons = {name: "{}-{}".format(*x.months) for name, x in result.question.series.items() if x.months}
    for site in result.sites:
        position = (site.place.latitude, site.place.longitude) if site.place else (None, None)
        for name in result.variables:
            found = _cells(t, result, site, name, shared.get(name, []))
            for period, (figures, notes) in zip(result.periods, found, strict=True):
                note = " ".join(" ".join(label + notes).split("\n ")) or None
                cells = figures | {"variable": name, "period_years": period, "note": note, "months": seasons.get(name)}
                yield site.name, *position, site.altitude, *map(cells.get, columns)


def write_sites(path: Path, t: Language, result: SitesAnalysis) -> None:
    """As a workbook if the name ends in .xlsx, and otherwise as CSV."""
    columns = site_columns(result)
    if path.suffix.lower() != ".xlsx":
        with csv_table(path, columns) as append:
            return append(site_rows(t, result))
    table = Table("return_levels", columns, lambda _: iter(()))
    with workbook(path, t, [table], f"{credit_words(t, result.providers)} {t('place.credit')}") as add:
        return add(table, site_rows(t, result))
