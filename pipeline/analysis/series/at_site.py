"""Fits to one station's own blocks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pipeline.analysis.cutting.blocks import DAYS_PER_YEAR
from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import AtSite
from pipeline.analysis.samples import Notice, Series
from pipeline.analysis.series.influence import influence
from pipeline.series import SERIES
from pipeline.settings import Fitting, Settings
from pipeline.stats.fitting import FitError
from pipeline.stats.inference.comparison import Comparison, compare
from pipeline.stats.kernel import Array
from pipeline.stats.options import Options


def options(fitting: Fitting) -> Options:
    return Options(
        models=fitting.models,
        periods=fitting.periods,
        interval=None if fitting.interval == "default" else fitting.interval,
        replicates=fitting.replicates,
        seed=fitting.seed,
        significance=fitting.significance,
        confidence=fitting.confidence,
        shape_bound=fitting.shape_bound,
    )


def used_values(series: Series) -> Array:
    return np.array(list(series.sample.values()))


def in_years(days: Iterable[str]) -> Array:
    return 1970 + np.array(list(days), dtype="datetime64[D]").astype(float) / DAYS_PER_YEAR


def fit_series(series: Series, settings: Settings, remember: Remember = always_compute) -> AtSite:
    values, needed = used_values(series), settings.blocks.min_blocks
    if not series.blocks:
        return AtSite(None, Notice("no_data"))
    if values.size < needed:
        code = "too_few_years" if settings.blocks.length == "year" else "too_few_blocks"
        return AtSite(None, Notice(code, {"n": values.size, "needed": needed}))
    times = in_years(series.sample)
    about: dict[str, Any] = {
        "minima": SERIES[series.variable].tail == "min",
        "blocks_per_year": series.blocks_per_year,
        "origin": settings.fit.origin.get(series.variable),
        "record": series.record.value if series.record else None,
    }
    # Only what can matter to the fits is named, so that a new month in an unfinished year redoes none.
    inputs = values.tolist(), times.tolist(), about
    try:
        comparison = remember(Comparison, inputs, lambda: compare(values, times, options(settings.fit), **about))
    except FitError as error:
        return AtSite(None, Notice(error.reason))
    return AtSite(comparison, None, tuple(influence(series, r, comparison.preferred, settings) for r in series.reviews))
