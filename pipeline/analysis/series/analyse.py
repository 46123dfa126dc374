"""From a series' blocks to its advice. A station, a file and a pandas Series all come through here."""

from dataclasses import replace

from pipeline.analysis.network.seasonality import dry_years, is_often_dry
from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import Analysis, AtSite, Pooled, Spatial
from pipeline.analysis.samples import Series
from pipeline.analysis.series.advice import conclude
from pipeline.analysis.series.at_site import Progress, fit_series, no_progress, used_values
from pipeline.analysis.series.spatial_estimate import with_own_trend, within_range
from pipeline.errors import Notice
from pipeline.settings import Settings

_OFTEN_DRY = Notice("often_dry")


def analyse_blocks(
    series: Series,
    settings: Settings,
    *,
    pooled: Pooled | Notice | None = None,
    spatial: Spatial | Notice | None = None,
    at_site: AtSite | None = None,
    remember: Remember = always_compute,
    progress: Progress = no_progress,
) -> Analysis:
    """Fit the series' own blocks, unless `at_site` has the fits already, and advise a model.

    `pooled` and `spatial` are what other stations say of it, or why they say nothing. Without the network's estimate,
    a long record of a series that has a trend gets a trend of its own.
    """
    dry, years = dry_years(series.spec, series.sample.values()), len(series.sample)
    if not isinstance(spatial, Spatial) and (spatial == _OFTEN_DRY or is_often_dry(dry, years)):
        return Analysis(None, AtSite(None, _OFTEN_DRY), None, None, None, ())
    chosen = spatial if isinstance(spatial, Spatial) else None
    if not chosen and settings.spatial.enabled:
        chosen = with_own_trend(series, settings)
    analysis = conclude(
        used_values(series),
        at_site or fit_series(series, settings, remember, progress),
        settings.fit.significance,
        minima=series.spec.minima,
        blocks_per_year=series.blocks_per_year,
        series=series,
        pooled=pooled,
        spatial=chosen,
        bounded=lambda: within_range(series, settings),
    )
    return replace(analysis, not_spatial=spatial if isinstance(spatial, Notice) else None)
