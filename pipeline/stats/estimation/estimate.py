"""A model's estimate for one sample of maxima, with its covariance and its bootstrap."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.stats.estimation import lmoments
from pipeline.stats.estimation.gev_search import SHAPE_BOUND
from pipeline.stats.kernel import Array
from pipeline.stats.models import Model


def information_criteria(loglik: Any, k: int, n: Any) -> tuple[Any, Any, Any]:
    """AIC, AICc and BIC."""
    aic = 2 * k - 2 * loglik
    return aic, aic + 2 * k * (k + 1) / (n - k - 1), k * np.log(n) - 2 * loglik


@dataclass(frozen=True, eq=False)
class Replicates:
    """Sorted samples drawn from an estimate, and the parameters fitted to each."""

    samples: Array
    theta: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    model: Model
    method: str
    sample: Array
    theta: Array
    loglik: float
    # NaN where the origin is the sample mean, and so has to be estimated again in every replicate.
    fixed_origin: float
    # Intervals and tests of fit share one bootstrap.
    _replicates: dict[tuple[int, int], Replicates] = field(default_factory=dict, repr=False)

    @property
    def at_bound(self) -> bool:
        return self.model.name == "gev" and bool(abs(self.theta[2]) >= SHAPE_BOUND - 1e-9)

    @property
    def units(self) -> Array:
        """A natural size for each parameter. Working in these keeps the linear algebra free of the data's unit."""
        return self.theta[1] ** np.array(self.model.units, dtype=float)

    def quantile(self, reduced: Array) -> Array:
        return self.model.quantile(reduced[None], self.theta[None])[0]

    def reduced(self, values: Array) -> Array:
        return self.model.reduced(values[None], self.theta[None])[0]

    @cached_property
    def scaled_covariance(self) -> Array:
        """The covariance of the parameters over their `units`. NaN where the likelihood gives none."""
        k = len(self.model.parameters)
        covariance = np.full((k, k), np.nan)
        if self.method != "mle":
            return covariance
        theta = self.theta / np.concatenate([self.units, np.ones(3 - k), self.theta[1:2]])
        free = 2 if self.at_bound else k
        information = self.model.information(self.sample / self.theta[1], theta)[:free, :free]
        if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
            covariance[:free, :free] = np.linalg.inv(information)
        return covariance

    def standard_errors(self) -> Array:
        return np.sqrt(np.diag(self.scaled_covariance)) * self.units

    def bootstrap(self, replicates: int, seed: int) -> Replicates:
        """The parametric bootstrap."""
        if (replicates, seed) not in self._replicates:
            draws = np.sort(np.random.default_rng(seed).gumbel(size=(replicates, self.sample.size)), axis=1)
            samples = self.model.quantile(draws, self.theta[None])
            if self.method == "mle":
                theta = self.model.estimate(samples, self.fixed_origin)[:, :4]
            else:
                theta = lmoments.estimate(samples, self.model.name)
            self._replicates[replicates, seed] = Replicates(samples, theta)
        return self._replicates[replicates, seed]
