"""Values that are block extremes already."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.analysis.own.covariates import fit_covariates
from pipeline.analysis.own.rarity import rarity
from pipeline.analysis.own.recognition import is_rain, recognise
from pipeline.analysis.own.requests_and_results import OwnAnalysis, Question
from pipeline.analysis.own.zero import with_zero_warning
from pipeline.analysis.results import Analysis
from pipeline.analysis.samples import Block, Event, Series
from pipeline.analysis.series.advice import conclude
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.analysis.series.at_site import fit_blocks
from pipeline.errors import Notice, PipelineError
from pipeline.series import SeriesSpec
from pipeline.settings import Settings
from pipeline.stats.kernel import Array
from pipeline.tabular.own.contents import NumberColumn

# Few records of yearly extremes are longer than this, and half a year of days is.
_MANY_YEARS = 150


def _within_years(column: NumberColumn, years: tuple[int, int] | None) -> NumberColumn:
    if years is None or column.years is None:
        return column
    rows = [i for i, year in enumerate(column.years) if years[0] <= year < years[1] + 1]

    def kept(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(values[i] for i in rows)

    covariates = {name: kept(values) for name, values in column.covariates.items()}
    return replace(column, values=kept(column.values), years=kept(column.years), covariates=covariates)


def _yearly_series(spec: SeriesSpec, column: NumberColumn) -> Series | None:
    """The values as whole calendar years of a known series, if each has a year of its own."""
    years = [f"{int(year):04}" for year in column.years or ()]
    if not spec.variable or len(set(years)) < len(column.values):
        return None
    events = [Event(f"{year}-07-01", value) for year, value in zip(years, column.values, strict=True)]
    blocks = tuple(Block(f"{x.day[:4]}-01-01", f"{x.day[:4]}-12-31", x, 1.0, None, None, False) for x in events)
    return Series(spec, blocks, 1.0, 1, (), max(events, key=lambda event: spec.sign * event.value))


def _analyse(spec: SeriesSpec, column: NumberColumn, settings: Settings, question: Question) -> Analysis:
    values, per_year = np.array(column.values, dtype=float), question.blocks_per_year
    about = {"minima": spec.minima, "blocks_per_year": per_year, "origin": question.origin}
    at_site = fit_blocks(values, _times(column, per_year), settings, about, progress=question.progress)
    if at_site.reason and at_site.reason.code == "too_few_years":
        at_site = replace(at_site, reason=replace(at_site.reason, code="too_few_blocks"))
    if per_year == 1 and (series := _yearly_series(spec, column)):
        return analyse_blocks(series, settings, at_site=at_site)
    return conclude(values, at_site, settings.fit.significance, minima=spec.minima, blocks_per_year=per_year)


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


def analyse_maxima(column: NumberColumn, settings: Settings, question: Question) -> OwnAnalysis:
    """Analyse a column of block extremes, within the settings' years if it has years."""
    if question.days != 1 or question.months:
        raise PipelineError("the values are block extremes already; days and months need a dated series")
    column = _within_years(column, settings.years)
    if settings.years and not column.values:
        raise PipelineError("there are no values in the years {}-{}".format(*settings.years))
    values = np.array(column.values, dtype=float)
    # A year's rain may as well be its total.
    plausible = bool(column.years) and question.blocks_per_year == 1 and not is_rain(column.name, question)
    spec, taken_as = recognise(column.name, "", values, question, plausible=plausible)
    question = replace(question, minima=spec.minima)
    analysis = with_zero_warning(_analyse(spec, column, settings, question), values, spec)
    doubts, found = list(_doubts(column, values, question.blocks_per_year)), analysis.warnings
    if Notice("sorted_values") in doubts:
        found = tuple(notice for notice in found if notice.code not in ("dependence", "trend"))
    models, cautions = fit_covariates(values, column.covariates, analysis, settings, question)
    return OwnAnalysis(
        name=column.name,
        minima=spec.minima,
        given=(*_given(column, question), *taken_as),
        values=column.values,
        years=column.years,
        analysis=replace(analysis, warnings=(*doubts, *column.reading.remarks, *found, *cautions)),
        reading=column.reading,
        covariates=models,
        rarity=rarity(
            question.value, analysis, partial(_analyse, spec, column, question=question), settings, spec.minima
        ),
    )
