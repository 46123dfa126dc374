"""The page and the table of the Corumbá study."""

from pathlib import Path

from pipeline.corumba.comparison import Study
from pipeline.report.charts import Chart, Trace, diagnostic_charts, series_chart
from pipeline.report.language import language
from pipeline.report.pages import settings_used, write_assets, write_page
from pipeline.report.station import section
from pipeline.report.tables.writers import csv_table
from pipeline.settings import Settings


def write_study(folder: Path, settings: Settings, study: Study) -> None:
    t = language(settings.report.language)
    charts = {"series": series_chart(t, study.series, "hPa")}
    if study.centred:
        charts |= diagnostic_charts(t, *study.centred, t("study.centred"))
    for family in study.densities:
        traces = [
            Trace(f"{family.varied} = {t.number(value, 'g')}", "line", index, family.x, curve)
            for index, (value, curve) in enumerate(family.curves.items())
        ]
        charts[f"varying-{family.name}"] = Chart(t(f"study.varying_{family.name}"), "x", t("chart.density"), traces)
    with csv_table(folder / "tables" / "corumba.csv", ("quantity", "paper", "reproduced", "agrees")) as add:
        add((name, figure.paper, figure.ours, figure.agrees) for name, figure in study.figures.items())
    write_assets(folder)
    write_page(
        folder / "corumba.html",
        "study.html",
        settings.report,
        "",
        study=study,
        charts=charts,
        section=section(t, study.series, study.analysis),
        settings=settings,
        settings_used=settings_used(settings, study.station.code),
    )
