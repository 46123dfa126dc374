"""Which estimate to use, and what its user has to be warned of."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.analysis.results import REACH, Advice, Analysis, AtSite, Pooled
from pipeline.analysis.samples import Notice, Series
from pipeline.stats.estimation.screening import screen
from pipeline.stats.inference import diagnostics
from pipeline.stats.inference.comparison import Comparison
from pipeline.stats.kernel import Array
from pipeline.stats.results import ModelResult
from pipeline.variables import DAILY, Variable

# Hosking and Wallis call a region definitely heterogeneous from H = 2.
HETEROGENEOUS = 2.0
# A record this long speaks for its own site better than the neighbours do.
_LONG_RECORD_YEARS = 40
_SHORT_RECORD_YEARS = 20
# Only one series in fifty holds a value whose return period is fifty times its length.
_SURPRISING_RECORD = 50
# The site's own mean enters every pooled level, however large the pool.
_POOLED_REACH = 3
# These have a sentence of their own in the catalogues.
_WORDED_RIVALS = ("bg", "gev")


def _pool_fault(pooled: Pooled) -> Notice | None:
    if pooled.heterogeneity >= HETEROGENEOUS:
        return Notice("unlike_neighbours", {"h": pooled.heterogeneity})
    return Notice("discordant", {"d": pooled.members[0].discordancy}) if pooled.members[0].discordant else None


def _advise(comparison: Comparison | None, pooled: Pooled | None, years: float) -> Advice | None:
    if pooled and not _pool_fault(pooled) and (years < _LONG_RECORD_YEARS or not comparison):
        values: dict[str, int | float | str] = {
            "neighbours": len(pooled.members) - 1,
            "total": sum(m.blocks for m in pooled.members),
        }
        reach = max(REACH * years, min(pooled.effective_years, _POOLED_REACH * years))
        return Advice("regional", Notice("use_regional", values), reach)
    if comparison:
        test = comparison.models[comparison.preferred].against_gumbel
        alone = "use_gumbel" if len(comparison.models) > 1 else "use_only_gumbel"
        code = f"use_{comparison.preferred}" if comparison.preferred in _WORDED_RIVALS else "use_rival"
        why = Notice(code, {"p": test.p_value, "model": comparison.preferred}) if test else Notice(alone)
        return Advice(comparison.preferred, why, REACH * years)
    return Advice("regional", Notice("use_regional_roughly"), REACH * years) if pooled else None


def _statistical_warnings(comparison: Comparison, significance: float) -> Iterator[Notice]:
    decisive, trend = comparison.ljung_box[-1], comparison.trend
    if decisive.p_value <= significance:
        yield Notice("dependence", {"p": decisive.p_value, "lag": decisive.lag})
    if trend.p_value <= significance:
        yield Notice("trend", {"p": trend.p_value, "change": 10 * trend.slope})


def _model_warnings(model: ModelResult, advice: Advice, years: float, significance: float) -> Iterator[Notice]:
    if beyond := [level.period_years for level in model.levels if level.period_years > advice.trusted_years]:
        yield Notice("far_beyond", {"period": beyond[0]})
    if model.goodness and model.goodness.ad_p <= significance:
        yield Notice("poor_fit", {"p": model.goodness.ad_p})
    if model.at_bound:
        yield Notice("at_bound")
    if model.record_period > _SURPRISING_RECORD * years:
        yield Notice("record_beyond_model")


def _physical_warnings(
    series: Series, variable: Variable, models: dict[str, ModelResult], advised: ModelResult
) -> Iterator[Notice]:
    low, high = variable.limits
    for model in models.values():
        if impossible := [x for x in model.levels if not low <= x.level <= high]:
            yield Notice(
                "impossible_level",
                {"model": model.name, "period": impossible[0].period_years, "low": low, "high": high},
            )
    if all(low <= x.level <= high for x in advised.levels) and any(
        x.lower < low or x.upper > high for x in advised.levels
    ):
        yield Notice("impossible_interval", {"low": low, "high": high})
    sign, used = variable.sign, [variable.sign * event.value for event in series.used.values()]
    if (
        (cut := variable.screened_at)
        and sign * advised.levels[-1].level > sign * cut
        and sum(x > sign * cut for x in used) < 3
    ):
        yield Notice("screened", {"limit": cut})
    if series.record and sign * series.record.value > max(used):
        yield Notice("record_dropped", {"value": series.record.value, "day": series.record.day})
    if doubted := sum(review.status == "suspect" for review in series.reviews):
        yield Notice("suspect_extremes", {"n": doubted})


def conclude(
    values: Array,
    at_site: AtSite,
    significance: float,
    *,
    minima: bool,
    blocks_per_year: float,
    series: Series | None = None,
    pooled: Pooled | Notice | None = None,
) -> Analysis:
    """`series` is None for a user's own maxima, of which nothing physical is known."""
    pool, years = pooled if isinstance(pooled, Pooled) else None, values.size / blocks_per_year
    not_pooled = _pool_fault(pool) if pool else pooled if isinstance(pooled, Notice) else None
    advice = _advise(at_site.comparison, pool, years)
    observed = (
        None if screen(values[None])[0] else diagnostics.observed(values, -1.0 if minima else 1.0, blocks_per_year)
    )
    analysis = Analysis(observed, at_site, pool, not_pooled, advice, ())
    warnings = list(series.notices if series else ())
    if advice:
        advised = analysis.models[advice.model]
        if years < _SHORT_RECORD_YEARS:
            warnings.append(Notice("short_record", {"years": round(years, 1)}))
        if blocks_per_year > 1:
            warnings.append(Notice("seasonal_blocks"))
        warnings += _model_warnings(advised, advice, years, significance)
        warnings += _statistical_warnings(at_site.comparison, significance) if at_site.comparison else ()
        warnings += _physical_warnings(series, DAILY[series.variable], analysis.models, advised) if series else ()
    return replace(analysis, warnings=tuple(warnings))
