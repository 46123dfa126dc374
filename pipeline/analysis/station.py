"""One station's whole analysis: its own fits, what it borrows from others, and the advice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.analysis.network.model import Network
from pipeline.analysis.rainfall.ratios import GaugeNetwork
from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import Analysis, AtSite, Pooled, Spatial, StationAnalysis
from pipeline.analysis.samples import Notice, Series, StationExtremes
from pipeline.analysis.series.advice import conclude
from pipeline.analysis.series.at_site import fit_series, used_values
from pipeline.analysis.series.rainfall_curves import station_curves
from pipeline.analysis.series.regional_pool import Maxima, maxima_of, pool_series
from pipeline.analysis.series.spatial_estimate import from_network, with_own_trend, within_range
from pipeline.series import SERIES
from pipeline.settings import Settings


def conclude_series(
    series: Series,
    at_site: AtSite,
    settings: Settings,
    pooled: Pooled | Notice | None = None,
    spatial: Spatial | Notice | None = None,
) -> Analysis:
    """For one of `SERIES`. Without the network's estimate, a long record gets a trend of its own."""
    chosen = spatial if isinstance(spatial, Spatial) else None
    if not chosen and settings.spatial.enabled:
        chosen = with_own_trend(series, settings)
    analysis = conclude(
        used_values(series),
        at_site,
        settings.fit.significance,
        minima=SERIES[series.variable].tail == "min",
        blocks_per_year=series.blocks_per_year,
        series=series,
        pooled=pooled,
        spatial=chosen,
        bounded=lambda: within_range(series, settings),
    )
    return replace(analysis, not_spatial=spatial if isinstance(spatial, Notice) else None)


def analyse_station(
    extremes: StationExtremes,
    nearest: Sequence[tuple[Maxima, float]],
    settings: Settings,
    networks: Mapping[str, Network | Notice | None] | None = None,
    gauges: GaugeNetwork | None = None,
    remember: Remember = always_compute,
) -> StationAnalysis:
    """`nearest` is every station within the pooling's range with its distance in km, nearest first."""
    own = maxima_of(extremes)

    def analyse(series: Series) -> Analysis:
        network = (networks or {}).get(series.variable)
        spatial = from_network(series, extremes.station, network, settings) if isinstance(network, Network) else network
        pooled = pool_series(series, own, nearest, settings, remember)
        return conclude_series(series, fit_series(series, settings, remember), settings, pooled, spatial)

    analyses = tuple(map(analyse, extremes.series))
    return StationAnalysis(extremes, analyses, station_curves(extremes, analyses, gauges, settings))
