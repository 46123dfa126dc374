"""An event's page, which carries its own scripts and so can be sent on its own."""

from pathlib import Path

from pipeline.analysis.event.results import EventAnalysis
from pipeline.report.event import drawings, words
from pipeline.report.pages import write_page
from pipeline.series import SERIES
from pipeline.settings import Reporting


def write_event_page(path: Path, result: EventAnalysis, code: str) -> None:
    report = Reporting(language=code, self_contained=True)
    write_page(path, "event.html", report, None, result=result, words=words, drawings=drawings, table=SERIES)
