"""One place's page, which carries its own scripts and so can be sent on its own."""

from pathlib import Path

from pipeline.analysis.places.place import PlaceAnalysis
from pipeline.report.language import language
from pipeline.report.pages import write_page
from pipeline.report.place.content import altitude_words, method_words, place_title, position_words, warning_words
from pipeline.report.rainfall import rain_charts
from pipeline.series import SERIES
from pipeline.settings import Reporting


def write_place_page(path: Path, result: PlaceAnalysis, code: str) -> None:
    t = language(code)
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
        charts=rain_charts(t, result.curves) if result.curves else {},
        table=SERIES,
    )
