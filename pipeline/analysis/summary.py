"""A station's results without the chart data: light enough to read for the whole country."""

from dataclasses import dataclass, replace

from pipeline.analysis.results import Analysis, StationAnalysis
from pipeline.analysis.samples import Series
from pipeline.stats.inference.diagnostics import Fitted
from pipeline.stats.results import ModelResult


@dataclass(frozen=True)
class StationSummary:
    analysis: StationAnalysis


def _light_model(model: ModelResult) -> ModelResult:
    return replace(model, curve=(), fitted=Fitted((), (), ()))


def _light_series(series: Series) -> Series:
    return replace(series, weekly=(), reviews=tuple(replace(r, times=(), values=(), marked=()) for r in series.reviews))


def _light_analysis(analysis: Analysis) -> Analysis:
    comparison, pooled = analysis.at_site.comparison, analysis.pooled
    if comparison:
        comparison = replace(
            comparison, models={name: _light_model(model) for name, model in comparison.models.items()}
        )
    if pooled:
        pooled = replace(pooled, model=_light_model(pooled.model), members=pooled.members[:1])
    return replace(analysis, observed=None, at_site=replace(analysis.at_site, comparison=comparison), pooled=pooled)


def summarise(station: StationAnalysis) -> StationSummary:
    extremes = replace(
        station.extremes, series=tuple(map(_light_series, station.extremes.series)), durations={}, sources=()
    )
    return StationSummary(replace(station, extremes=extremes, analyses=tuple(map(_light_analysis, station.analyses))))
