"""A user's own maxima, as a page and as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pipeline.analysis.results import Analysis
from pipeline.report.language import language
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult
from pipeline.tabular.column import NumberColumn


def digits_for(values: Sequence[float]) -> int:
    """Decimals that show about a hundredth of the values' spread."""
    return max(0, 2 - math.floor(math.log10(max(values) - min(values))))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_finite, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _model(model: ModelResult) -> dict[str, Any]:
    fields = asdict(model)
    likelihood = fields["likelihood"] or {}
    return (
        {key: fields[key] for key in ("params", "origin", "loglik", "at_bound", "record_period", "modes")}
        | {key: value for key, value in likelihood.items() if key != "sample"}
        | {"return_levels": fields["levels"]}
    )


def maxima_json(column: NumberColumn, analysis: Analysis, minima: bool) -> str:
    comparison, advice, t = analysis.at_site.comparison, analysis.advice, language("en")
    assert comparison and advice
    result = {
        "n": len(column.values),
        "extreme": "min" if minima else "max",
        "preferred": comparison.preferred,
        "trusted_years": advice.trusted_years,
        "warnings": [{"code": notice.code, "message": t.notice(notice)} for notice in analysis.warnings],
        "skipped_lines": column.skipped_lines,
        "ljung_box": [asdict(test) for test in comparison.ljung_box],
        "trend": asdict(comparison.trend),
        "models": {name: _model(model) for name, model in comparison.models.items()},
    }
    return json.dumps(_finite(result), indent=2)


def write_maxima_page(
    path: Path, file_name: str, column: NumberColumn, analysis: Analysis, settings: Settings, minima: bool
) -> None:
    # Imported here so that output to the terminal does not wait for the templates and the store.
    from pipeline.report.charts import Chart, Trace, model_charts
    from pipeline.report.pages import settings_used, write_page
    from pipeline.report.station import Section

    t = language(settings.report.language)
    x, x_title = (column.years, "chart.year") if column.years else (range(1, len(column.values) + 1), "chart.row")
    points = Trace(t("chart.observed"), "points", "observed", list(x), column.values)
    charts = model_charts(t, analysis, column.name)
    charts["series"] = Chart(t("chart.values"), t(x_title), column.name, [points])
    digits, unbounded = digits_for(column.values), (-math.inf, math.inf)
    write_page(
        path,
        "maxima.html",
        settings.report,
        None,
        file_name=file_name,
        column=column,
        section=Section("values", column.name, "", digits, minima, unbounded, None, analysis, charts),
        settings=settings,
        settings_used={key: value for key, value in settings_used(settings).items() if key.startswith("fit.")},
    )
