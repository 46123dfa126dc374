"""Peaks over a threshold, set beside the block models."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.analysis.cutting.blocks import DAYS_PER_YEAR, DailySeries
from pipeline.analysis.own.requests_and_results import Peaks, Question
from pipeline.analysis.results import REACH, Advice, Analysis
from pipeline.analysis.series.at_site import options
from pipeline.errors import Notice
from pipeline.series import Months, months_of
from pipeline.settings import Settings
from pipeline.stats.kernel import Array
from pipeline.stats.peaks import PeaksFit, fit_peaks
from pipeline.stats.results import BlockSample, ModelResult
from pipeline.stats.thresholds import scan_thresholds

# Under this many peaks the shape is little more than a guess.
_FEW_PEAKS = 30
# Peaks on more than about one day in twenty are not extremes.
_MANY_PEAKS_A_YEAR = 20
# The share of peaks on the day after another from which counting each one matters.
_CLUSTERED = 0.2
# Even a wet climate has rain on fewer of its days, so a list of wet days alone stays below this share.
_WELL_OBSERVED = 0.75


def gap_caution(fitted: PeaksFit, span_days: float) -> list[Notice]:
    share = fitted.years * DAYS_PER_YEAR / span_days
    return [Notice("peaks_among_gaps", {"percent": 100 * share})] if share < _WELL_OBSERVED else []


def peak_cautions(fitted: PeaksFit, span_days: float) -> Iterator[Notice]:
    yield from gap_caution(fitted, span_days)
    if fitted.n < _FEW_PEAKS:
        yield Notice("few_peaks", {"n": fitted.n})
    if fitted.rate > _MANY_PEAKS_A_YEAR:
        yield Notice("low_threshold", {"rate": fitted.rate})
    if (share := float(np.mean(np.diff(fitted.peak_days) <= 1))) > _CLUSTERED:
        yield Notice("clustered_peaks", {"percent": 100 * share})
    if fitted.at_bound:
        yield Notice("peaks_at_bound")


def _alone(analysis: Analysis, fitted: PeaksFit, model: ModelResult) -> Analysis:
    """A record with too few blocks may still hold enough peaks."""
    advice = Advice(model.name, Notice("use_peaks"), REACH * fitted.years)
    beyond = [level.period_years for level in model.levels if level.period_years > advice.trusted_years]
    warnings = [Notice("short_record", {"n": round(fitted.years, 1)})] if fitted.years < 20 else []
    warnings += [Notice("far_beyond", {"period": period}) for period in beyond[:1]]
    return replace(analysis, advice=advice, observed=fitted.observed, warnings=(*analysis.warnings, *warnings))


def with_peaks(
    analysis: Analysis, days: DailySeries, blocks: Array, settings: Settings, question: Question, months: Months | None
) -> tuple[Analysis, Peaks]:
    """Raises `FitError` if the threshold leaves too few peaks."""
    assert question.threshold is not None
    chosen, threshold = options(settings.fit), question.threshold
    # A partly observed day counts once it has passed the threshold, and is a gap otherwise.
    values = np.where(days.observed | (days.sign * days.reached > days.sign * threshold), days.reached, np.nan)
    times = days.days.astype(float)
    shared = {
        "threshold": threshold,
        "separation": question.separation,
        "minima": bool(question.minima),
        "shape_bound": chosen.shape_bound,
        "confidence": chosen.confidence,
    }
    # A season's days stand for the whole year, in which no other day counts.
    fitted = fit_peaks(values, times, step=12 / len(months_of(months)), **shared)  # type: ignore[arg-type]
    sample = BlockSample(blocks, bool(question.minima), question.blocks_per_year) if analysis.advice else None
    model = fitted.result(chosen, sample)
    analysis = analysis if analysis.advice else _alone(analysis, fitted, model)
    analysis = replace(analysis, warnings=(*analysis.warnings, *peak_cautions(fitted, times.size)))
    scan = scan_thresholds(values, times, **shared)  # type: ignore[arg-type]
    peaks = Peaks(model, threshold, question.separation, fitted.exceedances, fitted.rate, fitted.years, scan)
    return replace(analysis, peaks=model), peaks
