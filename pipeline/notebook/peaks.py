"""Peaks over a threshold, from a pandas Series."""

import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pipeline.analysis.own.peaks import peak_cautions
from pipeline.errors import Notice
from pipeline.notebook.fits import Showable, recast, summary
from pipeline.notebook.indexed import Stamped, stamped
from pipeline.report.language import Language, language
from pipeline.stats import peaks
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.options import SHAPE_BOUND
from pipeline.stats.results import ModelResult
from pipeline.stats.thresholds import scan_thresholds
from pipeline.tabular.own.pace import pace_change, quickened_minutes

if TYPE_CHECKING:
    from pipeline.report.charts import Chart

# With these, the levels are wrong and not merely unsure, so a script that prints no fit must hear of them too.
_GRAVE = ("low_threshold", "threshold_keeps_all", "peaks_pace_changes", "pace_quickens")


@dataclass(frozen=True, eq=False, repr=False)
class PeaksFit(Showable, peaks.PeaksFit):
    __doc__ = peaks.PeaksFit.__doc__

    _data: Stamped = field(repr=False)

    @property
    def events(self) -> pd.Series:
        """The peaks, indexed by their time."""
        time = self._data.time[np.searchsorted(self._data.elapsed, self.peak_days)]
        return pd.Series(self.peaks, pd.DatetimeIndex(time), name=self._data.name)

    def _cautions(self) -> list[Notice]:
        found, data = list(peak_cautions(self, np.ptp(self._data.elapsed))), self._data
        if np.min(self._sign * data.values) >= self._sign * self.threshold:
            found.append(Notice("threshold_keeps_all", {"threshold": self.threshold}))
        if data.step == "hourly" and (minutes := quickened_minutes(data.time)):
            found.append(Notice("pace_quickens", {"minutes": minutes}))
        elif data.step == "hourly" and (change := pace_change(data.time)):
            found.append(replace(change, code="peaks_pace_changes"))
        return found

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the levels, such as a threshold that is passed too often."""
        return [language("en").notice(notice) for notice in self._cautions()]

    def _lines(self) -> list[str]:
        counted = f"{self.rate:.3g} peaks a year in {self.years:.1f} observed years"
        codes = [
            f"values such as {x.values['value']:g} were taken as gaps ({x.values['n']})" for x in self._data.remarks
        ]
        counted += f", from {self.exceedances} exceedances with a separation of {self.separation:g} days"
        sample = f"peaks {'below' if self.minima else 'above'} {self.threshold:g}"
        return summary(self, sample, counted, *codes, *self.warnings)

    def _charts(self, t: Language, model: ModelResult, data: Observed | None, confidence: float) -> dict[str, "Chart"]:
        from pipeline.report.own.charts import threshold_charts

        scan = scan_thresholds(
            self._data.values,
            self._data.elapsed,
            separation=self.separation,
            minima=self.minima,
            threshold=self.threshold,
            shape_bound=self._estimate.constraints.shape_bound,
            confidence=confidence,
        )
        return super()._charts(t, model, data, confidence) | threshold_charts(t, scan, self.threshold)


def fit_peaks(
    series: pd.Series,
    threshold: float,
    separation: float = 0,
    *,
    minima: bool = False,
    shape_bound: float = SHAPE_BOUND,
    confidence: float = 0.95,
) -> PeaksFit:
    """Fit a generalised Pareto to the peaks of a series over a threshold.

    Parameters
    ----------
    series
        Values indexed by time, as for `analyse_series`. Gaps add nothing to the years that the rate is taken over.
    threshold
        Only values above it count, or below it for `minima`.
    separation
        Exceedances at most this many days apart are one event, of which only the peak counts. 0 keeps them all.
    minima
        The low extremes are wanted.
    shape_bound, confidence
        As for `fit`.

    Returns
    -------
    PeaksFit
        With `sigma` and `xi` in its `params`. Under ten peaks raise `FitError` instead. Read its `warnings`: a
        threshold that is far too mild, or readings of unequal spans, also give a `UserWarning`.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(0).exponential(10, days.size), days)  # synthetic
    >>> result = fit_peaks(rain, threshold=40, separation=1)
    >>> result.years, list(result.params)
    (20.0, ['sigma', 'xi'])
    """
    data = stamped(series)
    if data.step in ("irregular", "yearly"):
        raise ValueError("the rate of peaks needs the whole series, with the values that stay within the threshold")
    # The hour that a clock shows twice has no time of its own, so it is set a second later.
    data = replace(data, elapsed=data.elapsed + np.r_[False, np.diff(data.elapsed) == 0] / 86_400)
    options: dict[str, Any] = {"minima": minima, "shape_bound": shape_bound, "confidence": confidence}
    fitted = peaks.fit_peaks(data.values, data.elapsed, threshold, separation=separation, **options)
    result = recast(fitted, PeaksFit, _data=data)
    if grave := [language("en").notice(notice) for notice in result._cautions() if notice.code in _GRAVE]:
        warnings.warn(" ".join(grave), stacklevel=2)
    return result
