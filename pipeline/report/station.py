"""The page of one station."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from urllib.parse import urlsplit

from pipeline.analysis.results import REVIEW_PERIOD, Analysis, StationAnalysis
from pipeline.analysis.samples import Series
from pipeline.errors import Notice
from pipeline.geography.doubts import position_doubt
from pipeline.report.charts import Chart, model_charts, series_chart
from pipeline.report.language import Language, language
from pipeline.report.pages import settings_used, write_page
from pipeline.report.rainfall import rain_charts
from pipeline.settings import Settings, is_url
from pipeline.store.descriptions import Source


@dataclass(frozen=True)
class Section:
    """One variable's part of a page. A user's own maxima have no `series`."""

    id: str
    title: str
    unit: str
    digits: int
    minima: bool
    limits: tuple[float, float]
    series: Series | None
    analysis: Analysis
    charts: dict[str, Chart]

    @property
    def notices(self) -> list[Notice]:
        """The warnings under the answer. Why the pool is missing matters only while the spatial estimate is too."""
        a = self.analysis
        reasons = (a.not_spatial, None if a.advice else a.at_site.reason, None if a.spatial else a.not_pooled)
        return [*filter(None, reasons), *a.warnings]


def section(t: Language, series: Series, analysis: Analysis) -> Section:
    variable, title = series.spec, t(f"variable.{series.variable}")
    charts = model_charts(t, analysis, variable.unit, series=series)
    charts |= {"series": series_chart(t, series, variable.unit, analysis.part_years(series))} if series.weekly else {}
    minima = variable.tail == "min"
    return Section(variable.name, title, variable.unit, 1, minima, variable.limits, series, analysis, charts)


def _origin(source: Source) -> str:
    """Pages get sent to others, so they show no local folder and no password."""
    if not is_url(source.origin):
        return name if (name := PureWindowsPath(source.origin).name).lower().endswith(".zip") else ""
    parts = urlsplit(source.origin)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def write_station(path: Path, result: StationAnalysis, settings: Settings, providers: Iterable[str] = ()) -> None:
    """`providers` are those of the stations and gauges that it was checked against or borrows from."""
    t, station = language(settings.report.language), result.extremes.station
    write_page(
        path,
        "station.html",
        settings.report,
        "../",
        station=station,
        doubt=position_doubt(station.latitude, station.longitude, station.state),
        providers=[station.provider, *providers],
        result=result,
        sections=[section(t, series, analysis) for series, analysis in result.pairs],
        idf_charts=rain_charts(t, result.idf) if result.idf else {},
        sources=[(source, _origin(source)) for source in result.extremes.sources],
        settings=settings,
        settings_used=settings_used(settings, station.code),
        review_period=REVIEW_PERIOD,
    )
