"""Low levels that pass zero, where the values seem unable to, as flows are."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.results import Analysis
from pipeline.errors import Notice
from pipeline.series import SeriesSpec
from pipeline.stats.kernel import Array


def with_zero_warning(analysis: Analysis, values: Array, spec: SeriesSpec) -> Analysis:
    """A known variable has its own physical range, and needs no such guess."""
    if spec.variable or not spec.minima or np.any(values < 0):
        return analysis
    periods = [level.period_years for model in analysis.models.values() for level in model.levels if level.level < 0]
    warnings = [Notice("levels_below_zero", {"period": min(periods)})] if periods else []
    return replace(analysis, warnings=(*analysis.warnings, *warnings))
