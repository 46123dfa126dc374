"""A user's own block extremes, with no station behind them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.analysis.advice import conclude
from pipeline.analysis.at_site import options
from pipeline.analysis.results import Analysis, AtSite
from pipeline.settings import Fitting
from pipeline.stats.inference.comparison import compare
from pipeline.tabular.column import NumberColumn


def analyse_maxima(
    column: NumberColumn,
    fitting: Fitting,
    *,
    minima: bool,
    blocks_per_year: float,
    origin: float | None,
    call: Callable[..., Any],
) -> Analysis:
    """Rows are taken in the file's order. Raises `FitError` for a sample that cannot be fitted."""
    values = np.array(column.values, dtype=float)
    years = column.years if column.years and len(set(column.years)) > 1 else None
    times = np.array(years) if years else np.arange(values.size) / blocks_per_year
    comparison = compare(
        values, times, options(fitting), minima=minima, blocks_per_year=blocks_per_year, origin=origin, call=call
    )
    at_site = AtSite(comparison, None)
    return conclude(values, at_site, fitting.significance, minima=minima, blocks_per_year=blocks_per_year)
