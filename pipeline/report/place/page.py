"""One place's page, which carries its own scripts and so can be sent on its own."""

from dataclasses import replace
from pathlib import Path

from pipeline.analysis.places.place import PlaceAnalysis
from pipeline.report.language import language
from pipeline.report.pages import write_page
from pipeline.report.place import outlook
from pipeline.report.place.content import (
    altitude_words,
    contributor_name,
    method_words,
    place_title,
    position_words,
    warning_words,
)
from pipeline.report.rainfall import rain_charts
from pipeline.series import SERIES
from pipeline.settings import Reporting


def write_place_page(path: Path, result: PlaceAnalysis, code: str) -> None:
    t = language(code)
    charts = rain_charts(t, result.curves) if result.curves else {}
    for rain in (one for one in result.variables if one.variable == "rain" and one.scenario):
        climate = outlook.climate_words(t, rain.climate_year, rain.scenario)
        charts = {name: replace(chart, title=f"{chart.title} ({climate})") for name, chart in charts.items()}
    write_page(
        path,
        "place.html",
        Reporting(language=code, self_contained=True),
        None,
        result=result,
        title=place_title(t, result),
        position=position_words(t, result),
        altitude=altitude_words(t, result),
        warnings=warning_words(t, result),
        method=method_words(t, result),
        charts=charts,
        outlook=outlook,
        contributor_name=contributor_name,
        table=SERIES,
    )
