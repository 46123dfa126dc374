"""Which series a user's values are: the one that they state, or the one that the name and the values agree on."""

import re
from dataclasses import replace

import numpy as np

from pipeline.analysis.own.requests_and_results import OTHER, DailyRule, Question
from pipeline.errors import Notice, PipelineError
from pipeline.series import SERIES, SeriesSpec, unknown_series
from pipeline.stats.kernel import Array
from pipeline.tabular.own.contents import DatedColumn
from pipeline.tabular.own.rain_units import unit_doubt
from pipeline.tabular.own.titles import OTHER_UNIT, PERHAPS_RAIN, RAIN_TITLE, SEVERAL_DAYS
from pipeline.text import fold
from pipeline.variables import DAILY, RAIN

# Besides a series' own name. Each matches the start of a folded title.
_TITLES = {
    "tmax": "t(emp(eratur[ae])?)?max|max(imum)?temp",
    "tmin": "t(emp(eratur[ae])?)?min|min(imum)?temp",
    "rh_min": "(umidade(relativa)?(doar)?|ur|rh)min",
    "gust": "(vento)?rajada|(wind)?gust",
}
# One day's rain and the next correlate by about 0.2, and running totals of three days by 0.7.
_RUNNING_TOTALS = 0.65
# Values with this share of zeros, and none below, are taken to add up as rain does.
_DRY_SHARE = 0.2


def named_series(name: str, question: Question) -> SeriesSpec | None:
    """The series that the user states, or else the one that the column's name suggests."""
    if question.variable == OTHER:
        return None
    if question.variable is not None:
        if question.variable not in SERIES:
            several = "dry_spell, rain_Nd, tmax_Nd, tmin_Nd"
            raise PipelineError(f"the variable is one of {', '.join(SERIES)}, {several} or {OTHER}")
        return SERIES[question.variable]
    title = fold(name)
    if RAIN_TITLE.search(title) or PERHAPS_RAIN.fullmatch(title):
        return SERIES["rain"]
    by_title = (SERIES[known] for known, pattern in _TITLES.items() if re.match(pattern, title))
    return next((spec for spec in SERIES.values() if fold(spec.name) == title), next(by_title, None))


def daily_rule(named: SeriesSpec | None, question: Question) -> DailyRule:
    """How readings become days: as asked, as a stated variable's do, or else by their extreme."""
    if question.daily:
        return question.daily
    if named and question.variable:
        return DAILY[named.variable or ""].rule
    return "min" if _minima(named, question) else "max"


def _minima(named: SeriesSpec | None, question: Question) -> bool:
    return bool(named and named.minima) if question.minima is None else question.minima


def _could_be_rain(title: str, days: Array) -> bool:
    if PERHAPS_RAIN.fullmatch(title) and np.nanquantile(days, 0.1) > 1:  # No dry days.
        return False
    centred = np.nan_to_num(days - np.nanmean(days))
    return bool(centred[1:] @ centred[:-1] <= _RUNNING_TOTALS * (centred @ centred))


def recognise(
    name: str, unit: str, values: Array, question: Question, *, plausible: bool
) -> tuple[SeriesSpec, list[Notice]]:
    """The series of these values, which are in order of time, and the sentence that tells the user.

    `plausible` is whether their spacing allows them to be the named series. A name is believed only as far as the
    values bear it out, and gives at least the tail. A stated variable that they contradict is an error.
    """
    named = named_series(name, question)
    minima = _minima(named, question)
    unknown = unknown_series(unit).with_tail(minima)
    if not named or np.isnan(values).all():
        return unknown, []
    (low, high), least, most = named.limits, float(np.nanmin(values)), float(np.nanmax(values))
    in_range, said = low <= least and most <= high, {"variable": named.name, "in_unit": named.unit}
    # Only INMET's own files are known to be screened.
    spec = replace(named.with_tail(minima), screens=())
    if question.variable:
        if not in_range:
            span = f"the values run from {least:g} to {most:g}"
            raise PipelineError(f"{named.name} lies between {low:g} and {high:g} {named.unit}, but {span}")
        return spec, [Notice("taken_as", dict(said))]
    several_days = SEVERAL_DAYS.search(name) and name != named.name
    if not plausible or several_days or OTHER_UNIT.search(f"{name} {unit}"):
        return unknown, []
    if named.name == "rain" and not _could_be_rain(fold(name), values):
        return unknown, []
    if not in_range:
        return unknown, [Notice("not_taken_as", {**said, "least": least, "most": most})]
    if named.name == "rain" and unit_doubt(values):
        return unknown, []
    return spec, [Notice("taken_as", dict(said)), Notice("if_not")]


def is_rain(name: str, question: Question) -> bool:
    """Whether the values are rain of any duration and unit, as far as their name tells."""
    named = named_series(name, question)
    return named is not None and named.quantity == RAIN


def adds_up(name: str, values: Array, question: Question) -> bool:
    """Whether values of no known kind are rain or the like, by their name, their daily rule or their many zeros."""
    dry = values.size > 0 and values.min() == 0 and np.mean(values == 0) >= _DRY_SHARE
    return is_rain(name, question) or question.daily == "sum" or bool(dry and question.variable != OTHER)


def rain_remarks(column: DatedColumn, days: Array, spec: SeriesSpec, question: Question) -> list[Notice]:
    """Of daily values: that rain seems to be in another unit, or why what looks like rain gets no depths."""
    if question.variable == OTHER or column.unit not in ("", "mm") or OTHER_UNIT.search(column.name):
        return []
    if is_rain(column.name, question):
        return [doubt] if (doubt := unit_doubt(days)) else []
    like_rain = not spec.variable and adds_up("", days, replace(question, daily=None)) and _could_be_rain("", days)
    return [Notice("perhaps_rain")] if like_rain and question.curves and not spec.minima else []
