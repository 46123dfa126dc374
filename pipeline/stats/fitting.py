"""Fitting one sample or many, and what can be asked of the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pipeline.stats.estimation import lmoments
from pipeline.stats.estimation.estimate import Estimate, information_criteria
from pipeline.stats.estimation.screening import REASONS, FitError, screen
from pipeline.stats.inference import intervals
from pipeline.stats.kernel import Array, dense
from pipeline.stats.models import MODELS, Interval, Model, reduced_variates, return_periods

__all__ = ["Fit", "FitError", "Fits", "ReturnLevel", "fit", "fit_many"]

Method = Literal["mle", "lmoments"]
PERIODS = (2, 5, 10, 25, 50, 100)


@dataclass(frozen=True)
class ReturnLevel:
    """A level, its confidence interval, and the method that gave the interval."""

    period_years: float
    level: float
    lower: float
    upper: float
    interval: str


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
    _estimate: Estimate = field(repr=False)

    @cached_property
    def se(self) -> dict[str, float]:
        """Standard errors from the observed information."""
        return dict(zip(self.params, self._estimate.standard_errors().tolist(), strict=True))

    @property
    def at_bound(self) -> bool:
        """Whether the GEV's shape sits on its bound."""
        return self._estimate.at_bound

    @property
    def notes(self) -> tuple[str, ...]:
        notes = ["the shape sits on its bound, so it has no standard error"] if self.at_bound else []
        if self._estimate.method == "lmoments":
            notes.append("L-moment estimates have no standard errors: use a bootstrap interval")
        elif math.isnan(self.se["mu"]):
            notes.append("the likelihood is flat at its maximum, so there are no standard errors")
        if math.isinf(self.loglik):
            notes.append("a value lies beyond the end of the fitted distribution")
        return tuple(notes)

    @property
    def distribution(self) -> Any:
        """The frozen scipy distribution of one block's maximum, with the origin added back."""
        return self._estimate.model.freeze(self._estimate.theta)

    def return_level(self, period_years: ArrayLike) -> Any:
        """The level that a year's extreme passes with probability 1/period."""
        reduced = reduced_variates(period_years, self.blocks_per_year)
        levels = self._estimate.quantile(reduced.ravel()).reshape(reduced.shape)
        return (-levels if self.minima else levels)[()]

    def return_period(self, value: ArrayLike) -> Any:
        """The return period of a value, in years; infinite beyond the end of a bounded GEV."""
        values = np.asarray(value, dtype=float)
        reduced = self._estimate.reduced((-values if self.minima else values).ravel())
        return return_periods(reduced, self.blocks_per_year).reshape(values.shape)[()]

    def return_levels(
        self,
        periods: Sequence[float] = PERIODS,
        *,
        interval: Interval | None = None,
        confidence: float = 0.95,
        replicates: int = 1000,
        seed: int = 0,
    ) -> tuple[ReturnLevel, ...]:
        """Levels with confidence intervals, by the model's default method unless one is named."""
        reduced = reduced_variates(periods, self.blocks_per_year)
        bounds, used = intervals.interval(self._estimate, reduced, interval, confidence, replicates, seed)
        lower, upper = -bounds[::-1] if self.minima else bounds
        rows = zip(periods, self.return_level(periods), lower, upper, strict=True)
        return tuple(ReturnLevel(period, float(x), float(low), float(high), used) for period, x, low, high in rows)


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
    _theta: Array = field(repr=False)

    def return_level(self, period_years: ArrayLike) -> Array:
        """The levels, with the rows along the first axis and the periods after it."""
        reduced = reduced_variates(period_years, self.blocks_per_year)
        fitted = ~np.isnan(self.loglik)
        levels = np.full((fitted.size, reduced.size), np.nan)
        if fitted.any():
            levels[fitted] = MODELS[self.model].quantile(reduced.reshape(1, -1), self._theta[fitted])
        return (-levels if self.minima else levels).reshape(fitted.shape + reduced.shape)


def _checked_model(name: str, method: str, origin: float | None, blocks_per_year: float) -> Model:
    if name not in MODELS:
        raise ValueError(f"unknown model {name!r}: choose from {', '.join(MODELS)}")
    if method not in ("mle", "lmoments") or (method == "lmoments" and name == "bg"):
        raise ValueError("the method is 'mle', or 'lmoments' for the Gumbel and the GEV")
    if origin is not None and not math.isfinite(origin):
        raise ValueError("the origin must be a finite number, or None for the sample mean")
    if not 0 < blocks_per_year < math.inf:
        raise ValueError("blocks_per_year must be a positive number")
    return MODELS[name]


def _estimate_rows(model: Model, samples: Array, method: Method, origin: float) -> Array:
    if method == "mle":
        return model.estimate(samples, origin)
    rows = np.empty((len(samples), 5))
    for row, padded in zip(rows, samples, strict=True):
        sample = padded[~np.isnan(padded)]
        row[:4] = lmoments.estimate(sample[None], model.name)[0]
        row[4] = model.log_density(sample, row[:4]).sum()
    return rows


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
) -> Fit:
    """Fit "gumbel", "bg" or "gev" to block maxima, or to block minima.

    The BG counts the values from `origin`, by default their mean. Raises `FitError` with the reason
    for a sample that is too small, constant, mostly tied or not finite.
    """
    chosen = _checked_model(model, method, origin, blocks_per_year)
    sign = -1.0 if minima else 1.0
    sample = sign * _floats(maxima)
    if sample.ndim != 1:
        raise ValueError("fit takes one sample; use fit_many for several")
    if reason := screen(sample[None])[0] if np.isfinite(sample).all() else "non_finite":
        raise FitError(reason)
    zero = math.nan if origin is None else sign * origin
    row = _estimate_rows(chosen, sample[None], method, zero)[0]
    loglik = float(row[4])
    aic, aicc, bic = map(float, information_criteria(loglik, len(chosen.parameters), sample.size))
    return Fit(
        model=model,
        n=sample.size,
        params=dict(zip(chosen.parameters, row.tolist(), strict=False)),
        loglik=loglik,
        aic=aic,
        aicc=aicc,
        bic=bic,
        origin=sign * float(row[3]) + 0.0,
        minima=minima,
        blocks_per_year=blocks_per_year,
        _estimate=Estimate(chosen, method, sample, row[:4].copy(), loglik, zero),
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
) -> Fits:
    """As `fit`, for each row of an array. NaN pads short rows."""
    chosen = _checked_model(model, method, origin, blocks_per_year)
    sign = -1.0 if minima else 1.0
    padded = sign * _padded(samples)
    reasons = screen(padded)
    usable = np.array([reason is None for reason in reasons], dtype=bool)
    rows = np.full((len(padded), 5), np.nan)
    rows[usable] = _estimate_rows(chosen, padded[usable], method, math.nan if origin is None else sign * origin)
    n = np.sum(~np.isnan(padded), axis=1)
    aic, aicc, bic = information_criteria(rows[:, 4], len(chosen.parameters), np.where(usable, n, np.nan))
    return Fits(
        model=model,
        n=n,
        params=dict(zip(chosen.parameters, rows.T, strict=False)),
        loglik=rows[:, 4],
        aic=aic,
        aicc=aicc,
        bic=bic,
        origin=sign * rows[:, 3] + 0.0,
        reasons=tuple(reason and REASONS[reason] for reason in reasons),
        minima=minima,
        blocks_per_year=blocks_per_year,
        _theta=rows[:, :4],
    )
