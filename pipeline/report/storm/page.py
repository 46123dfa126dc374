"""The calculation note of a design storm: a page that needs no other file, made to be printed and attached."""

from itertools import accumulate
from pathlib import Path

from pipeline.analysis.places.storm import Storm
from pipeline.analysis.rainfall.curves import DAY_TO_24_HOURS
from pipeline.report.charts import Chart, Trace
from pipeline.report.language import language
from pipeline.report.pages import write_page
from pipeline.report.place.content import place_title, position_words
from pipeline.report.rainfall import full_intensity_chart
from pipeline.report.storm import words
from pipeline.report.storm.files import steps
from pipeline.settings import Reporting


def write_storm_page(path: Path, storm: Storm, code: str, command: str) -> None:
    """`command` is the command line that gives this storm again."""
    t, step = language(code), storm.design.step
    middles = [minute - step / 2 for minute, _ in steps(storm)]
    bars = Trace(t("storm.block"), "bars", 4, middles, storm.blocks)
    write_page(
        path,
        "storm.html",
        Reporting(language=code, self_contained=True),
        None,
        storm=storm,
        result=storm.place,
        rain=storm.place.variables[0],
        title=place_title(t, storm.place),
        position=position_words(t, storm.place),
        words=words,
        day_factor=DAY_TO_24_HOURS,
        rows=list(zip(steps(storm), accumulate(storm.blocks), storm.nested, strict=True)),
        hyetograph=Chart(t("storm.hyetograph"), t("storm.minutes"), "mm", [bars]),
        intensities=full_intensity_chart(t, storm.curves),
        command=command,
    )
