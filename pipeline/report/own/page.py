"""The answer as a page that carries its own scripts."""

import math
from collections.abc import Mapping

from pipeline.analysis.own.requests_and_results import OwnAnalysis
from pipeline.analysis.results import REVIEW_PERIOD
from pipeline.report.charts import Chart
from pipeline.report.language import language
from pipeline.report.own import words
from pipeline.report.own.charts import own_charts
from pipeline.report.pages import render_page, settings_used
from pipeline.report.station import Section
from pipeline.settings import Settings
from pipeline.stats.results import ModelResult


def own_page(result: OwnAnalysis, settings: Settings, source: str = "") -> str:
    """`source` is the name of the file that the values came from."""
    t, series = language(settings.report.language), result.series
    checked = result.reading.layout == "inmet"
    section = Section(
        id="values",
        title=result.name,
        unit=result.unit,
        digits=words.digits(result),
        minima=result.minima,
        limits=series.spec.limits if series else (-math.inf, math.inf),
        series=series,
        analysis=result.analysis,
        charts=own_charts(t, result, settings.fit.confidence),
    )
    groups = ("fit.", *("blocks.", "years") * bool(series), *("quality.",) * checked)
    return render_page(
        "maxima.html",
        settings.report,
        None,
        source=source,
        result=result,
        section=section,
        words=words,
        checked=checked,
        review_period=REVIEW_PERIOD,
        settings=settings,
        settings_used={key: value for key, value in settings_used(settings).items() if key.startswith(groups)},
    )


def fit_page(lines: list[str], model: ModelResult, charts: Mapping[str, Chart], digits: int, settings: Settings) -> str:
    """For one fit, with no analysis around it. The first of the `lines` is its title."""
    return render_page(
        "fit.html", settings.report, None, lines=lines, model=model, charts=charts, digits=digits, settings=settings
    )
