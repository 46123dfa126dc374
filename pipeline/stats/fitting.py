"""Fitting a model to one sample of block extremes, or to many samples at once."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.stats import results
from pipeline.stats.estimation.estimate import Estimate, Estimator, Method, information_criteria
from pipeline.stats.estimation.screening import REASONS, FitError, screen
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.inference.intervals import quantile_bounds
from pipeline.stats.kernel import Array, floats
from pipeline.stats.models.base import Distribution, model_named
from pipeline.stats.options import SHAPE_BOUND, Constraints, Options, check_confidence
from pipeline.stats.periods import ReturnCurve, reduced_variates
from pipeline.stats.results import BlockSample, Bounds, FittedModel, Likelihood, ModelResult, ReturnLevel, error_notes

At = Mapping[str, float] | None


class BlockFit(FittedModel):
    """What `Fit` and `CovariateFit` share. Only the latter takes `at`, the values of its covariates."""

    se: dict[str, float]
    loglik: float
    minima: bool
    blocks_per_year: float
    _estimate: Estimate

    def _given(self, at: At) -> tuple[Distribution, Callable[[Array, Options], Bounds]]:
        """The distribution of one block's maximum, and the function that gives its quantiles' intervals."""
        if at is not None:
            raise TypeError("at= needs a fit with covariates")
        return self._estimate.distribution, partial(quantile_bounds, self._estimate)

    @property
    def at_bound(self) -> bool:
        """Whether the GEV's shape sits on its bound."""
        return self._estimate.at_bound

    @property
    def sample(self) -> BlockSample:
        """The values that were fitted, on their own scale."""
        values = self._estimate.sample
        return BlockSample(-values if self.minima else values, self.minima, self.blocks_per_year)

    @property
    def observed(self) -> Observed:
        return self.sample.observed

    def return_level(self, period_years: ArrayLike, at: At = None) -> Any:
        return ReturnCurve(self._given(at)[0], self.sample.sign, self.blocks_per_year).return_level(period_years)

    def return_period(self, value: ArrayLike, at: At = None) -> Any:
        return ReturnCurve(self._given(at)[0], self.sample.sign, self.blocks_per_year).return_period(value)

    def _levels(self, periods: Sequence[float], options: Options, at: At = None) -> tuple[ReturnLevel, ...]:
        (distribution, bounds), reduced = self._given(at), reduced_variates(periods, self.blocks_per_year)
        return results.return_levels(periods, distribution.quantile(reduced), bounds(reduced, options), self.minima)

    def result(self, options: Options, sample: BlockSample | None = None, at: At = None) -> ModelResult:
        """The record that tables and charts read, without the tests that `compare` adds."""
        (distribution, bounds), sample = self._given(at), sample or self.sample
        details: dict[str, Any] = {"params": self.params, "loglik": self.loglik, "at_bound": self.at_bound}
        if "origin" in distribution.values:
            details["origin"] = sample.sign * distribution.values["origin"] + 0.0
        if self._estimate.estimator.method == "mle":
            criteria = information_criteria(self.loglik, len(self.params), self._estimate.sample.size)
            details["likelihood"] = Likelihood("blocks", se=self.se, **criteria)
        return results.model_result(self.model, distribution, lambda y: bounds(y, options), sample, options, **details)


@dataclass(frozen=True, eq=False)
class Fit(BlockFit):
    """A distribution fitted to block extremes, as `fit` gives it.

    Attributes
    ----------
    params, se, distribution
        For minima these describe the negated values. Levels, periods and `origin` are on the data's own scale.
    n, loglik, aic, aicc, bic
        The number of values, the log-likelihood and the information criteria.

    Examples
    --------
    >>> result = fit([61, 88, 70, 112, 67, 79, 95, 58, 73, 84, 131, 76])  # synthetic
    >>> round(result.return_level(50)), round(result.return_period(120))
    (131, 24)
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
    def se(self) -> dict[str, float]:  # type: ignore[override]
        """Standard errors from the observed information."""
        return self._estimate.standard_errors()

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


@dataclass(frozen=True, eq=False)
class Fits:
    """The attributes of a `Fit` as arrays, with an element for each sample. `fit_many` has an example."""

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
    return Fit(
        model=model,
        n=sample.size,
        params=estimate.distribution.params,
        **information_criteria(estimate.loglik, len(estimator.model.parameters), sample.size),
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
    return Fits(
        model=model,
        n=n,
        params={name: with_gaps(found.params[name]) for name in estimator.model.parameters},
        **information_criteria(loglik, len(estimator.model.parameters), np.where(usable, n, np.nan)),
        origin=sign * with_gaps(found.params.get("origin", 0.0)) + 0.0,
        reasons=tuple(reason and REASONS[reason] for reason in reasons),
        minima=minima,
        blocks_per_year=blocks_per_year,
        _columns=found.columns,
    )
