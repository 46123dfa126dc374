"""Fitting one sample or many, and what can be asked of the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.stats.estimation.estimate import Estimate, Estimator, Method, information_criteria
from pipeline.stats.estimation.screening import REASONS, FitError, screen
from pipeline.stats.inference.intervals import quantile_bounds
from pipeline.stats.kernel import Array, dense
from pipeline.stats.models import model_named
from pipeline.stats.options import SHAPE_BOUND, Constraints, Interval, Options, check_confidence
from pipeline.stats.periods import PERIODS, reduced_variates, return_periods
from pipeline.stats.results import BlockSample, Likelihood, ModelResult, ReturnLevel, model_result, return_levels

__all__ = ["Fit", "FitError", "Fits", "ReturnLevel", "fit", "fit_many"]


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model.

    For minima, `params`, `se` and `distribution` describe the negated values. Levels, periods and
    `origin` are always on the data's own scale. `notes` says why any standard error is NaN.
    """

    model: str
    n: int
    params: dict[str, float]
    loglik: float
    aic: float
    aicc: float
    bic: float
    origin: float
    minima: bool
    blocks_per_year: float
    confidence: float = field(repr=False)
    _estimate: Estimate = field(repr=False)

    @cached_property
    def se(self) -> dict[str, float]:
        """Standard errors from the observed information."""
        return self._estimate.standard_errors()

    @property
    def at_bound(self) -> bool:
        """Whether the GEV's shape sits on its bound."""
        return self._estimate.at_bound

    @property
    def notes(self) -> tuple[str, ...]:
        notes = ["the shape sits on its bound, so it has no standard error"] if self.at_bound else []
        if self._estimate.estimator.method == "lmoments":
            notes.append("L-moment estimates have no standard errors: use a bootstrap interval")
        elif all(map(math.isnan, self.se.values())):
            notes.append("the likelihood is flat at its maximum, so there are no standard errors")
        if math.isinf(self.loglik):
            notes.append("a value lies beyond the end of the fitted distribution")
        return tuple(notes)

    @property
    def distribution(self) -> Any:
        """The frozen scipy distribution of one block's maximum, with the origin added back."""
        return self._estimate.model.freeze(self._estimate.distribution.values)

    @property
    def sample(self) -> BlockSample:
        """The values that were fitted, on their own scale."""
        values = self._estimate.sample
        return BlockSample(-values if self.minima else values, self.minima, self.blocks_per_year)

    def return_level(self, period_years: ArrayLike) -> Any:
        """The level that a year's extreme passes with probability 1/period."""
        reduced = reduced_variates(period_years, self.blocks_per_year)
        levels = self._estimate.distribution.quantile(reduced.ravel()).reshape(reduced.shape)
        return (-levels if self.minima else levels)[()]

    def return_period(self, value: ArrayLike) -> Any:
        """The return period of a value, in years; infinite beyond the end of a bounded GEV."""
        values = np.asarray(value, dtype=float)
        reduced = self._estimate.distribution.reduced((-values if self.minima else values).ravel())
        return return_periods(reduced, self.blocks_per_year).reshape(values.shape)[()]

    def return_levels(
        self,
        periods: Sequence[float] = PERIODS,
        *,
        interval: Interval | None = None,
        confidence: float | None = None,
        replicates: int = 1000,
        seed: int = 0,
    ) -> tuple[ReturnLevel, ...]:
        """Levels with confidence intervals, by the model's default method unless one is named."""
        confidence = self.confidence if confidence is None else confidence
        options = Options(interval=interval, confidence=confidence, replicates=replicates, seed=seed)
        reduced = reduced_variates(periods, self.blocks_per_year)
        levels = self._estimate.distribution.quantile(reduced)
        return return_levels(periods, levels, quantile_bounds(self._estimate, reduced, options), self.minima)

    def result(self, options: Options, sample: BlockSample | None = None) -> ModelResult:
        """The record that tables and charts read, without the tests that `compare` adds."""
        estimate, likelihood = self._estimate, None
        if estimate.estimator.method == "mle":
            likelihood = Likelihood("blocks", self.loglik, self.se, self.aic, self.aicc, self.bic)
        return model_result(
            self.model,
            estimate.distribution,
            lambda reduced: quantile_bounds(estimate, reduced, options),
            sample or self.sample,
            options,
            loglik=self.loglik,
            at_bound=self.at_bound,
            origin=self.origin if "origin" in estimate.distribution.values else None,
            likelihood=likelihood,
        )


@dataclass(frozen=True, eq=False)
class Fits:
    """One fit for each row. A row that cannot be fitted holds NaN, and `reasons` says why."""

    model: str
    n: Any
    params: dict[str, Array]
    loglik: Array
    aic: Array
    aicc: Array
    bic: Array
    origin: Array
    reasons: tuple[str | None, ...]
    minima: bool
    blocks_per_year: float
    # The parameters of the rows that were fitted.
    _columns: dict[str, Array] = field(repr=False)

    def return_level(self, period_years: ArrayLike) -> Array:
        """The levels, with the rows along the first axis and the periods after it."""
        reduced = reduced_variates(period_years, self.blocks_per_year)
        fitted = np.array([reason is None for reason in self.reasons], dtype=bool)
        levels = np.full((fitted.size, reduced.size), np.nan)
        if fitted.any():
            levels[fitted] = model_named(self.model).quantile(reduced.ravel(), self._columns)
        return (-levels if self.minima else levels).reshape(fitted.shape + reduced.shape)


def _estimator(
    model: str, method: Method, sign: float, origin: float | None, shape_bound: float, blocks_per_year: float
) -> Estimator:
    if not 0 < blocks_per_year < math.inf:
        raise ValueError("blocks_per_year must be a positive number")
    return Estimator(model_named(model), method, Constraints(None if origin is None else sign * origin, shape_bound))


def _floats(values: Any) -> Array:
    return dense(np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else values)


def fit(
    maxima: ArrayLike,
    model: str = "gumbel",
    *,
    minima: bool = False,
    blocks_per_year: float = 1.0,
    origin: float | None = None,
    method: Method = "mle",
    shape_bound: float = SHAPE_BOUND,
    confidence: float = 0.95,
) -> Fit:
    """Fit "gumbel", "bg" or "gev" to block maxima, or to block minima.

    The BG counts the values from `origin`, by default their mean. Raises `FitError` with the reason
    for a sample that is too small, constant, mostly tied or not finite.
    """
    sign = -1.0 if minima else 1.0
    estimator = _estimator(model, method, sign, origin, shape_bound, blocks_per_year)
    check_confidence(confidence)
    sample = sign * _floats(maxima)
    if sample.ndim != 1:
        raise ValueError("fit takes one sample; use fit_many for several")
    if reason := screen(sample[None])[0] if np.isfinite(sample).all() else "non_finite":
        raise FitError(reason)
    estimate = Estimate.of(estimator, sample)
    aic, aicc, bic = map(float, information_criteria(estimate.loglik, len(estimator.model.parameters), sample.size))
    return Fit(
        model=model,
        n=sample.size,
        params=estimate.distribution.params,
        loglik=estimate.loglik,
        aic=aic,
        aicc=aicc,
        bic=bic,
        origin=sign * estimate.distribution.values.get("origin", 0.0) + 0.0,  # Adding zero turns −0 into 0.
        minima=minima,
        blocks_per_year=blocks_per_year,
        confidence=confidence,
        _estimate=estimate,
    )


def _padded(samples: Any) -> Array:
    if isinstance(samples, list | tuple) and all(np.ndim(row) == 1 for row in samples):
        padded = np.full((len(samples), max(map(len, samples), default=0)), np.nan)
        for target, row in zip(padded, samples, strict=True):
            target[: len(row)] = _floats(row)
        return padded
    padded = _floats(samples)
    if padded.ndim != 2:
        raise ValueError("fit_many takes one sample in each row of a two-dimensional array")
    return padded


def fit_many(
    samples: ArrayLike,
    model: str = "gumbel",
    *,
    minima: bool = False,
    blocks_per_year: float = 1.0,
    origin: float | None = None,
    method: Method = "mle",
    shape_bound: float = SHAPE_BOUND,
) -> Fits:
    """As `fit`, for each row of an array. NaN pads short rows."""
    sign = -1.0 if minima else 1.0
    estimator = _estimator(model, method, sign, origin, shape_bound, blocks_per_year)
    padded = sign * _padded(samples)
    reasons = screen(padded)
    usable = np.array([reason is None for reason in reasons], dtype=bool)
    found = estimator(padded[usable])

    def with_gaps(values: Any) -> Array:
        column = np.full(usable.size, np.nan)
        column[usable] = values
        return column

    n, loglik = np.sum(~np.isnan(padded), axis=1), with_gaps(found.loglik)
    aic, aicc, bic = information_criteria(loglik, len(estimator.model.parameters), np.where(usable, n, np.nan))
    return Fits(
        model=model,
        n=n,
        params={name: with_gaps(found.params[name]) for name in estimator.model.parameters},
        loglik=loglik,
        aic=aic,
        aicc=aicc,
        bic=bic,
        origin=sign * with_gaps(found.params.get("origin", 0.0)) + 0.0,
        reasons=tuple(reason and REASONS[reason] for reason in reasons),
        minima=minima,
        blocks_per_year=blocks_per_year,
        _columns=found.columns,
    )
