"""Peaks over a threshold: a Poisson rate of events, and a generalised Pareto for their excesses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.stats.declustering import find_peaks, observations
from pipeline.stats.distributions.gev import gev_quantile, gev_reduced
from pipeline.stats.estimation.estimate import information_criteria
from pipeline.stats.estimation.pareto import ParetoEstimate, excess_bounds
from pipeline.stats.inference import diagnostics
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution
from pipeline.stats.models.gev import GEV
from pipeline.stats.options import SHAPE_BOUND, Constraints, Options, check_confidence
from pipeline.stats.periods import checked_periods
from pipeline.stats.results import (
    BlockSample,
    FittedModel,
    Likelihood,
    ModelResult,
    ReturnLevel,
    error_notes,
    return_levels,
)


@dataclass(frozen=True, eq=False)
class PeaksFit(FittedModel):
    """A generalised Pareto fitted to the peaks over a threshold, as `fit_peaks` gives it.

    Attributes
    ----------
    n, exceedances, years, rate
        The number of peaks, of values beyond the threshold, of years observed, and of peaks in a year.
    params, se, loglik
        Of the excesses, which for minima count downward. The likelihood does not compare with a block model's.

    Examples
    --------
    >>> peaks = fit_peaks(rain, threshold=40, separation=1)  # doctest: +SKIP
    >>> peaks.return_level(100), peaks.events, peaks.plot(kind="mean_excess")  # doctest: +SKIP
    """

    model: str
    n: int
    params: dict[str, float]
    loglik: float
    aic: float
    aicc: float
    bic: float
    threshold: float
    separation: float
    exceedances: int
    years: float
    rate: float
    minima: bool
    confidence: float = field(repr=False)
    peaks: Array = field(repr=False)
    peak_days: Array = field(repr=False)
    _estimate: ParetoEstimate = field(repr=False)

    @property
    def _sign(self) -> float:
        return -1.0 if self.minima else 1.0

    @property
    def se(self) -> dict[str, float]:
        """Standard errors from the observed information."""
        return self._estimate.standard_errors()

    @property
    def at_bound(self) -> bool:
        """Whether the shape sits on its bound."""
        return self._estimate.at_bound

    @property
    def notes(self) -> tuple[str, ...]:
        """Why any standard error or level is NaN."""
        notes = error_notes(self.at_bound, self.se)
        if self.rate < 1:
            notes.append(f"the threshold is passed once in {1 / self.rate:.3g} years, so shorter periods have no level")
        return tuple(notes)

    @property
    def distribution(self) -> Any:
        """The frozen scipy distribution of one peak, negated for minima."""
        peak = self._estimate.above(self._sign * self.threshold)
        return peak.model.freeze(peak.values)

    @property
    def observed(self) -> diagnostics.Observed:
        """The peaks for the charts, each with the return period that its rank suggests."""
        periods = 1 / (self.rate * (1 - diagnostics.plotting_positions(self.n)))
        return replace(diagnostics.observed(self.peaks, self._sign, 1), periods=tuple(periods.tolist()))

    def _log_counts(self, period_years: ArrayLike) -> Array:
        """The log of the number of peaks in each period. NaN under one: the model says nothing below its threshold."""
        counts = self.rate * checked_periods(period_years)
        return np.log(np.where(counts >= 1, counts, np.nan))

    def return_level(self, period_years: ArrayLike) -> Any:
        """The level that peaks pass once in so many years on average, for a period or an array of them."""
        return (self.threshold + self._sign * self._estimate.excess(self._log_counts(period_years)))[()]

    def return_period(self, value: ArrayLike) -> Any:
        """The mean years between peaks beyond a value. NaN short of the threshold; infinite beyond a bounded tail."""
        excess = self._sign * (np.asarray(value, dtype=float) - self.threshold)
        with np.errstate(over="ignore"):
            counts = np.exp(gev_reduced(excess / self.params["sigma"], self.params["xi"]))
        return np.where(excess >= 0, counts / self.rate, np.nan)[()]

    def _levels(self, periods: Sequence[float], options: Options) -> tuple[ReturnLevel, ...]:
        log_counts, start = self._log_counts(periods), self._sign * self.threshold
        known = ~np.isnan(log_counts)
        found = excess_bounds(self._estimate, np.nan_to_num(log_counts), options)
        lower, upper = (np.where(known, start + end, np.nan) for end in (found.lower, found.upper))
        bounds = replace(found, lower=lower, upper=upper, truncated=known & found.truncated)
        return return_levels(periods, start + self._estimate.excess(log_counts), bounds, self.minima)

    def _block_extreme(self, blocks_per_year: float) -> Distribution:
        """The distribution of a block's extreme: the largest of a Poisson number of Pareto peaks is a GEV."""
        sigma, xi, log_count = self.params["sigma"], self.params["xi"], math.log(self.rate / blocks_per_year)
        mu = self._sign * self.threshold + sigma * float(gev_quantile(log_count, xi))
        return Distribution(GEV, {"mu": mu, "sigma": sigma * math.exp(xi * log_count), "xi": xi})

    def result(self, options: Options, sample: BlockSample | None = None) -> ModelResult:
        """The record that tables and charts read, drawn against the series' blocks or else against `observed`."""
        plain, record = super().result(options), self._sign * np.max(self._sign * self.peaks)
        if sample:
            fitted = diagnostics.fitted(self._block_extreme(sample.blocks_per_year), self._sign, sample.observed)
        else:
            fitted = diagnostics.fitted(self._estimate.above(self._sign * self.threshold), self._sign, self.observed)
        return replace(
            plain,
            n=self.n,
            curve=tuple(level for level in plain.curve if not math.isnan(level.level)),
            record_period=float(self.return_period(sample.record if sample and sample.record is not None else record)),
            fitted=fitted,
            at_bound=self.at_bound,
            likelihood=Likelihood("peaks", self.loglik, self.se, self.aic, self.aicc, self.bic),
            return_curve=self,
        )


def fit_peaks(
    values: ArrayLike,
    days: ArrayLike,
    threshold: float,
    *,
    separation: float = 0,
    step: float | None = None,
    minima: bool = False,
    shape_bound: float = SHAPE_BOUND,
    confidence: float = 0.95,
) -> PeaksFit:
    """Fit a generalised Pareto to the peaks of a series over a threshold.

    `days` is each value's time, increasing, and `step` the days that one value stands for: by default their usual
    spacing. NaN and absent rows are gaps. `pipeline.fit_peaks` describes the other arguments.
    """
    check_confidence(confidence)
    if not math.isfinite(threshold):
        raise ValueError("the threshold must be a finite number")
    data, sign = observations(values, days, step, minima), -1.0 if minima else 1.0
    chosen = find_peaks(data, sign * threshold, separation)
    estimate = ParetoEstimate.of(data.values[chosen] - sign * threshold, Constraints(shape_bound=shape_bound))
    return PeaksFit(
        model="peaks",
        n=chosen.size,
        params=estimate.params,
        **information_criteria(estimate.loglik, len(estimate.params), chosen.size),
        threshold=float(threshold),
        separation=separation,
        exceedances=int(np.sum(data.values > sign * threshold)),
        years=data.years,
        rate=chosen.size / data.years,
        minima=minima,
        confidence=confidence,
        peaks=sign * data.values[chosen],
        peak_days=data.days[chosen],
        _estimate=estimate,
    )
