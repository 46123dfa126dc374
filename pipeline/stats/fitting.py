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
from pipeline.stats.kernel import Array, floats
from pipeline.stats.models.base import model_named
from pipeline.stats.options import AS_FITTED, SHAPE_BOUND, Constraints, Interval, Options, check_confidence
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
        """Why any standard error is NaN, or the likelihood zero."""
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
        """The level that a year's extreme passes with probability 1/period, for a period or an array of them."""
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
        confidence: float = AS_FITTED,
        replicates: int = 1000,
        seed: int = 0,
    ) -> tuple[ReturnLevel, ...]:
        """Levels with confidence intervals.

        Parameters
        ----------
        periods
            In years, each above 1.
        interval
            "delta", "profile" or "bootstrap". By default, the one that covers best for this model.
        confidence
            0.95, unless `fit` was given another.
        replicates, seed
            For the bootstrap.

        Returns
        -------
        tuple of ReturnLevel
            One for each period. It is `truncated` if the bound on the shape cut its interval short.

        Examples
        --------
        >>> (x,) = fit([61, 88, 70, 112, 67, 79, 95, 58, 73, 84, 131, 76]).return_levels([50])  # synthetic
        >>> round(x.lower), round(x.level), round(x.upper), x.interval
        (108, 131, 174, 'profile')
        """
        confidence = self.confidence if confidence is AS_FITTED else confidence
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
    covariates: Any = None,
) -> Any:
    """Fit a model to block maxima, or to block minima.

    Parameters
    ----------
    maxima
        One extreme for each block.
    model
        "gumbel", "bg" or "gev".
    minima
        The values are minima. The parameters then describe their negation; levels stay on their scale.
    blocks_per_year
        12 for monthly maxima, so that periods are still in years.
    origin
        Where the BG counts the values from. By default, their mean.
    method
        "mle" for maximum likelihood, or "lmoments" for the Gumbel and the GEV.
    shape_bound
        The GEV's shape stays within plus or minus this, at most 3, and above −1.
    confidence
        That of the intervals, unless `return_levels` is given another.
    covariates
        A DataFrame, or a mapping from names to columns, with a row for each block. The location of the Gumbel or
        the GEV is then linear in the columns. Rows are matched by index if `maxima` is a Series.

    Returns
    -------
    Fit, or CovariateFit if there are covariates
        A sample that is too small, constant, mostly tied or not finite raises `FitError` with the reason instead.

    Examples
    --------
    >>> maxima = [61, 88, 70, 112, 67, 79, 95, 58, 73, 84, 131, 76]  # synthetic
    >>> round(fit(maxima).return_level(50))
    131
    >>> list(fit(maxima, "gev", covariates={"year": range(2010, 2022)}).params)
    ['mu', 'mu_year', 'sigma', 'xi']
    """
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
    stationary = Fit(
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
    if covariates is None:
        return stationary
    from pipeline.stats.covariates import with_covariates  # It loads scipy.optimize, which a plain fit does without.

    return with_covariates(stationary, covariates, maxima)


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
