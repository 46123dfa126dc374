"""A dated series, from its blocks to its advice."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.analysis.own.maxima import analyse_maxima
from pipeline.analysis.own.requests_and_results import DailyRule, Question
from pipeline.analysis.own.series import analyse_dated
from pipeline.errors import PipelineError
from pipeline.notebook.indexed import Stamped, stamped
from pipeline.notebook.series_result import SeriesResult
from pipeline.series import Months, parse_months
from pipeline.settings import Settings, load_settings
from pipeline.stats.options import Interval
from pipeline.tabular.own import spacing
from pipeline.tabular.own.contents import DatedColumn, NumberColumn, Reading


class _ByName(int):
    """A default that reads as False, yet can be told from a False given on purpose."""

    def __repr__(self) -> str:
        return "False"


_USUAL_TAIL: Any = _ByName()


def _yearly(data: Stamped, settings: Settings, question: Question) -> NumberColumn:
    years = spacing.block_years(data.time)
    if np.unique(years).size < years.size:
        raise ValueError("the values are about a year apart, but some years have two")
    if settings.blocks.length != "year" or question.threshold is not None:
        raise ValueError("the values are a year apart, so they allow no shorter blocks and no threshold")
    values, reading = tuple(data.values.tolist()), Reading(remarks=data.remarks)
    return NumberColumn(data.name, values, tuple(years.astype(float).tolist()), reading=reading)


def analyse_series(
    series: pd.Series,
    *,
    minima: bool = _USUAL_TAIL,
    days: int = 1,
    months: Months | int | str | None = None,
    block: str = "year",
    start_month: int | str = "auto",
    daily: DailyRule | None = None,
    day_ends: int | None = None,
    threshold: float | None = None,
    separation: float = 0,
    periods: Sequence[float] | None = None,
    interval: Interval | None = None,
    confidence: float | None = None,
    shape_bound: float | None = None,
    seed: int | None = None,
    variable: str | None = None,
    curves: bool = True,
    lang: str | None = None,
    config: str | os.PathLike[str] | None = None,
) -> SeriesResult:
    """Cut a daily, hourly or monthly series into blocks, fit and test the models, and advise one.

    Parameters
    ----------
    series
        Values indexed by time, in any order. NaN and absent stamps are gaps. Days follow the index's own clock.
        A stamp that is repeated with another value raises `ValueError`.
    minima
        Whether the low extremes are wanted. By default they are for tmin and humidity, and not for any other series.
    days
        Up to 60: the extremes of so many days' total of rain, or of their mean of anything else.
    months
        A season, such as 10, (10, 12) or (11, 2). A series that holds only some months is taken as that season.
    block
        "year" (the default), "month", calendar days such as "60d", or observed days such as "60obs".
    start_month
        The first month of a yearly block, 1 to 12. "auto", the default, is the farthest from the extremes.
    daily
        How hours, or any readings under a day apart, become days: "sum", "max", "min" or "mean". The default is
        their extreme, which gives the levels of one reading. For daily rain from hourly rain, give "sum".
    day_ends
        The hour of a day's last reading: 12 is INMET's day of rain, on a UTC index. By default a day holds the
        readings stamped with its date.
    threshold, separation
        Also fit the days beyond this threshold, as `fit_peaks` does.
    periods, interval, confidence, shape_bound, seed
        The return periods in years, and how their intervals are made. See `fit` and `Fit.return_levels`.
    variable
        What the values are: "rain", "tmax" and so on, in our units, or "other". It brings that variable's tail, range
        and trend. By default it is taken from the series' name, if the values bear that out.
    curves
        False leaves out the rainfall curves of daily rain.
    lang
        "en" or "pt", for the words, the charts and the page.
    config
        A TOML file of settings, such as the coverage that a block needs. Arguments other than the defaults win over it.

    Returns
    -------
    SeriesResult
        With `blocks`, `tests`, `models`, `advice`, `warnings`, `to_frame`, `plot` and `to_html`. If too few blocks
        count, it has no models and its `advice` says why.

    Examples
    --------
    >>> days = pd.date_range("1991-01-01", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(0).gamma(0.3, 15, days.size), days, name="synthetic rain")
    >>> result = analyse_series(rain, start_month=1)
    >>> len(result.blocks), list(result.models)
    (30, ['gumbel', 'bg', 'gev'])
    """
    if daily not in (None, "sum", "max", "min", "mean"):
        raise ValueError(f"daily is 'sum', 'max', 'min' or 'mean', not {daily!r}")
    if day_ends is not None and day_ends not in range(25):
        raise ValueError("day_ends is a whole hour from 0 to 24")
    if not math.isfinite(threshold or 0) or (separation and threshold is None):
        raise ValueError("the threshold must be a finite number, and a separation needs one")
    data = stamped(series)
    if data.step == "irregular":
        apart = f"the values are about {spacing.typical_gap_days(data.time):.3g} days apart"
        raise ValueError(f"{apart}, so not hourly, daily or monthly; give block extremes to fit(blocks_per_year=...)")
    tail = None if minima is _USUAL_TAIL else bool(minima)
    question = Question(
        variable, tail, curves, daily=daily, day_ends=day_ends, threshold=threshold, separation=separation
    )
    fitting: dict[str, Any] = {"interval": interval, "confidence": confidence, "shape_bound": shape_bound, "seed": seed}
    try:
        settings = load_settings(
            *([Path(config)] if config else []),
            # A default does not overrule the config file.
            blocks={
                "length": None if block == "year" else block,
                "start_month": None if start_month == "auto" else start_month,
            },
            fit=fitting | {"periods": None if periods is None else [*map(float, periods)]},
            report={"language": lang},
        )
        question = replace(question, days=days, months=parse_months(months))
        if data.step == "yearly":
            return SeriesResult(analyse_maxima(_yearly(data, settings, question), settings, question), settings)
        column = DatedColumn(data.name, data.time, data.values, reading=Reading(remarks=data.remarks), unit=data.unit)
        return SeriesResult(analyse_dated(column, settings, question), settings)
    except PipelineError as error:
        raise ValueError(str(error)) from None
