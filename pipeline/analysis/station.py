"""One station's whole analysis: its own fits, what it borrows from others, and the advice."""

from collections.abc import Mapping, Sequence

from pipeline.analysis.network.model import Network
from pipeline.analysis.ordering import bounding_series
from pipeline.analysis.rainfall.ratios import GaugeNetwork
from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import Analysis, Spatial, StationAnalysis
from pipeline.analysis.samples import Series, StationExtremes
from pipeline.analysis.series.analyse import analyse_blocks
from pipeline.analysis.series.ordered import advised_in_order
from pipeline.analysis.series.rainfall_curves import station_curves
from pipeline.analysis.series.regional_pool import Maxima, maxima_of, pool_series
from pipeline.analysis.series.spatial_estimate import bounding_model, from_network
from pipeline.errors import Notice
from pipeline.settings import Settings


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
        pooled = pool_series(series, own, nearest, settings, remember, beside_spatial=isinstance(spatial, Spatial))
        return analyse_blocks(series, settings, pooled=pooled, spatial=spatial, remember=remember)

    found, bounding = {series.spec: analyse(series) for series in extremes.series}, {}
    # Only the spatial estimates have bounding series, as in `at`.
    for spec in (one for own, analysis in found.items() if analysis.spatial for one in bounding_series(own)):
        network = None if spec in found or spec in bounding else (networks or {}).get(spec.name)
        if isinstance(network, Network) and (model := bounding_model(spec, extremes.station, network, settings)):
            bounding[spec] = model
    ordered = advised_in_order(found, bounding)
    analyses = tuple(ordered[series.spec] for series in extremes.series)
    return StationAnalysis(extremes, analyses, station_curves(extremes, analyses, gauges, settings))
