"""The page and the table of the Corumbá study."""

from pathlib import Path

from pipeline.corumba.comparison import Study
from pipeline.corumba.illustrations import Figure
from pipeline.corumba.paper import LJUNG_BOX_P, STATION
from pipeline.report.charts import Chart, Trace, diagnostic_charts, series_chart
from pipeline.report.index import METHOD_PREFIX
from pipeline.report.language import language
from pipeline.report.pages import settings_used, write_assets, write_page
from pipeline.report.station import section
from pipeline.report.tables.writers import csv_table
from pipeline.settings import Settings


def study_name(code: str) -> str:
    """Of the study's page, its table and its folders. No other station's may replace Corumbá's."""
    return "corumba" if code == STATION else f"{METHOD_PREFIX}{code}"


def _write_tables(folder: Path, study: Study) -> None:
    path, search = folder / f"{study_name(study.station.code)}.csv", study.search
    if not study.at_corumba:
        with csv_table(path, ("quantity", "value")) as add:
            add((name, figure.ours) for name, figure in study.figures.items())
        return
    # R's default lag, since the paper gives none.
    ours, best = (
        figures | {"ljung_box_p": Figure(LJUNG_BOX_P, fits.ljung_box[0].p_value if fits else None)}
        for figures, fits in (
            (study.figures, study.analysis.at_site.comparison),
            (search.figures, search.comparison) if search else ({}, None),
        )
    )
    with csv_table(path, ("quantity", "paper", "reproduced", "agrees", "best_reading", "best_reading_agrees")) as add:
        nearest = (best.get(name, Figure(figure.printed, None)) for name, figure in ours.items())
        add((n, x.paper, x.ours, x.agrees, y.ours, y.agrees) for (n, x), y in zip(ours.items(), nearest, strict=True))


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
    _write_tables(folder / "tables", study)
    write_assets(folder)
    write_page(
        folder / f"{study_name(study.station.code)}.html",
        "study.html",
        settings.report,
        "",
        study=study,
        name=study_name(study.station.code),
        charts=charts,
        section=section(t, study.series, study.analysis),
        settings=settings,
        settings_used=settings_used(settings, study.station.code),
    )
