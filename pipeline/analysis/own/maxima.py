"""Values that are block extremes already."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.analysis.own.covariates import fit_covariates
from pipeline.analysis.own.requests_and_results import Helpers, OwnAnalysis, Question
from pipeline.analysis.results import Analysis, AtSite
from pipeline.analysis.samples import Notice, Series
from pipeline.analysis.series.advice import conclude
from pipeline.analysis.series.at_site import options
from pipeline.series import SERIES
from pipeline.settings import Settings
from pipeline.stats.fitting import FitError
from pipeline.stats.inference.comparison import compare
from pipeline.stats.kernel import Array
from pipeline.tabular.own.contents import NumberColumn, Reading

# Few records of yearly extremes are longer than this, and half a year of days is.
_MANY_YEARS = 150


def remarks(reading: Reading) -> list[Notice]:
    return [Notice(remark.code, remark.values) for remark in reading.remarks]


def analyse_blocks(
    values: Array, times: Array, settings: Settings, question: Question, helpers: Helpers, series: Series | None = None
) -> Analysis:
    """The block models with their advice, or the reason why there are none."""
    needed, minima = settings.blocks.min_blocks, question.minima
    per_year = series.blocks_per_year if series else question.blocks_per_year
    if values.size < needed:
        code = "too_few_own_years" if series and settings.blocks.length == "year" else "too_few_blocks"
        at_site = AtSite(None, Notice(code, {"n": values.size, "needed": needed}))
    else:
        try:
            comparison = compare(
                values,
                times,
                options(settings.fit),
                minima=minima,
                blocks_per_year=per_year,
                origin=question.origin,
                record=series.record.value if series and series.record else None,
                call=helpers.call,
                progress=helpers.progress,
            )
            at_site = AtSite(comparison, None)
        except FitError as error:
            at_site = AtSite(None, Notice(error.reason))
    if series and series.variable in SERIES:
        from pipeline.analysis.station import conclude_series  # It loads the spatial model, which others do without.

        return conclude_series(series, at_site, settings)
    return conclude(values, at_site, settings.fit.significance, minima=minima, blocks_per_year=per_year, series=series)


def _is_sorted(values: Array) -> bool:
    return bool(np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0))


def _looks_daily(values: Array, blocks_per_year: float) -> bool:
    """Days crowd at their lowest value, as rain does, or follow the day before, as temperatures and flows do."""
    if values.size < _MANY_YEARS * blocks_per_year or not np.ptp(values):
        return False
    low, quartile, upper_quartile = np.quantile(values, [0, 0.25, 0.75])
    # The lowest quarter spans 0.26 of the middle half for an exponential, and over 0.4 for any GEV that is allowed.
    crowded = quartile - low <= 0.33 * (upper_quartile - quartile)
    centred = (values - values.mean()) / np.ptp(values)
    persistent = not _is_sorted(values) and centred[1:] @ centred[:-1] > 0.3 * (centred @ centred)
    return bool(crowded or persistent)


def _doubts(column: NumberColumn, values: Array, blocks_per_year: float) -> Iterator[Notice]:
    if column.years is None and _looks_daily(values, blocks_per_year):
        yield Notice("looks_daily", {"n": values.size})
    if column.years is None and values.size > 5 and _is_sorted(values):
        yield Notice("sorted_values")


def _given(column: NumberColumn, question: Question) -> Iterator[Notice]:
    kind, count = "minima" if question.minima else "maxima", len(column.values)
    if question.blocks_per_year == 1:
        yield Notice(f"yearly_{kind}", {"n": count})
    else:
        yield Notice(f"block_{kind}", {"n": count, "per_year": question.blocks_per_year})
    if not column.years:
        yield Notice("undated")
    else:
        span = {"first": str(int(column.years[0])), "last": str(int(column.years[-1]))}
        yield Notice("reordered" if column.reordered else "in_order", dict(span))
    if column.reading.layout != "rows":
        yield Notice(f"across_{column.reading.layout}")


def _times(column: NumberColumn, blocks_per_year: float) -> Array:
    dated = column.years and len(set(column.years)) > 1
    return np.array(column.years) if dated else np.arange(len(column.values)) / blocks_per_year


def analyse_maxima(column: NumberColumn, settings: Settings, question: Question, helpers: Helpers) -> OwnAnalysis:
    values = np.array(column.values, dtype=float)
    analysis = analyse_blocks(values, _times(column, question.blocks_per_year), settings, question, helpers)
    doubts, found = list(_doubts(column, values, question.blocks_per_year)), analysis.warnings
    if Notice("sorted_values") in doubts:
        found = tuple(notice for notice in found if notice.code not in ("dependence", "trend"))
    models, cautions = fit_covariates(values, column.covariates, analysis, settings, question)
    return OwnAnalysis(
        name=column.name,
        minima=question.minima,
        given=tuple(_given(column, question)),
        values=column.values,
        years=column.years,
        analysis=replace(analysis, warnings=(*doubts, *remarks(column.reading), *found, *cautions)),
        reading=column.reading,
        covariates=models,
    )
