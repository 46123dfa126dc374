"""What each chart shows. The page's script draws these records, and offers them as CSV."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:  # The page of a place has no time to load the models.
    from pipeline.analysis.results import Analysis
    from pipeline.analysis.samples import Block, Event, Series
    from pipeline.report.language import Language
    from pipeline.stats.inference.diagnostics import Observed
    from pipeline.stats.results import ModelResult, ReturnLevel

_PERIOD_TICKS = (1, 2, 5, 10, 25, 50, 100, 200, 500, 1000, 10_000)


@dataclass(frozen=True)
class Trace:
    name: str
    kind: Literal["line", "points", "bars", "steps", "weekly"]
    # A class of report.css: a model, "observed", "dropped", "guide", or a step from 0 to 5.
    style: str | int
    # Weekly values give only their first day.
    x: Sequence[Any]
    y: Sequence[float | None]
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    traces: Sequence[Trace]
    # Ticks make an axis logarithmic.
    x_ticks: Sequence[float] = ()
    y_ticks: Sequence[float] = ()
    y_range: tuple[float, float] | None = None
    # For the download: the percentiles that the bands run between, and the period beyond which a row gets a †.
    band: tuple[float, float] | None = None
    trusted_years: float | None = None


def central(confidence: float) -> tuple[float, float]:
    """The percentiles at the ends of an interval."""
    return 50 * (1 - confidence), 50 * (1 + confidence)


def _short(values: Sequence[Any]) -> Sequence[Any]:
    """Numbers to seven digits of the largest, with None for any that JSON cannot hold."""
    if not values or isinstance(values[0], str):
        return values
    numbers = np.array(values, dtype=float)
    finite = np.isfinite(numbers)
    digits = 6 - math.floor(math.log10(np.abs(numbers[finite]).max(initial=1e-100)))
    rounded = numbers.round(digits)
    return (rounded if finite.all() else np.where(finite, rounded, np.array(None))).tolist()


def chart_data(chart: Chart) -> dict[str, Any]:
    traces = [
        {key: _short(part) if isinstance(part, list | tuple) else part for key, part in vars(trace).items()}
        for trace in chart.traces
    ]
    return vars(chart) | {"traces": traces}


def _banded(name: str, style: str | int, x: Iterable[float], levels: Sequence[ReturnLevel]) -> Trace:
    ends = zip(*((level.level, level.lower, level.upper) for level in levels), strict=True)
    return Trace(name, "line", style, list(x), *ends)


def _curve(t: Language, name: str, model: ModelResult) -> Trace:
    label = t(f"model.{name}")
    label = t("chart.cut_short", name=label) if any(level.truncated for level in model.curve) else label
    return _banded(label, name, (level.period_years for level in model.curve), model.curve)


def return_level_chart(
    t: Language, data: Observed, models: Mapping[str, ModelResult], advised: str, axis: str, confidence: float = 0.95
) -> Chart:
    traces = [_curve(t, name, model) for name, model in models.items() if model.curve]
    # One model's runaway band must not flatten the others.
    shown = [*data.values, *(end for x in models[advised].curve[1:] for end in (x.lower, x.upper))]
    shown += [model.curve[-1].level for model in models.values() if model.curve]
    low, high = min(filter(math.isfinite, shown)), max(filter(math.isfinite, shown))
    margin = 0.08 * (high - low)
    traces.append(Trace(t("chart.observed"), "points", "observed", data.periods, data.values))
    title, x_title = t("chart.return_levels", percent=100 * confidence), t("chart.period")
    return Chart(
        title,
        x_title,
        axis,
        traces,
        x_ticks=_PERIOD_TICKS,
        y_range=(low - margin, high + margin),
        band=central(confidence),
    )


def diagnostic_charts(t: Language, data: Observed, models: Mapping[str, ModelResult], axis: str) -> dict[str, Chart]:
    observed = t("chart.observed")
    fitted = [(t(f"model.{name}"), name, model.fitted) for name, model in models.items()]
    centres = [(left + right) / 2 for left, right in pairwise(data.bin_edges)]
    ends = (data.steps[0], data.steps[-1])
    density = [
        Trace(observed, "bars", "observed", centres, data.bin_densities),
        *(Trace(label, "line", name, data.grid, fit.density) for label, name, fit in fitted),
    ]
    cdf = [
        Trace(observed, "steps", "observed", (data.steps[0], *data.steps), (0.0, *data.step_heights)),
        *(Trace(label, "line", name, data.grid, fit.cdf) for label, name, fit in fitted),
    ]
    qq = [
        Trace(t("chart.perfect_fit"), "line", "guide", ends, ends),
        *(Trace(label, "points", name, fit.quantiles, data.values) for label, name, fit in fitted),
    ]
    return {
        "density": Chart(t("chart.histogram"), axis, t("chart.density"), density),
        "cdf": Chart(t("chart.cdf"), axis, t("chart.probability"), cdf),
        "qq": Chart(t("chart.qq"), t("chart.expected"), observed, qq),
    }


def _with_estimates(t: Language, charts: dict[str, Chart], estimates: Sequence[float]) -> dict[str, Chart]:
    """Not all that was fitted was observed. The chart of levels sets the estimates apart where it can find them."""
    observed, mixed = t("chart.observed"), t("chart.observed_or_estimated")

    def renamed(chart: Chart) -> Chart:
        traces = [replace(trace, name=mixed) if trace.name == observed else trace for trace in chart.traces]
        return replace(chart, traces=traces, y_title=mixed if chart.y_title == observed else chart.y_title)

    *curves, points = charts["levels"].traces
    charts, rows = {name: renamed(chart) for name, chart in charts.items()}, list(zip(points.x, points.y, strict=True))
    hollow = [row for row in rows if row[1] in estimates]
    if len(hollow) == len(estimates) < len(rows):  # Values that were moved to another year's climate match none.
        seen = Trace(observed, "points", "observed", *zip(*(row for row in rows if row not in hollow), strict=True))
        guessed = Trace(t("chart.estimated"), "points", "dropped", *zip(*hollow, strict=True))
        charts["levels"] = replace(charts["levels"], traces=[*curves, seen, guessed])
    return charts


def model_charts(
    t: Language, analysis: Analysis, axis: str, confidence: float = 0.95, series: Series | None = None
) -> dict[str, Chart]:
    """A station's `series` tells which of the fitted values are estimates of extremes that it missed."""
    if not (analysis.observed and analysis.advice):
        return {}
    levels = return_level_chart(t, analysis.observed, analysis.models, analysis.advice.model, axis, confidence)
    charts = {"levels": replace(levels, trusted_years=analysis.advice.trusted_years)} | diagnostic_charts(
        t, analysis.observed, analysis.models, axis
    )
    estimates = [b.estimate for b in series.blocks if b.estimate is not None and not b.dropped] if series else []
    return _with_estimates(t, charts, estimates) if estimates else charts


def series_chart(t: Language, series: Series, axis: str, parts: Sequence[Block] = ()) -> Chart:
    def points(key: str, style: str, events: list[Event]) -> Trace:
        return Trace(t(key), "points", style, [event.day for event in events], [event.value for event in events])

    dropped = [block.extreme for block in series.blocks if block.extreme and block.dropped and block not in parts]
    bounds = {block.start for block in series.blocks if block.censored}
    traces = [
        Trace(t("chart.weekly"), "weekly", "guide", [series.first_day], series.weekly),
        points("chart.used", "observed", [event for start, event in series.used.items() if start not in bounds]),
        points("chart.censored", "gev", [event for start, event in series.used.items() if start in bounds]),
        points("chart.part", "regional", [block.extreme for block in parts if block.extreme]),
        points("chart.dropped", "dropped", dropped),
    ]
    return Chart(t("chart.series"), t("chart.date"), axis, [trace for trace in traces if trace.y])
