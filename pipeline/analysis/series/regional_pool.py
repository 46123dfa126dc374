"""A station's pooled estimate, from the nearest stations in the store."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import Pooled, PoolMember
from pipeline.analysis.samples import Series, StationExtremes
from pipeline.analysis.series.at_site import in_years, options, used_values
from pipeline.errors import Notice
from pipeline.series import SeriesSpec
from pipeline.settings import Pooling, Settings
from pipeline.stats.estimation.pooling import Pool, SiteSample, fit_pool, pooled_interval
from pipeline.stats.estimation.screening import screen
from pipeline.stats.options import Options
from pipeline.stats.results import BlockSample, ModelResult, model_result

# Added to a block's start, in years, before rounding down. The half rounds to the nearest year. The 0.04 is half a
# month: blocks that start six months apart tie, and months of unequal length would break the tie either way.
_ROUNDING_OFFSET = 0.5 + 0.04
# The most replicates for a pool that is only shown beside a spatial estimate, and so is never advised.
_REPLICATES_ASIDE = 200


@dataclass(frozen=True)
class Maxima:
    """All that a station's neighbours need of it: for each variable that can be fitted, values by block start."""

    code: str
    name: str
    by_variable: dict[str, dict[str, float]]


def maxima_of(extremes: StationExtremes) -> Maxima:
    blocks = {series.variable: series.sample for series in extremes.series if not screen(used_values(series)[None])[0]}
    return Maxima(extremes.station.code, extremes.station.name, blocks)


def shared_years(starts: Iterable[str], anchor: float) -> NDArray[np.int64]:
    """Neighbours may start their years in other months: the blocks that overlap most get the same number."""
    return np.floor(in_years(starts) - anchor + _ROUNDING_OFFSET).astype(np.int64)


def _poolable(site: Maxima, variable: SeriesSpec, pooling: Pooling) -> bool:
    return len(site.by_variable.get(variable.name, ())) >= pooling.min_blocks


def _model(pool: Pool, variable: SeriesSpec, series: Series, chosen: Options) -> ModelResult:
    record = series.record.value if series.record else None
    sample = BlockSample(used_values(series), variable.tail == "min", record=record)
    return model_result(
        "regional",
        pool.distribution,
        lambda reduced: pooled_interval(pool, reduced, chosen.confidence, chosen.replicates, chosen.seed),
        sample,
        chosen,
        at_bound=pool.at_bound,
    )


def pool_series(
    series: Series,
    own: Maxima,
    nearest: Iterable[tuple[Maxima, float]],
    settings: Settings,
    remember: Remember = always_compute,
    *,
    beside_spatial: bool = False,
) -> Pooled | Notice | None:
    """The pooled estimate, or why there is none. None where the reason is that of the at-site fit as well.

    `nearest` runs outward, and is read only until enough stations with this variable are found.
    """
    pooling, variable = settings.pooling, series.spec
    if not pooling.enabled or not _poolable(own, variable, pooling):
        return None
    if settings.blocks.length != "year":
        return Notice("pool_needs_years")
    usable = (pair for pair in nearest if _poolable(pair[0], variable, pooling))
    sites = [(own, 0.0), *islice(usable, pooling.neighbours)]
    if len(sites) - 1 < (needed := min(pooling.min_neighbours, pooling.neighbours)):
        return Notice("few_neighbours", {"n": len(sites) - 1, "needed": needed, "km": round(pooling.max_distance_km)})
    # A pool is the same while its members' values of this variable are, whatever else a refresh brought.
    members = [(site.code, site.name, km, site.by_variable[variable.name]) for site, km in sites]
    replicates = min(settings.fit.replicates, _REPLICATES_ASIDE) if beside_spatial else settings.fit.replicates
    return remember(
        Pooled,
        (variable, series.record and series.record.value, members, replicates),
        lambda: _pooled(series, sites, settings, replicates),
    )


def _pooled(series: Series, sites: list[tuple[Maxima, float]], settings: Settings, replicates: int) -> Pooled:
    variable, anchor = series.spec, in_years(series.sample)[0]
    samples = [
        SiteSample(shared_years(blocks, anchor), variable.sign * np.array(list(blocks.values())))
        for blocks in (site.by_variable[variable.name] for site, _ in sites)
    ]
    pool = fit_pool(samples, variable.quantity.true_zero, settings.fit.seed, settings.fit.shape_bound)
    members = tuple(
        PoolMember(site.code, site.name, distance, sample.values.size, measure, measure > pool.discordancy_limit)
        for (site, distance), sample, measure in zip(sites, samples, pool.discordancy.tolist(), strict=True)
    )
    model = _model(pool, variable, series, replace(options(settings.fit), replicates=replicates))
    return Pooled(model, members, pool.heterogeneity, pool.correlation, pool.effective_years)
