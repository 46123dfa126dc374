"""The chart records of a user's own values, by the names that `plot` takes."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from pipeline.analysis.own.requests_and_results import OwnAnalysis
from pipeline.report.charts import Chart, Trace, diagnostic_charts, model_charts, return_level_chart, series_chart
from pipeline.report.language import Language
from pipeline.report.rainfall import rain_charts
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.results import ModelResult

if TYPE_CHECKING:
    from pipeline.stats.thresholds import Band, ThresholdScan


def threshold_charts(t: Language, scan: "ThresholdScan", threshold: float) -> dict[str, Chart]:
    def chart(name: str, band: "Band") -> Chart:
        # A band has no ends where the shape sits on its bound, and closes on its line there.
        lower, upper = (
            [x if math.isnan(end) else end for x, end in zip(band.estimate, ends, strict=True)]
            for ends in (band.lower, band.upper)
        )
        traces = [
            Trace(t("peaks.estimate"), "line", "peaks", scan.thresholds, band.estimate, lower, upper),
            Trace(t("peaks.chosen"), "line", "guide", (threshold, threshold), (min(lower), max(upper))),
        ]
        return Chart(t(f"peaks.{name}_title"), t("peaks.threshold"), t(f"peaks.{name}"), traces)

    bands = {"mean_excess": scan.mean_excess, "shape": scan.shape, "scale": scan.modified_scale}
    return {name: chart(name, band) for name, band in bands.items() if scan.thresholds}


def fit_charts(t: Language, data: Observed | None, model: ModelResult, confidence: float) -> dict[str, Chart]:
    """For one fit, with no analysis around it. Without observations of its own it has only the chart of levels."""
    axis, models = t("maxima.level"), {model.name: model}
    levels = return_level_chart(t, data or Observed(*[()] * 7), models, model.name, axis, confidence)
    if not data:
        return {"levels": replace(levels, traces=levels.traces[:-1])}
    return {"levels": levels} | diagnostic_charts(t, data, models, axis)


def _values_chart(t: Language, result: OwnAnalysis) -> Chart:
    x, x_title = (result.years, "chart.year") if result.years else (range(1, len(result.values) + 1), "chart.row")
    points = Trace(t("chart.observed"), "points", "observed", list(x), result.values)
    return Chart(t("chart.values"), t(x_title), result.name, [points])


def own_charts(t: Language, result: OwnAnalysis, confidence: float) -> dict[str, Chart]:
    axis = result.unit or result.name
    charts = model_charts(t, result.analysis, axis, confidence, result.series)
    parts = result.analysis.part_years(result.series) if result.series else []
    charts["series"] = series_chart(t, result.series, axis, parts) if result.series else _values_chart(t, result)
    charts |= threshold_charts(t, result.peaks.scan, result.peaks.threshold) if result.peaks else {}
    # A plot travels without the page's note, so its own title says what it rests on.
    curves = rain_charts(t, result.curves, confidence) if result.curves else {}
    return charts | {name: replace(x, title=t("maxima.by_convention", title=x.title)) for name, x in curves.items()}
