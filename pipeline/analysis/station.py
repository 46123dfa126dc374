"""One station's whole analysis: its own fits, what it borrows from others, and the advice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from pipeline.analysis.advice import conclude
from pipeline.analysis.at_site import _fit_idf, fit_series, used_values
from pipeline.analysis.network import Network
from pipeline.analysis.rain_ratios import GaugeNetwork
from pipeline.analysis.regional_pool import Maxima, maxima_of, pool_series
from pipeline.analysis.results import AtSite, Idf, StationAnalysis
from pipeline.analysis.samples import Notice, Series, StationExtremes
from pipeline.settings import Settings
from pipeline.variables import DAILY

_T = TypeVar("_T")


class Remember(Protocol):
    """Gives `compute()`, or what it gave earlier for equal `inputs` under the same code and `fit` settings."""

    def __call__(self, kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T: ...


def _always_compute(kind: type[_T], inputs: Any, compute: Callable[[], _T]) -> _T:
    return compute()


def _own_fits(series: Series, settings: Settings, remember: Remember) -> AtSite:
    # The fits see only what can matter to them, so that a new month in an unfinished year redoes none.
    reviewed = {review.block_start for review in series.reviews}
    blocks = tuple(block for block in series.blocks if not block.dropped or block.start in reviewed)
    bare = replace(series, blocks=blocks or series.blocks, weekly=(), coverage_by_year={}, counts=(0, 0, 0))
    return remember(AtSite, (bare, settings.blocks), lambda: fit_series(bare, settings))


def analyse_station(
    extremes: StationExtremes,
    nearest: Sequence[tuple[Maxima, float]],
    settings: Settings,
    networks: Mapping[str, Network | Notice | None] | None = None,
    gauges: GaugeNetwork | None = None,
    remember: Remember = _always_compute,
) -> StationAnalysis:
    """`nearest` is every station within the pooling's range with its distance in km, nearest first."""
    own = maxima_of(extremes)
    analyses = tuple(
        conclude(
            used_values(series),
            _own_fits(series, settings, remember),
            settings.fit.significance,
            minima=DAILY[series.variable].tail == "min",
            blocks_per_year=series.blocks_per_year,
            series=series,
            pooled=pool_series(series, own, nearest, settings),
        )
        for series in extremes.series
    )
    idf = _fit_idf(extremes.durations, settings) if extremes.durations else None
    return StationAnalysis(
        extremes, analyses, idf if isinstance(idf, Idf) else None, idf if isinstance(idf, Notice) else None
    )
