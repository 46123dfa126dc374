"""A dated series: its blocks, and every model that it allows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.extremes import (
    allow_for_gaps,
    cut_series,
    daily_series,
    derived,
    extract_series,
    year_of,
)
from pipeline.analysis.ordering import grows_with_days
from pipeline.analysis.own.covariates import fit_covariates
from pipeline.analysis.own.days import to_days
from pipeline.analysis.own.peaks import with_peaks
from pipeline.analysis.own.rarity import rarity
from pipeline.analysis.own.readings import at_one_pace
from pipeline.analysis.own.recognition import adds_up, daily_rule, is_rain, named_series, rain_remarks, recognise
from pipeline.analysis.own.requests_and_results import OwnAnalysis, Question
from pipeline.analysis.own.seasonal import recorded_season, with_season_starts
from pipeline.analysis.own.zero import with_zero_warning
from pipeline.analysis.rainfall.curves import customary_curves
from pipeline.analysis.results import Analysis, AtSite
from pipeline.analysis.samples import Series
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.analysis.series.at_site import in_years, used_values
from pipeline.analysis.series.ordered import advised_in_order
from pipeline.cleaning.days import StationDays
from pipeline.errors import Notice, PipelineError
from pipeline.series import SERIES, SPELL, SeriesSpec
from pipeline.settings import Settings
from pipeline.tabular.own.contents import DatedColumn, Reading
from pipeline.tabular.own.pace import quickened_minutes
from pipeline.tabular.own.spacing import Spacing, spacing, typical_gap_days
from pipeline.variables import DAILY, RAIN


def _covariates(column: DatedColumn, series: Series, question: Question) -> dict[str, list[float]]:
    """A column's mean over each block. Any other name stands for the year in which the block starts."""
    blocks, found = [block for block in series.blocks if block.start in series.sample], {}
    for name in question.covariates:
        if name not in column.covariates:
            yearly = series.blocks_per_year == 1
            found[name] = [float(b.start[:4]) for b in blocks] if yearly else in_years(series.sample).tolist()
            continue
        held = np.isfinite(column.covariates[name])
        order = np.argsort(column.time[held])
        days, values = column.time[held][order].astype("datetime64[D]"), column.covariates[name][held][order]
        found[name] = []
        for block in blocks:
            first, stop = np.searchsorted(days, [np.datetime64(block.start), np.datetime64(block.end) + 1])
            if first == stop:
                raise PipelineError(f"the covariate {name!r} has no value from {block.start} to {block.end}")
            found[name].append(float(values[first:stop].mean()))
    return found


def _analyse(
    series: Series,
    days: DailySeries,
    column: DatedColumn,
    given: Sequence[Notice],
    settings: Settings,
    question: Question,
    bounds: Sequence[Series],
) -> OwnAnalysis:
    """Advise on the series as on a station's, and add what only `fit` offers.

    `column` says what was read, and the levels of the `bounds` keep the series' own in order.
    """

    def advise(settings: Settings) -> Analysis:
        own = analyse_blocks(series, settings, progress=question.progress)
        others = {other.spec: analyse_blocks(other, settings) for other in bounds if own.advice}
        return advised_in_order(others | {series.spec: own}, from_shortest=True)[series.spec]

    question = replace(question, minima=series.spec.minima, blocks_per_year=series.blocks_per_year)
    if question.origin is not None:
        fitting = settings.fit.model_copy(update={"origin": {series.variable: question.origin}})
        settings = settings.model_copy(update={"fit": fitting})
    values, times = used_values(series), in_years(series.sample)
    analysis, months = advise(settings), series.spec.months
    if (reason := analysis.at_site.reason) and reason.code == "too_few_years":  # There is no network to turn to.
        analysis = replace(analysis, at_site=AtSite(None, replace(reason, code="too_few_own_years")))
    models, cautions = fit_covariates(values, _covariates(column, series, question), analysis, settings, question)
    analysis, peaks = replace(analysis, warnings=(*column.reading.remarks, *analysis.warnings, *cautions)), None
    if question.threshold is not None:
        analysis, peaks = with_peaks(analysis, days, values, settings, question, months)

    def again(settings: Settings) -> Analysis:
        found = advise(settings)
        return found if found.advice or not peaks else with_peaks(found, days, values, settings, question, months)[0]

    analysis, curves = with_zero_warning(analysis, days.reached, series.spec), None
    if series.spec.rainfall_curves and question.curves and (advice := analysis.advice):
        levels = analysis.models[advice.model].levels
        curves = customary_curves(levels, trusted_years=advice.trusted_years, confidence=settings.fit.confidence)
    return OwnAnalysis(
        name=column.name,
        minima=series.spec.minima,
        given=tuple(given),
        values=tuple(values.tolist()),
        years=tuple(times.tolist()),
        analysis=analysis,
        reading=column.reading,
        unit=column.unit,
        series=series,
        peaks=peaks,
        covariates=models,
        curves=curves,
        rarity=rarity(question.value, analysis, again, settings, series.spec.minima),
    )


def _span(days: DailySeries) -> dict[str, int | float | str]:
    return {"first": str(days.days[0]), "last": str(days.days[-1])}


def _usable(column: DatedColumn, settings: Settings, question: Question) -> tuple[DatedColumn, list[Notice]]:
    """Without the years that were not asked for, and without rain below zero, which is some code for a gap."""
    negative = (column.values < 0) & (is_rain(column.name, question) and np.mean(column.values == 0) > 0.1)
    first, last = settings.years or (-np.inf, np.inf)
    kept = ~negative & (year_of(column.time) >= first) & (year_of(column.time) <= last)
    if not kept.any():
        raise PipelineError(f"there are no values in the years {first}-{last}")
    covariates = {name: values[kept] for name, values in column.covariates.items()}
    notices = [Notice("negative_rain", {"n": int(negative.sum())})] if negative.any() else []
    return replace(column, time=column.time[kept], values=column.values[kept], covariates=covariates), notices


def _given(column: DatedColumn, days: DailySeries, step: Spacing, question: Question) -> Iterator[Notice]:
    values = _span(days) | {"n": column.values.size}
    if step != "hourly":
        exported = "hidroweb" if column.unit == "mm" else "hidroweb_river"
        yield Notice(exported if column.reading.layout == "hidroweb" else step, values | {"in_unit": column.unit})
    else:
        minutes = round(24 * 60 * typical_gap_days(column.time), 2)
        code = "readings_mixed" if quickened_minutes(column.time) else "hourly" if minutes == 60 else "readings"
        yield Notice(code, values | {"minutes": minutes})
        yield Notice(f"day_{question.daily}")
        yield Notice("calendar_day") if question.day_ends is None else Notice("day_ends", {"hour": question.day_ends})
    if column.reading.layout in ("months", "days"):
        yield Notice(f"across_{column.reading.layout}")


def _cautions(column: DatedColumn, step: Spacing, question: Question) -> Iterator[Notice]:
    if step == "monthly":
        yield Notice("monthly_values")
    if step == "hourly" and not (question.daily or question.variable) and is_rain(column.name, question):
        yield Notice("hourly_rain")
    if column.accumulated:
        day, total = max(column.accumulated, key=lambda pair: pair[1])
        yield Notice("accumulated", {"n": len(column.accumulated), "value": total, "day": day})


def _of_days(question: Question) -> tuple[Question, bool]:
    """The question with a variable such as rain_5d taken apart, and whether that was the dry spell."""
    if not (stated := SERIES.get(question.variable)):
        return question, False
    if stated.days > 1 and question.days not in (1, stated.days):
        raise PipelineError(f"{stated.name} spans {stated.days} days, not {question.days}")
    days, months = stated.days if stated.days > 1 else question.days, stated.during(question.months).months
    spell = stated.quantity == SPELL
    return replace(question, variable="rain" if spell else stated.daily_name, days=days, months=months), spell


def _bounds_of(daily: SeriesSpec, spec: SeriesSpec) -> list[SeriesSpec]:
    """The series whose levels bound this one's: every shorter duration of rain, and the whole year."""
    durations = range(1 if grows_with_days(spec) else spec.days, spec.days + 1)
    found = (daily.over(days).during(months) for months in dict.fromkeys([spec.months, None]) for days in durations)
    return [other for other in found if other != spec]


def _analyse_asked(
    daily: SeriesSpec,
    days: DailySeries,
    blocks_of: Callable[[SeriesSpec], Series] | None,
    column: DatedColumn,
    given: list[Notice],
    settings: Settings,
    question: Question,
) -> OwnAnalysis:
    """Analyse the duration and the season that were asked for, or else the season that the record is confined to."""
    recorded = recorded_season(days, question.months)
    spec = daily.over(question.days).during(question.months or recorded)
    if spec.days > 1 and question.threshold is not None and question.separation < spec.days:
        raise PipelineError(f"overlapping days are one event: give a separation of at least {spec.days} days")

    def values(spec: SeriesSpec) -> DailySeries:
        found = derived(spec, days)
        return with_season_starts(found, days, spec, recorded) if recorded and spec.days > 1 else found

    def blocks(spec: SeriesSpec) -> Series:
        if blocks_of and not (recorded and spec.days > 1):
            return blocks_of(spec)
        return allow_for_gaps(cut_series(spec, values(spec), settings.blocks), days)

    if spec.days > 1:
        given.append(Notice("totals" if spec.totals else "means", {"n": spec.days}))
    given += [Notice("dry_spells")] * (spec.quantity == SPELL)
    if spec.months:
        code = "season" if question.months else "seasonal_record"
        given.append(Notice(code, {"months": "{}-{}".format(*spec.months)}))
    series = blocks(spec)
    bounds = [blocks(other) for other in _bounds_of(daily, spec) if other.months or not recorded]
    return _analyse(series, values(spec), column, given, settings, question, bounds)


def analyse_dated(column: DatedColumn, settings: Settings, question: Question) -> OwnAnalysis:
    """Analyse an hourly, daily or monthly column, in which no stamp is repeated but by a change of the clock."""
    step, (question, spell) = spacing(column.time), _of_days(question)
    if step == "monthly" and (settings.blocks.length not in ("year", "month") or question.threshold is not None):
        raise PipelineError("monthly values allow only blocks of a year or a month, and no threshold")
    if step == "monthly" and (spell or question.days != 1):
        raise PipelineError("monthly values tell nothing of some days in a row")
    if step == "hourly" and question.days != 1 and is_rain(column.name, question):
        question = replace(question, daily=question.daily or "sum")
    column, notices = _usable(column, settings, question)
    if step == "hourly":
        column, question, paces = at_one_pace(column, question)
        notices += paces
    notices += [*column.reading.remarks, *_cautions(column, step, question)]
    named = named_series(column.name, question)
    rule = daily_rule(named, question)
    days = to_days(column.time, column.values, step, -1.0 if rule == "min" else 1.0, rule, question.day_ends)
    usual_rule = DAILY[named.variable or ""].rule if named else None
    plausible = step == "daily" or (step == "hourly" and rule == usual_rule)
    spec, taken_as = recognise(column.name, column.unit, days.reached, question, plausible=plausible)
    if step == "daily" or (step == "hourly" and rule == "sum"):
        notices += rain_remarks(column, days.reached[days.observed], spec, question)
    if spell:
        spec = SERIES["dry_spell"].with_tail(spec.minima)
    elif not spec.variable and question.days != 1 and adds_up(column.name, days.reached[days.observed], question):
        spec = replace(spec, quantity=replace(RAIN, unit=spec.unit))
    given = [*_given(column, days, step, replace(question, daily=rule)), *taken_as]
    reading = replace(column.reading, remarks=tuple(notices))
    column = replace(column, reading=reading, unit=spec.unit if spell else column.unit)
    return _analyse_asked(spec, days, None, column, given, settings, question)


def analyse_export(
    record: StationDays, name: str, spec: SeriesSpec, reading: Reading, settings: Settings, question: Question
) -> OwnAnalysis:
    """Analyse one of INMET's variables, with the days, quality rules and warnings that `run` gives it."""
    days, (question, spell) = daily_series(record, spec, settings.years)[0], _of_days(question)
    if not days.observed.any():
        raise PipelineError(f"it has no whole day of {spec.name}" + " in those years" * bool(settings.years))
    if spell and spec.name != "rain":
        raise PipelineError(f"dry spells are made of rain, not of {spec.name}")
    given = Notice("inmet", _span(days) | {"variable": spec.name, "n": int(days.observed.sum())})
    spec = SERIES["dry_spell"] if spell else spec
    spec = spec if question.minima is None else spec.with_tail(question.minima)
    column = DatedColumn(name, days.days, days.reached, reading=reading, unit=spec.unit)
    blocks_of = partial(extract_series, record, settings=settings)
    return _analyse_asked(spec, days, blocks_of, column, [given], settings, question)
