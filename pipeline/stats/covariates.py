"""A fit whose location moves with covariates, such as the year or a climate index."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from pipeline.stats.design import Design, design_for
from pipeline.stats.estimation.estimate import Estimate, information_criteria
from pipeline.stats.estimation.regression import Regression, regress, regression_bounds
from pipeline.stats.fitting import At, BlockFit, Fit
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution
from pipeline.stats.models.gev import GevFamily
from pipeline.stats.options import AS_FITTED, Interval, Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import BlockSample, Bounds, ModelResult, RatioTest, ReturnLevel, error_notes


@dataclass(frozen=True, eq=False)
class CovariateFit(BlockFit):
    """A Gumbel or GEV with the location `mu + mu_NAME * NAME + ...`, as `fit` gives it when there are covariates.

    Attributes
    ----------
    slopes, last
        Methods take the covariates' values as `at`. Any that is not given keeps its value in the `last` row.
    stationary, against_stationary
        The same model without covariates, and the likelihood-ratio test against it. The rest is as in `Fit`.

    Examples
    --------
    >>> result = fit([61, 88, 70, 112, 67, 79, 95, 58, 73, 84], covariates={"year": range(2010, 2020)})  # synthetic
    >>> round(result.return_level(50, at={"year": 2030}))
    125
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
    _estimate: Estimate = field(repr=False)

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
    def notes(self) -> tuple[str, ...]:
        """Why any standard error is NaN."""
        return tuple(error_notes(self.at_bound, self.se))

    def adjusted(self, at: At = None) -> BlockSample:
        """Detrend the values to the covariates in `at`, so that charts can compare them with that one distribution."""
        fit = self._regression
        values = self.sample.sign * (fit.base.sample + self._design.point(at) @ fit.slopes)
        return BlockSample(values, self.minima, self.blocks_per_year)

    def _given(self, at: At) -> tuple[Distribution, Callable[[Array, Options], Bounds]]:
        point = self._design.point(at)
        return self._regression.at(point), partial(regression_bounds, self._regression, point)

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

    def result(self, options: Options, sample: BlockSample | None = None, at: At = None) -> ModelResult:
        return replace(super().result(options, sample, at), name=f"{self.model}_covariates")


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
    deviance = max(0.0, 2 * (loglik - stationary.loglik))
    return CovariateFit(
        model=stationary.model,
        n=sample.size,
        params=params,
        se=se,
        **information_criteria(loglik, len(params), sample.size),
        against_stationary=RatioTest(deviance, float(special.chdtrc(len(design.names), deviance))),
        minima=stationary.minima,
        blocks_per_year=stationary.blocks_per_year,
        confidence=stationary.confidence,
        stationary=stationary,
        _design=design,
        _regression=fit,
        _estimate=fit.base,
    )
