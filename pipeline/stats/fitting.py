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
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.inference.intervals import quantile_bounds
from pipeline.stats.kernel import Array, floats
from pipeline.stats.models.base import model_named
from pipeline.stats.options import SHAPE_BOUND, Constraints, Options, check_confidence
from pipeline.stats.periods import ReturnCurve, reduced_variates
from pipeline.stats.results import (
    BlockSample,
    FittedModel,
    Likelihood,
    ModelResult,
    ReturnLevel,
    error_notes,
    model_result,
    return_levels,
)

__all__ = ["Fit", "FitError", "Fits", "ReturnLevel", "fit", "fit_many"]


@dataclass(frozen=True, eq=False)
class Fit(FittedModel):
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
        """Why any standard error is NaN, or the likelihood zero."""
        by_likelihood = self._estimate.estimator.method == "mle"
        notes = error_notes(self.at_bound, self.se if by_likelihood else {})
        if not by_likelihood:
            notes.append("L-moment estimates have no standard errors: use a bootstrap interval")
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

    @property
    def observed(self) -> Observed:
        return self.sample.observed

    @property
    def _curve(self) -> ReturnCurve:
        return ReturnCurve(self._estimate.distribution, -1.0 if self.minima else 1.0, self.blocks_per_year)

    def return_level(self, period_years: ArrayLike) -> Any:
        return self._curve.return_level(period_years)

    def return_period(self, value: ArrayLike) -> Any:
        return self._curve.return_period(value)

    def _levels(self, periods: Sequence[float], options: Options) -> tuple[ReturnLevel, ...]:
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
    """Fit a model to one sample of block extremes. `pipeline.fit` describes the arguments."""
    sign = -1.0 if minima else 1.0
    estimator = _estimator(model, method, sign, origin, shape_bound, blocks_per_year)
    check_confidence(confidence)
    sample = sign * floats(maxima)
    if sample.ndim != 1:
        raise ValueError("fit takes one sample; use fit_many for several")
    if reason := screen(sample[None])[0] if np.isfinite(sample).all() else "non_finite":
        raise FitError(reason)
    if reason := screen(sample[None], estimator.highest_shape)[0]:
        raise FitError(reason, "or, as here, the mildest value repeats too often for so wide a bound on the shape")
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
            target[: len(row)] = floats(row)
        return padded
    padded = floats(samples)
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
    """Fit a model to each row of an array, far faster than one by one.

    Parameters
    ----------
    samples
        A two-dimensional array, in which NaN pads short rows, or a list of samples.
    model, minima, blocks_per_year, origin, method, shape_bound
        As for `fit`.

    Returns
    -------
    Fits
        With an element for each row. A row that cannot be fitted holds NaN, and `reasons` says why.

    Examples
    --------
    >>> fits = fit_many([[61, 88, 70, 112, 67, 79, 95, 58], [70, 71]])  # synthetic
    >>> fits.return_level([10, 100]).shape, fits.reasons
    ((2, 2), (None, 'a fit needs at least 5 values'))
    """
    sign = -1.0 if minima else 1.0
    estimator = _estimator(model, method, sign, origin, shape_bound, blocks_per_year)
    padded = sign * _padded(samples)
    reasons = screen(padded, estimator.highest_shape)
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
