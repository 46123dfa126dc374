"""Which estimate to use, and what its user has to be warned of."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pipeline.analysis.network.fitting import usable, yearly_extremes
from pipeline.analysis.results import REACH, Advice, Analysis, AtSite, Pooled, Spatial
from pipeline.analysis.samples import Series
from pipeline.errors import Notice
from pipeline.series import SPELL, SeriesSpec
from pipeline.stats.estimation.screening import screen
from pipeline.stats.inference import diagnostics
from pipeline.stats.inference.comparison import Comparison
from pipeline.stats.kernel import Array
from pipeline.stats.results import ModelResult
from pipeline.variables import HUMIDITY

# Hosking and Wallis call a region definitely heterogeneous from H = 2.
HETEROGENEOUS = 2.0
# A record this long speaks for its own site better than the neighbours do.
_LONG_RECORD_YEARS = 40
_SHORT_RECORD_YEARS = 20
# With the network behind it, a record is short only when it is too short for a fit of its own.
_SHORT_IN_NETWORK = 8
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


def _from_spatial(spatial: Spatial) -> Advice:
    values: dict[str, int | float | str] = {"stations": spatial.stations}
    code = f"use_{spatial.model.name}" if spatial.model.n else "use_spatial_alone"
    return Advice(spatial.model.name, Notice(code, values), spatial.trusted_years)


def _without_spatial(comparison: Comparison | None, pooled: Pooled | None, years: float) -> Advice | None:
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


def _possible(model: ModelResult, variable: SeriesSpec) -> bool:
    low, high = variable.limits
    return all(low <= end <= high for x in model.levels for end in (x.level, x.lower, x.upper))


def _kept_possible(
    analysis: Analysis, variable: SeriesSpec, years: float, bounded: Callable[[], ModelResult | None]
) -> Analysis:
    """Advises the bounded model in place of one that leaves the range, and of a humidity fit that ties stopped."""
    advice, reason = analysis.advice, analysis.at_site.reason
    if advice and not _possible(analysis.models[advice.model], variable):
        why = Notice("use_bounded", {"model": advice.model})
    elif not advice and reason and reason.code == "tied" and variable.quantity == HUMIDITY:
        why = Notice("use_bounded_for_ties")
    else:
        return analysis
    model = bounded()
    return replace(analysis, bounded=model, advice=Advice(model.name, why, REACH * years)) if model else analysis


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
    if model.record_period > _SURPRISING_RECORD * max(years, model.n if model.name == "spatial" else 0, 1):
        yield Notice("record_beyond_model")


def _range_warnings(analysis: Analysis, variable: SeriesSpec, advice: Advice) -> Iterator[Notice]:
    low, high = variable.limits
    # The model that is advised, or that would have been.
    first_choice = advice.why.values["model"] if advice.why.code == "use_bounded" else advice.model
    for name, model in analysis.models.items():
        if impossible := [x for x in model.levels if not low <= x.level <= high]:
            if not analysis.spatial:
                values = {"period": impossible[0].period_years, "low": low, "high": high}
                yield Notice("impossible_level", {"model": name, **values})
        elif name == first_choice and not _possible(model, variable):
            yield Notice("impossible_interval", {"model": name, "low": low, "high": high})


def _screening_warnings(series: Series, variable: SeriesSpec, advised: ModelResult) -> Iterator[Notice]:
    sign, cut = variable.sign, variable.screened_at
    if (
        cut
        and sign * advised.levels[-1].level > sign * cut
        and sum(sign * x > sign * cut for x in series.sample.values()) < 3
    ):
        yield Notice("screened", {"limit": cut})


def _record_warnings(series: Series, sign: float, spatial: Spatial | None) -> Iterator[Notice]:
    used = [x.value for x in usable(yearly_extremes(series.blocks))] if spatial else series.sample.values()
    limited = {block.extreme: block.estimate for block in series.blocks if block.extreme and block.limited}
    if worst := max(limited, key=lambda event: sign * event.value, default=None):
        counted = {"n": len(limited), "counted": limited[worst] or 0.0}
        yield Notice("suspect_limited", {"value": worst.value, "day": worst.day, **counted})
    if (
        series.record
        and series.record not in limited
        and used
        and sign * series.record.value > max(sign * x for x in used)
    ):
        yield Notice("record_dropped", {"value": series.record.value, "day": series.record.day})
    if censored := sum(block.censored and not block.dropped for block in series.blocks):
        yield Notice("cut_spells" if series.spec.quantity == SPELL else "estimated_extremes", {"n": censored})
    if doubted := sum(review.status == "suspect" for review in series.reviews):
        yield Notice("suspect_extremes", {"n": doubted})


def _warnings(
    analysis: Analysis, advice: Advice, series: Series | None, years: float, sign: float, significance: float
) -> Iterator[Notice]:
    advised, spatial = analysis.models[advice.model], analysis.spatial
    variable = series.spec if series and series.spec.variable else None
    if variable and variable.caveat:
        yield Notice(variable.caveat)
    if years < (_SHORT_IN_NETWORK if spatial else _SHORT_RECORD_YEARS):
        yield Notice("short_record", {"n": round(years, 1)})
    if spatial:
        yield from spatial.notices
        if spatial.fit_p is not None and spatial.fit_p <= significance:
            yield Notice("contradicts_spatial", {"p": spatial.fit_p})
    yield from _model_warnings(advised, advice, years, significance)
    # On a station's page the other models are marked in their table. A user's own data may get no page.
    for model in [advised] if variable else analysis.models.values():
        if any(level.truncated for level in model.levels):
            yield Notice("truncated", {"model": model.name})
    # A large trend in the model accounts for both tests: drifting values also look dependent.
    if analysis.at_site.comparison and not (advised.climate_year and variable and variable.lone_trend):
        yield from _statistical_warnings(analysis.at_site.comparison, significance)
    if series and variable:
        yield from _range_warnings(analysis, variable, advice)
        if not (spatial and any(notice.code == "screening_allowed" for notice in spatial.notices)):
            yield from _screening_warnings(series, variable, advised)
    if series:
        yield from _record_warnings(series, sign, spatial)


def conclude(
    values: Array,
    at_site: AtSite,
    significance: float,
    *,
    minima: bool,
    blocks_per_year: float,
    series: Series | None = None,
    pooled: Pooled | Notice | None = None,
    spatial: Spatial | None = None,
    bounded: Callable[[], ModelResult | None] = lambda: None,
) -> Analysis:
    """Nothing physical is known of a user's own values: they have no `series`, or one of no known variable."""
    pool, years = pooled if isinstance(pooled, Pooled) else None, values.size / blocks_per_year
    not_pooled = _pool_fault(pool) if pool else pooled if isinstance(pooled, Notice) else None
    advice = _from_spatial(spatial) if spatial else _without_spatial(at_site.comparison, pool, years)
    sign = -1.0 if minima else 1.0
    observed = None if screen(values[None])[0] else diagnostics.observed(values, sign, blocks_per_year)
    analysis = Analysis(observed, at_site, pool, not_pooled, advice, (), spatial)
    if series and series.spec.variable:
        analysis = _kept_possible(analysis, series.spec, years, bounded)
    warnings = list(series.notices if series else ())
    if analysis.advice:
        warnings += [Notice("seasonal_blocks")] if blocks_per_year > 1 else []
        warnings += _warnings(analysis, analysis.advice, series, years, sign, significance)
    return replace(analysis, warnings=tuple(warnings))
