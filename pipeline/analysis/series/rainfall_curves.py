"""The rainfall curves of a station."""

from collections.abc import Sequence

from pipeline.analysis.rainfall.curves import Curves, curves_at
from pipeline.analysis.rainfall.ratios import GaugeNetwork, gauge_network, gauge_of
from pipeline.analysis.results import Analysis
from pipeline.analysis.samples import StationExtremes
from pipeline.settings import Settings


def station_curves(
    extremes: StationExtremes, analyses: Sequence[Analysis], gauges: GaugeNetwork | None, settings: Settings
) -> Curves | None:
    """Build a station's curves on its advised daily levels, so that the two agree. None without such levels."""
    station = extremes.station
    rain = next((one for series, one in zip(extremes.series, analyses, strict=True) if series.variable == "rain"), None)
    if rain is None or rain.advice is None:
        return None
    if gauges is None or not settings.pooling.enabled:
        gauges = gauge_network([gauge_of(extremes)])
    return curves_at(
        gauges,
        station.latitude,
        station.longitude,
        rain.models[rain.advice.model].levels,
        trusted_years=rain.advice.trusted_years,
        true_maxima=settings.rainfall.true_maxima,
    )
