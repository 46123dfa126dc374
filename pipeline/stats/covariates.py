"""A fit whose location moves with covariates, such as the year or a climate index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pipeline.stats.design import Design, design_for
from pipeline.stats.estimation.estimate import information_criteria
from pipeline.stats.estimation.regression import Regression, regress, regression_bounds
from pipeline.stats.fitting import Fit
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.kernel import Array
from pipeline.stats.models.gev import GevFamily
from pipeline.stats.options import AS_FITTED, Interval, Options
from pipeline.stats.periods import PERIODS, ReturnCurve, reduced_variates
from pipeline.stats.results import (
    BlockSample,
    FittedModel,
    Likelihood,
    ModelResult,
    RatioTest,
    ReturnLevel,
    error_notes,
    model_result,
    return_levels,
)

At = Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class CovariateFit(FittedModel):
    """A Gumbel or GEV with the location `mu + mu_NAME * NAME + ...`.

    For minima, `params` and `se` describe the negated values. Levels and `slopes` are on the data's own scale.
    Methods take the covariates' values as `at={"year": 2030}`; any not given keeps its value in the `last` row.
    `against_stationary` is the likelihood-ratio test against `stationary`, the same model without covariates.
    """

    model: str
    n: int
    params: dict[str, float]
    se: dict[str, float]
    loglik: float
    aic: float
    aicc: float
    bic: float
    against_stationary: RatioTest
    minima: bool
    blocks_per_year: float
    confidence: float = field(repr=False)
    stationary: Fit = field(repr=False)
    _design: Design = field(repr=False)
    _regression: Regression = field(repr=False)

    @property
    def slopes(self) -> dict[str, float]:
        """How much every level changes for each unit of each covariate."""
        return {name: self.sample.sign * self.params[f"mu_{name}"] for name in self._design.names}

    @property
    def last(self) -> dict[str, float]:
        """The covariates in the last row."""
        return dict(zip(self._design.names, self._design.table[-1].tolist(), strict=True))

    @property
    def sample(self) -> BlockSample:
        """The values that were fitted, on their own scale."""
        return self.stationary.sample

    @property
    def observed(self) -> Observed:
        return self.sample.observed

    @property
    def at_bound(self) -> bool:
        """Whether the GEV's shape sits on its bound."""
        return self._regression.base.at_bound

    @property
    def notes(self) -> tuple[str, ...]:
        """Why any standard error is NaN."""
        return tuple(error_notes(self.at_bound, self.se))

    def adjusted(self, at: At = None) -> BlockSample:
        """The values as they would have been with the covariates always `at` these. Charts of fit need them so."""
        fit = self._regression
        values = self.sample.sign * (fit.base.sample + self._design.point(at) @ fit.slopes)
        return BlockSample(values, self.minima, self.blocks_per_year)

    def _curve(self, at: At) -> ReturnCurve:
        return ReturnCurve(self._regression.at(self._design.point(at)), self.sample.sign, self.blocks_per_year)

    def return_level(self, period_years: ArrayLike, at: At = None) -> Any:
        """The level that a year's extreme passes with probability 1/period, in a year with these covariates."""
        return self._curve(at).return_level(period_years)

    def return_period(self, value: ArrayLike, at: At = None) -> Any:
        """The return period of a value in years, if the covariates stayed as given."""
        return self._curve(at).return_period(value)

    def return_levels(
        self,
        periods: Sequence[float] = PERIODS,
        at: At = None,
        *,
        interval: Interval | None = None,
        confidence: float = AS_FITTED,
        replicates: int = 1000,
        seed: int = 0,
    ) -> tuple[ReturnLevel, ...]:
        """Levels with intervals that allow for the slopes' errors. The other arguments are `Fit.return_levels`'s."""
        return self._levels(periods, self._options(confidence, interval=interval, replicates=replicates, seed=seed), at)

    def _levels(self, periods: Sequence[float], options: Options, at: At = None) -> tuple[ReturnLevel, ...]:
        point, reduced = self._design.point(at), reduced_variates(periods, self.blocks_per_year)
        bounds = regression_bounds(self._regression, point, reduced, options)
        return return_levels(periods, self._regression.at(point).quantile(reduced), bounds, self.minima)

    def result(
        self,
        options: Options,
        at: At = None,
        name: str | None = None,
        climate_year: int | None = None,
        sample: BlockSample | None = None,
    ) -> ModelResult:
        """The record that tables and charts read, for these values of the covariates."""
        point = self._design.point(at)
        return model_result(
            name or f"{self.model}_covariates",
            self._regression.at(point),
            lambda reduced: regression_bounds(self._regression, point, reduced, options),
            sample or self.sample,
            options,
            params=self.params,
            loglik=self.loglik,
            at_bound=self.at_bound,
            climate_year=climate_year,
            likelihood=Likelihood("blocks", self.loglik, self.se, self.aic, self.aicc, self.bic),
        )


def _in_own_units(design: Design, fit: Regression) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters and their standard errors, for the covariates as they were given."""
    params, k = fit.base.distribution.params, len(design.names)
    # From (whitened slopes, mu at the means) to (mu at zero, slopes).
    change = np.zeros((k + 1, k + 1))
    change[0], change[1:, :k] = [*design.whitened(np.zeros(k)), 1], design.whitening
    covariance: Array = fit.scaled_covariance.copy()
    covariance[: k + 1, : k + 1] = change @ covariance[: k + 1, : k + 1] @ change.T
    mu = params.pop("mu")
    names = ["mu", *(f"mu_{name}" for name in design.names), *params]
    values = [*(change @ [*fit.slopes, mu]).tolist(), *params.values()]
    errors = (np.sqrt(np.diag(covariance)) * fit.sizes).tolist()
    return dict(zip(names, values, strict=True)), dict(zip(names, errors, strict=True))


def with_covariates(stationary: Fit, covariates: Any, maxima: Any) -> CovariateFit:
    """Refit a model with its location linear in the covariates. If `maxima` is a Series, its index matches the rows."""
    estimator, sample = stationary._estimate.estimator, stationary._estimate.sample
    if not isinstance(estimator.model, GevFamily) or estimator.method != "mle":
        raise ValueError("covariates need the model 'gumbel' or 'gev', fitted by maximum likelihood")
    design = design_for(covariates, maxima, sample)
    fit = regress(estimator, sample, design.whitened(design.table))
    (params, se), loglik = _in_own_units(design, fit), fit.base.loglik
    aic, aicc, bic = map(float, information_criteria(loglik, len(params), sample.size))
    deviance = max(0.0, 2 * (loglik - stationary.loglik))
    return CovariateFit(
        model=stationary.model,
        n=sample.size,
        params=params,
        se=se,
        loglik=loglik,
        aic=aic,
        aicc=aicc,
        bic=bic,
        against_stationary=RatioTest(deviance, float(special.chdtrc(len(design.names), deviance))),
        minima=stationary.minima,
        blocks_per_year=stationary.blocks_per_year,
        confidence=stationary.confidence,
        stationary=stationary,
        _design=design,
        _regression=fit,
    )
