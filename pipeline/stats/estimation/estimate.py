"""A model's estimate for one sample of maxima, with its covariance and its bootstrap."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution, Estimates, Model, Params
from pipeline.stats.options import Constraints

Method = Literal["mle", "lmoments"]
# No simulated sample is longer than this. By then estimates and test statistics are near their limiting
# distributions, so a longer sample's follow by scaling, and simulations cost no more as it grows.
MAX_SIMULATED = 1000
# Every sample of one size has the same draws. They are kept if they are no more than this many.
_KEPT_DRAWS = 100_000


def information_criteria(loglik: Any, k: int, n: Any) -> dict[str, Any]:
    """The log-likelihood with its AIC, AICc and BIC, for k parameters and n values."""
    aic, log_n = 2 * k - 2 * loglik, np.log(n) if np.ndim(n) else float(np.log(n))
    return {"loglik": loglik, "aic": aic, "aicc": aic + 2 * k * (k + 1) / (n - k - 1), "bic": k * log_n - 2 * loglik}


def rescaled(replicated: Array, estimate: Array, n: int) -> Array:
    """Scale bootstrap estimates from `MAX_SIMULATED` values to a longer sample of n, whose errors shrink as 1/√n."""
    return replicated if n <= MAX_SIMULATED else estimate + (replicated - estimate) * math.sqrt(MAX_SIMULATED / n)


def covariance_from(information: Array, free: list[bool]) -> Array:
    """Invert the observed information of the `free` parameters. NaN for the others, and for all at a flat maximum."""
    covariance, among = np.full(information.shape, np.nan), np.ix_(free, free)
    if np.isfinite(information[among]).all() and np.linalg.eigvalsh(information[among])[0] > 0:
        covariance[among] = np.linalg.inv(information[among])
    return covariance


def _sorted_draws(replicates: int, n: int, seed: int) -> tuple[Array, NDArray[np.intp]]:
    """Draw all replicates as one sorted array, for which the BG's quantiles are quickest, with each one's indices."""
    draws = np.sort(np.random.default_rng(seed).gumbel(size=(replicates, n)), axis=1).ravel()
    order, places = np.argsort(draws), np.empty(draws.size, np.intp)
    places[order] = np.arange(draws.size)
    return draws[order], places.reshape(replicates, n)


_kept_draws = lru_cache(maxsize=32)(_sorted_draws)


@dataclass(frozen=True)
class Estimator:
    """All that decides a fit besides the sample."""

    model: Model
    method: Method = "mle"
    constraints: Constraints = field(default_factory=Constraints)

    @property
    def highest_shape(self) -> float:
        """How heavy a tail the likelihood is searched over."""
        return self.constraints.shape_bound if self.method == "mle" and "xi" in self.model.parameters else 0.0

    def __call__(self, samples: Array) -> Estimates:
        if self.method not in ("mle", "lmoments"):
            raise ValueError("the method is 'mle', or 'lmoments' for the Gumbel and the GEV")
        return (self.model.estimate if self.method == "mle" else self.model.match_l_moments)(samples, self.constraints)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The distribution that an estimator gives for one sample."""

    estimator: Estimator
    sample: Array
    distribution: Distribution
    loglik: float
    # Intervals and tests of fit share one bootstrap.
    _replicates: dict[tuple[int, int], tuple[Array, Params]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, estimator: Estimator, sample: Array) -> "Estimate":
        found = estimator(sample[None])
        values = {name: float(column[0]) for name, column in found.params.items()}
        return cls(estimator, sample, Distribution(estimator.model, values), float(found.loglik[0]))

    @property
    def model(self) -> Model:
        return self.estimator.model

    @cached_property
    def _on_bound(self) -> dict[str, bool]:
        return self.model.on_bound(self.distribution.values, self.estimator.constraints)

    @property
    def at_bound(self) -> bool:
        return any(self._on_bound.values())

    @cached_property
    def scale(self) -> float:
        return self.model.scale(self.sample, self.distribution.values)

    @property
    def sizes(self) -> Array:
        """A natural size for each parameter."""
        return self.scale ** np.array(list(self.model.parameters.values()), dtype=float)

    @cached_property
    def scaled_covariance(self) -> Array:
        """The covariance of the parameters over their `sizes`. NaN where the likelihood gives none."""
        if self.estimator.method != "mle":
            return np.full((len(self.model.parameters),) * 2, np.nan)
        information = self.model.information(self.sample, self.distribution.values, self.scale)
        return covariance_from(information, [not self._on_bound.get(name) for name in self.model.parameters])

    def standard_errors(self) -> dict[str, float]:
        errors = np.sqrt(np.diag(self.scaled_covariance)) * self.sizes
        return dict(zip(self.model.parameters, errors.tolist(), strict=True))

    @property
    def simulated_size(self) -> int:
        return min(self.sample.size, MAX_SIMULATED)

    def bootstrap(self, replicates: int, seed: int) -> tuple[Array, Params]:
        """The parametric bootstrap: sorted samples from this distribution, and columns of the parameters of each."""
        if (replicates, seed) not in self._replicates:
            n = self.simulated_size
            draws, places = (_kept_draws if replicates * n <= _KEPT_DRAWS else _sorted_draws)(replicates, n, seed)
            samples = self.model.simulated_quantile(draws, self.distribution.values)[places]
            self._replicates[replicates, seed] = samples, self.estimator(samples).columns
        return self._replicates[replicates, seed]
