"""Rainfall curves as charts, as JSON and as rows of the tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from pipeline.analysis.rainfall.curves import Curves
from pipeline.stats.idf import Equation
from pipeline.stats.results import ReturnLevel

if TYPE_CHECKING:
    from pipeline.report.charts import Chart, Trace
    from pipeline.report.language import Language

_INTENSITY_TICKS = (1, 2, 3, 5, 10, 20, 30, 50, 100, 200)
_MINUTE_TICKS = (5, 10, 30, 60, 180, 360, 1440)
# The ramp of report.css runs from 0 to this.
_DARKEST = 5


def _traces(
    t: "Language", curves: Curves, table: dict[int, tuple[ReturnLevel, ...]], divisors: Sequence[float]
) -> list["Trace"]:
    from pipeline.report.charts import Trace  # On first use: `at --json` has no time to load the models.

    drawn, columns = [], list(zip(*table.values(), strict=True))
    for index, column in enumerate(columns):
        points = [(x.level / by, x.lower / by, x.upper / by) for x, by in zip(column, divisors, strict=True)]
        name, shade = t("unit.years", n=column[0].period_years), round(_DARKEST * index / max(len(columns) - 1, 1))
        name += "†" * (column[0].period_years > (curves.trusted_years or math.inf))
        drawn.append(Trace(name, "line", shade, list(table), *zip(*points, strict=True)))
    return drawn


def rain_charts(t: "Language", curves: Curves, confidence: float = 0.95) -> dict[str, "Chart"]:
    from pipeline.report.charts import Chart, central

    hours, across = list(curves.depths), t("idf.duration_hours")
    charts = {
        "intensity": Chart(
            t("idf.intensity"), across, "mm/h", _traces(t, curves, curves.depths, hours), hours, _INTENSITY_TICKS
        ),
        "depth": Chart(t("idf.depth"), across, "mm", _traces(t, curves, curves.depths, [1] * len(hours)), hours),
    }
    return {name: replace(chart, band=central(confidence)) for name, chart in charts.items()}


def full_intensity_chart(t: "Language", curves: Curves) -> "Chart":
    """From 5 minutes to 24 hours."""
    from pipeline.report.charts import Chart

    traces = _traces(t, curves, curves.by_minutes, [minutes / 60 for minutes in curves.by_minutes])
    return Chart(t("idf.intensity"), t("storm.minutes"), "mm/h", traces, _MINUTE_TICKS, (*_INTENSITY_TICKS, 500))


def equation_words(t: "Language", equation: Equation) -> str:
    """Its units, its range and its error."""
    (shortest, longest), (first, last) = equation.duration_minutes, equation.period_years
    errors = {"rms": 100 * equation.rms_error, "worst": 100 * equation.max_error}
    words = t("idf.equation", shortest=shortest, longest=longest, first=first, last=last, **errors)
    return f"{words} {t('idf.equation_short')}" if shortest < 60 else words


def _equation_json(equation: Equation | None) -> dict[str, Any] | None:
    units = {"formula": "i = k * T^a / (t + b)^c", "units": {"i": "mm/h", "T": "years", "t": "minutes"}}
    return asdict(equation) | units if equation else None


def _rows(table: dict[int, tuple[ReturnLevel, ...]], scale: int = 1) -> Iterator[tuple[float, ...]]:
    return ((scale * key, x.period_years, x.level, x.lower, x.upper) for key, row in table.items() for x in row)


def observed_rows(curves: Curves | None) -> Iterator[tuple[Any, ...]]:
    """For idf.csv: maxima over clock hours that rest on hourly observations, whatever the settings."""
    return _rows(curves.clock_depths if curves and not curves.customary else {})


def convention_rows(curves: Curves | None) -> Iterator[tuple[Any, ...]]:
    """For idf_convention.csv, by minutes: every depth that rests on a convention, and on which."""
    if curves:
        yield from ((*row, "short_ratios", curves.true_maxima) for row in _rows(curves.short_depths))
    if curves and (curves.customary or curves.true_maxima):
        basis = "customary_ratios" if curves.customary else "hourly_gauges"
        yield from ((*row, basis, curves.true_maxima) for row in _rows(curves.depths, 60))


def curves_json(curves: Curves) -> dict[str, Any]:
    def listed(duration: str, table: dict[int, tuple[ReturnLevel, ...]]) -> list[dict[str, float | None]]:
        keys = (duration, "period_years", "depth_mm", "lower", "upper")
        return [{k: v if math.isfinite(v) else None for k, v in zip(keys, row, strict=True)} for row in _rows(table)]

    return {
        "basis": "customary_ratios" if curves.customary else "hourly_gauges",
        "gauges": curves.gauges,
        "nearest_gauge_km": curves.nearest_km,
        "allowance": curves.allowance,
        "true_maxima": curves.true_maxima,
        "depths": listed("duration_hours", curves.depths),
        "equation": _equation_json(curves.equation),
        "equation_from_5_minutes": _equation_json(curves.full_equation),
        "short_durations": {
            "basis": "convention, not observation: the ratios of DAEE/CETESB (1980)",
            "depths": listed("duration_minutes", curves.short_depths),
        },
    }
