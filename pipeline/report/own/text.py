"""The answer as plain text, for the terminal and for a notebook's repr."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table

from pipeline.analysis.own.requests_and_results import OwnAnalysis
from pipeline.analysis.rainfall.curves import Curves
from pipeline.report.language import Language
from pipeline.report.own import words
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult, ReturnLevel


def interval_text(t: Language, level: ReturnLevel, digits: int) -> str:
    span = t("format.interval", lower=t.number(level.lower, digits), upper=t.number(level.upper, digits))
    return f"({span}){'§' * level.truncated}"


def _table(*titles: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in ("", *titles):
        table.add_column(title, overflow="fold")  # A narrow terminal must not cut a figure short.
    return table


def _levels(t: Language, models: Mapping[str, ModelResult], digits: int) -> Table:
    table = _table(*models)
    for levels in zip(*(model.levels for model in models.values()), strict=True):
        cells = (f"{t.number(x.level, digits)}\n{interval_text(t, x, digits)}" for x in levels)
        table.add_row(t("unit.years", n=levels[0].period_years), *cells)
    return table


def _add_fits(t: Language, table: Table, models: Sequence[ModelResult]) -> None:
    table.add_section()
    for name in dict.fromkeys(name for model in models for name in model.params):
        estimates = ((m.params.get(name), m.se.get(name)) for m in models)
        table.add_row(
            name, *("" if x is None else f"{t.number(x, '.5g')} ± {t.number(e, '.3g')}" for x, e in estimates)
        )
    # The peaks' likelihood is of another sample, and must not be read against the others.
    fits = [m.likelihood if m.likelihood and m.likelihood.sample == "blocks" else None for m in models]
    for name in ("loglik", "aic", "aicc", "bic") if any(fits) else ():
        table.add_row(t(f"fits.{name}"), *(t.number(getattr(fit, name), 2) if fit else "" for fit in fits))
    if any(model.goodness for model in models):
        table.add_row(t("fits.ad_p"), *(t.p_value(m.goodness.ad_p) if m.goodness else "" for m in models))
        tests = (m.against_gumbel for m in models)
        table.add_row(t("fits.gumbel_p"), *(t.p_value(test.p_value) if test else "" for test in tests))


def _rain_depths(t: Language, curves: Curves) -> Table:
    table = _table(*(t("unit.years", n=x.period_years) for x in curves.depths[1]))
    for hours, row in curves.depths.items():
        table.add_row(f"{hours} h", *(t.number(x.level, 0) for x in row))
    return table


def _covariates(t: Language, result: OwnAnalysis, digits: int) -> Iterator[Any]:
    yield f"\n{t('covariates.title')}"
    yield from (words.covariate_test(t, model) for model in result.covariates)
    for index, at in enumerate(result.covariates[0].at):
        yield t("covariates.levels_at", at=words.scenario(t, at))
        models = {t(f"model.{model.name}"): model.results[index] for model in result.covariates}
        yield (table := _levels(t, models, digits))
    _add_fits(t, table, list(models.values()))


def text_parts(t: Language, result: OwnAnalysis, settings: Settings) -> list[Any]:
    """Strings and tables for a rich Console that has markup switched off."""
    analysis, digits = result.analysis, words.digits(result)
    parts: list[Any] = [f"{result.name}: {words.headline(t, result, settings)}"]
    if analysis.advice:
        table = _levels(t, {words.model_title(t, model): model for model in analysis.models.values()}, digits)
        _add_fits(t, table, list(analysis.models.values()))
        parts += [t("maxima.intervals", percent=100 * settings.fit.confidence), table]
    parts.append(words.advice(t, result))
    parts += [words.rarity(t, result)] if result.rarity else []
    if comparison := analysis.at_site.comparison:
        test = comparison.ljung_box[-1]
        key = "fits.dependent" if test.p_value <= settings.fit.significance else "fits.independent"
        parts.append(t(key, q=test.statistic, lag=test.lag, p=test.p_value))
    parts += [words.peaks_summary(t, result)] if result.peaks else []
    parts += _covariates(t, result, digits) if result.covariates else []
    if any(level.truncated for model in result.levels_shown for level in model.levels):
        parts.append(f"§ {t('mark.truncated')} {t('maxima.raise_bound')}")
    parts += [f"- {warning}" for warning in words.warnings(t, result)]
    parts += words.left_aside(t, result)
    if result.curves:
        parts += [f"\n{t('maxima.depths')} {t('idf.customary')}", _rain_depths(t, result.curves)]
    return parts
