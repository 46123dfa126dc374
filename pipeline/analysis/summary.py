"""A station's results without the chart data: light enough to read for the whole country."""

from dataclasses import dataclass, replace

from pipeline.analysis.results import Advice, Analysis, StationAnalysis
from pipeline.analysis.samples import Series
from pipeline.stats.inference.diagnostics import Fitted
from pipeline.stats.results import ModelResult


@dataclass(frozen=True)
class StationSummary:
    analysis: StationAnalysis


def _light_model(model: ModelResult, advice: Advice | None) -> ModelResult:
    """Drop the chart data. The advised model keeps its curve, which gives an event's return period."""
    return replace(model, curve=model.curve if advice and advice.model == model.name else (), fitted=Fitted((), (), ()))


def _light_series(series: Series) -> Series:
    reviews = tuple(replace(review, times=(), values=(), marked=()) for review in series.reviews)
    return replace(series, weekly=(), reviews=reviews, neighbour_check=None)


def _light_analysis(analysis: Analysis) -> Analysis:
    comparison, pooled, spatial = analysis.at_site.comparison, analysis.pooled, analysis.spatial
    light = {name: _light_model(model, analysis.advice) for name, model in analysis.models.items()}
    if comparison:
        comparison = replace(comparison, models={name: light[name] for name in comparison.models})
    return replace(
        analysis,
        observed=None,
        at_site=replace(analysis.at_site, comparison=comparison),
        pooled=replace(pooled, model=light["regional"], members=pooled.members[:1]) if pooled else None,
        spatial=replace(spatial, model=light[spatial.model.name], contributors=()) if spatial else None,
        bounded=light.get("bounded"),
    )


def summarise(station: StationAnalysis) -> StationSummary:
    extremes = replace(
        station.extremes, series=tuple(map(_light_series, station.extremes.series)), durations={}, sources=()
    )
    return StationSummary(replace(station, extremes=extremes, analyses=tuple(map(_light_analysis, station.analyses))))
