"""The sentences about a user's own values. The terminal, the page and the notebook share them."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pipeline.analysis.own.requests_and_results import CovariateModel, OwnAnalysis
from pipeline.errors import Notice
from pipeline.report.language import Language
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult

_LINES_LISTED = 20
_LEAST_PERCENT = 0.1


def digits_for(values: Sequence[float]) -> int:
    """Decimals that show about a hundredth of the values' spread."""
    spread = max(values, default=0) - min(values, default=0)
    return max(0, 2 - math.floor(math.log10(spread))) if 0 < spread < math.inf else 1


def digits(result: OwnAnalysis) -> int:
    if not result.series:
        return digits_for(result.values)
    shown = result.analysis.observed.values if result.analysis.observed else result.values
    return max(digits_for(shown), int(max(map(abs, shown), default=0) < 1000))  # Gauges read tenths.


def headline(t: Language, result: OwnAnalysis, settings: Settings) -> str:
    """What the values were taken to be."""
    sentences = [t.notice(notice, group="given") for notice in result.given]
    if series := result.series:
        counts = {"n": len(series.used), "all": len(series.blocks), "length": t.block(settings.blocks.length)}
        sentences.append(t("given.block_minima_used" if result.minima else "given.block_maxima_used", **counts))
        sentences += (
            [t("given.start_month", month=t.month(series.start_month))]
            if series.start_month and not series.spec.months
            else []
        )
    return " ".join(sentences)


def advice(t: Language, result: OwnAnalysis) -> str:
    """Which model to use and how far to trust it, or why there is none."""
    if (given := result.analysis.advice) is None:
        assert result.analysis.at_site.reason
        return t.notice(result.analysis.at_site.reason)
    reach = "peaks.trust" if given.model == "peaks" else "answer.trust"
    return f"{t.notice(given.why)} {t(reach, n=result.analysis.models[given.model].n, years=int(given.trusted_years))}"


def rarity(t: Language, result: OwnAnalysis) -> str:
    """How rare the value that was asked about is."""
    found, advice = result.rarity, result.analysis.advice
    assert found and advice
    percent = 100 * found.annual_chance
    chance = t.number(percent, ".3g") if percent >= _LEAST_PERCENT else f"< {t.number(_LEAST_PERCENT, 'g')}"
    periods = {key: t.period(getattr(found, key)) for key in ("period_years", "lower", "upper")}
    key = "rare.below" if result.minima else "rare.above"
    sentence = t(key, value=found.value, unit=result.unit, chance=chance, **periods)
    return f"{sentence} {t('rare.beyond')}" if found.period_years > advice.trusted_years else sentence


def notices(result: OwnAnalysis) -> list[Notice]:
    analysis = result.analysis
    found = [analysis.at_site.reason] if analysis.at_site.reason and analysis.advice else []
    found += analysis.warnings
    cut = dict.fromkeys(model.name for model in result.levels_shown if any(x.truncated for x in model.levels))
    found += [notice for name in cut if (notice := Notice("truncated", {"model": name})) not in found]
    return found


def warnings(t: Language, result: OwnAnalysis) -> list[str]:
    return [t.notice(notice, result.unit).replace(" (†)", "").replace(" (‡)", "") for notice in notices(result)]


def left_aside(t: Language, result: OwnAnalysis) -> Iterator[str]:
    for key, lines in (("summaries", result.reading.summary_lines), ("skipped", result.reading.skipped_lines)):
        if lines:
            listed = (
                t.listing(lines) if len(lines) <= _LINES_LISTED else ", ".join(map(str, lines[:_LINES_LISTED])) + "…"
            )
            yield t(f"maxima.{key}", n=len(lines), lines=listed)


def peaks_summary(t: Language, result: OwnAnalysis) -> str:
    peaks = result.peaks
    assert peaks
    key = "peaks.below" if result.minima else "peaks.above"
    counted = t(key, n=peaks.model.n, threshold=peaks.threshold, years=peaks.years, rate=peaks.rate)
    if not peaks.separation:
        return f"{counted} {t('peaks.all_kept')}"
    return f"{counted} {t('peaks.declustered', days=peaks.separation, total=peaks.exceedances)}"


def scenario(t: Language, at: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {t.number(value, '.6g')}" for name, value in at.items())


def covariate_test(t: Language, model: CovariateModel) -> str:
    errors, test = model.results[0].se, model.against_stationary
    slopes = [
        t("covariates.slope", name=name, slope=slope, error=errors[f"mu_{name}"])
        for name, slope in model.slopes.items()
    ]
    values = {"loglik": model.results[0].loglik, "deviance": test.statistic, "freedom": len(slopes), "p": test.p_value}
    return t("covariates.test", model=model.name, slopes=t.listing(slopes), **values)


def model_title(t: Language, model: ModelResult) -> str:
    climate = t("answer.climate", year=str(model.climate_year)) if model.climate_year else ""
    return t(f"model.{model.name}") + climate
