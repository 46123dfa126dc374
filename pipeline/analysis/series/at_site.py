"""Fits to one station's own blocks."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pipeline.analysis.cutting.blocks import DAYS_PER_YEAR
from pipeline.analysis.remembering import Remember, always_compute
from pipeline.analysis.results import AtSite
from pipeline.analysis.samples import Series
from pipeline.analysis.series.influence import influence
from pipeline.errors import Notice
from pipeline.settings import Fitting, Settings
from pipeline.stats.fitting import FitError
from pipeline.stats.inference.comparison import Comparison, compare
from pipeline.stats.kernel import Array
from pipeline.stats.options import Options

# Is told the steps done, and how many there are.
Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    pass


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


def fit_blocks(
    values: Array,
    times: Array,
    settings: Settings,
    about: Mapping[str, Any],
    remember: Remember = always_compute,
    progress: Progress = no_progress,
) -> AtSite:
    """Fit and compare the block models. `times` are in years, and `about` holds keywords for `compare`."""
    if values.size < (needed := settings.blocks.min_blocks):
        code = "too_few_years" if about["blocks_per_year"] == 1 else "too_few_blocks"
        return AtSite(None, Notice(code, {"n": values.size, "needed": needed}))

    def compared() -> Comparison:
        return compare(values, times, options(settings.fit), progress=progress, **about)

    try:
        # Only what can matter to the fits is named, so that a new month in an unfinished year redoes none.
        return AtSite(remember(Comparison, (values.tolist(), times.tolist(), about), compared), None)
    except FitError as error:
        return AtSite(None, Notice(error.reason))


def fit_series(
    series: Series, settings: Settings, remember: Remember = always_compute, progress: Progress = no_progress
) -> AtSite:
    """The block models of a series, and how much each doubted value matters to the preferred one."""
    if not series.blocks:
        return AtSite(None, Notice("no_data"))
    about = {
        "minima": series.spec.minima,
        "blocks_per_year": series.blocks_per_year,
        "origin": settings.fit.origin.get(series.variable),
        "record": series.record.value if series.record else None,
    }
    found = fit_blocks(used_values(series), in_years(series.sample), settings, about, remember, progress)
    if not (comparison := found.comparison):
        return found
    return AtSite(comparison, None, tuple(influence(series, r, comparison.preferred, settings) for r in series.reviews))
