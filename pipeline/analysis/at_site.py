"""Fits to one station's own blocks."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pipeline.analysis.blocks import DAYS_PER_YEAR
from pipeline.analysis.influence import influence
from pipeline.analysis.results import REACH, AtSite, Idf
from pipeline.analysis.samples import Block, Notice, Series
from pipeline.settings import Fitting, Settings
from pipeline.stats.fitting import FitError, ReturnLevel, fit
from pipeline.stats.idf import fit_equation
from pipeline.stats.inference.comparison import compare
from pipeline.stats.kernel import Array
from pipeline.stats.options import Options
from pipeline.variables import DAILY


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


def fit_series(series: Series, settings: Settings) -> AtSite:
    values, needed = used_values(series), settings.blocks.min_blocks
    if not series.blocks:
        return AtSite(None, Notice("no_data"))
    if values.size < needed:
        code = "too_few_years" if settings.blocks.length == "year" else "too_few_blocks"
        return AtSite(None, Notice(code, {"n": values.size, "needed": needed}))
    try:
        comparison = compare(
            values,
            in_years(series.sample),
            options(settings.fit),
            minima=DAILY[series.variable].tail == "min",
            blocks_per_year=series.blocks_per_year,
            origin=settings.fit.origin.get(series.variable),
            record=series.record.value if series.record else None,
        )
    except FitError as error:
        return AtSite(None, Notice(error.reason))
    return AtSite(comparison, None, tuple(influence(series, r, comparison.preferred, settings) for r in series.reviews))


def _fit_idf(durations: dict[int, tuple[Block, ...]], settings: Settings) -> Idf | Notice:
    """A Gumbel for each duration. A shape fitted to each would make the curves cross."""
    samples = [[b.extreme.value for b in blocks if b.extreme and not b.dropped] for blocks in durations.values()]
    if len(samples[0]) < settings.blocks.min_blocks:
        return Notice("no_idf", {"n": len(samples[0]), "needed": settings.blocks.min_blocks})
    chosen, hours = options(settings.fit), np.array(list(durations), dtype=float)
    try:
        rows = [
            fit(sample, confidence=chosen.confidence).return_levels(
                chosen.periods, interval=chosen.interval, replicates=chosen.replicates, seed=chosen.seed
            )
            for sample in samples
        ]
    except FitError as error:
        return Notice(error.reason)
    # A longer window holds any shorter one, so where sampling noise says otherwise the shorter one's depth stands.
    depths = np.maximum.accumulate([[(x.level, x.lower, x.upper) for x in row] for row in rows], axis=0).clip(min=0)
    intensities = depths / hours[:, None, None]

    def table(values: Array) -> dict[int, tuple[ReturnLevel, ...]]:
        return {
            duration: tuple(replace(x, level=c[0], lower=c[1], upper=c[2]) for x, c in zip(row, cells, strict=True))
            for duration, row, cells in zip(durations, rows, values.tolist(), strict=True)
        }

    solvable = len(chosen.periods) > 1 and bool(np.all(depths[..., 0] > 0))
    equation = fit_equation(60 * hours, np.array(chosen.periods), intensities[..., 0]) if solvable else None
    return Idf(len(samples[0]), REACH * len(samples[0]), table(depths), table(intensities), equation)
