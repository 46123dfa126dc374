"""Recognising a record that was kept, or cut out, for only some months of each year."""

from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DailySeries
from pipeline.analysis.cutting.windows import in_months, run_lengths
from pipeline.errors import PipelineError
from pipeline.series import Months, SeriesSpec

# A month is not part of the record if it has under this share of the fullest month's days.
_STRAY = 0.1
# With more months than this a year counts as it is, and in fewer years a season cannot be told from gaps.
_MOST_MONTHS, _LEAST_YEARS = 9, 3


def recorded_season(days: DailySeries, asked: Months | None) -> Months | None:
    """The months that the record is confined to, if it is. Raises `PipelineError` for several seasons and no choice."""
    months, lengths = np.unique(days.months[days.observed], return_counts=True)
    counts = np.bincount(months % 12, lengths, 12)
    held = counts > _STRAY * counts.max()
    # A list of wet days also lacks the dry months, but has few days in the others.
    if not 0 < held.sum() <= _MOST_MONTHS or months.size < _LEAST_YEARS * held.sum() or np.median(lengths) < 15:
        return None
    firsts, lasts = (np.flatnonzero(held & ~np.roll(held, step)) + 1 for step in (1, -1))
    if firsts.size == 1:
        return int(firsts[0]), int(lasts[0])
    if asked:
        return None
    listed = ", ".join(map(str, np.flatnonzero(held) + 1))
    raise PipelineError(
        f"it holds only the months {listed}; choose consecutive ones with --months, or months= in Python"
    )


def with_season_starts(windows: DailySeries, days: DailySeries, spec: SeriesSpec, season: Months) -> DailySeries:
    """A window that would begin before the recorded season is no gap in the record."""
    into_season = run_lengths(in_months(days, season))
    if into_season.max() < spec.days:
        raise PipelineError(f"its seasons are shorter than {spec.days} days")
    early = days.observed & (into_season > 0) & (into_season < spec.days) & in_months(days, spec.months)
    return replace(windows, covered=windows.counted | early)
