"""The generalised Pareto's estimate for one sample of excesses, and intervals for the excesses that it expects.

A level is named by the log of the number of peaks among which it is passed once. That number is only as sure as the
rate of peaks, a Poisson count, and every interval allows for this.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import linalg

from pipeline.stats.distributions.gev import gev_quantile, gev_reduced
from pipeline.stats.estimation import pareto_search
from pipeline.stats.estimation.estimate import MAX_SIMULATED, covariance_from, rescaled
from pipeline.stats.estimation.screening import MIN_PEAKS, FitError, screen
from pipeline.stats.inference.intervals import bootstrap_bounds, check_replicates, delta_bounds, normal_limit
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution, Model, Params, observed_information
from pipeline.stats.models.gev import shape_on_bound
from pipeline.stats.options import Constraints, Options
from pipeline.stats.results import Bounds

# The profile's search ends this near to a bound on the shape that stops it.
_NEAR_BOUND = 1e-3


def _log_density(excesses: Array, params: Params) -> Array:
    y = gev_reduced(excesses / params["sigma"], params["xi"])
    return np.where((excesses < 0) | np.isinf(y), -np.inf, -(1 + params["xi"]) * y - np.log(params["sigma"]))


class _Pareto(Model):
    name, parameters = "peaks", MappingProxyType({"sigma": 1, "xi": 0})

    def freeze(self, params: Params) -> Any:
        from scipy import stats  # On first use: it is slow to load.

        return stats.genpareto(params["xi"], params["threshold"], params["sigma"])


@dataclass(frozen=True, eq=False)
class ParetoEstimate:
    excesses: Array
    constraints: Constraints
    params: dict[str, float]
    loglik: float

    @classmethod
    def of(cls, excesses: Array, constraints: Constraints) -> "ParetoEstimate":
        if excesses.size < MIN_PEAKS:
            raise FitError("too_few_peaks", f"this one leaves {excesses.size}")
        if reason := screen(excesses[None])[0]:
            raise FitError(reason, "these are the peaks beyond the threshold")
        sigma, xi, loglik = map(float, pareto_search.fit_rows(excesses, constraints.shapes))
        return cls(excesses, constraints, {"sigma": sigma, "xi": xi}, loglik)

    @property
    def at_bound(self) -> bool:
        return bool(shape_on_bound(self.params["xi"], self.constraints))

    @cached_property
    def scaled_covariance(self) -> Array:
        """The covariance of σ, as a share of itself, and ξ."""
        sizes = {"sigma": self.params["sigma"], "xi": 1.0}
        information = observed_information(lambda params: _log_density(self.excesses, params), self.params, sizes)
        return covariance_from(information, [True, not self.at_bound])

    def standard_errors(self) -> dict[str, float]:
        sigma, xi = np.sqrt(np.diag(self.scaled_covariance)).tolist()
        return {"sigma": sigma * self.params["sigma"], "xi": xi}

    def excess(self, log_counts: Array) -> Array:
        return self.params["sigma"] * gev_quantile(log_counts, self.params["xi"])

    def above(self, threshold: float) -> Distribution:
        """The distribution of one peak."""
        return Distribution(_Pareto(), self.params | {"threshold": threshold})


def _delta(estimate: ParetoEstimate, log_counts: Array, confidence: float) -> Bounds:
    sigma, xi = estimate.params["sigma"], estimate.params["xi"]

    def moved(shifts: Array) -> Array:
        scale, shape, log_rate = shifts.T[..., None]
        return sigma * (1 + scale) * gev_quantile(log_counts + log_rate, xi + shape)

    covariance = linalg.block_diag(estimate.scaled_covariance, 1 / estimate.excesses.size)
    return delta_bounds(moved, covariance, sigma, confidence)


def _profile(estimate: ParetoEstimate, log_counts: Array, confidence: float) -> Bounds:
    floor, (low, high) = estimate.loglik - normal_limit(confidence) ** 2 / 2, estimate.constraints.shapes
    sigma, xi = estimate.params["sigma"], estimate.params["xi"]
    (lower, upper), shapes = pareto_search.excess_range(estimate.excesses, sigma, xi, (low, high), floor, log_counts)
    return Bounds(lower, upper, "profile", ((shapes < low + _NEAR_BOUND) | (shapes > high - _NEAR_BOUND)).any(axis=0))


def _bootstrap(estimate: ParetoEstimate, log_counts: Array, options: Options) -> Bounds:
    check_replicates(options)
    rng, n = np.random.default_rng(options.seed), estimate.excesses.size
    size = min(n, MAX_SIMULATED)
    samples = estimate.excess(rng.exponential(size=(options.replicates, size)))
    counts = log_counts + rng.normal(0, 1 / math.sqrt(size), (options.replicates, 1))

    def refit(rows: Any, constraints: Constraints) -> tuple[Array, Array]:
        sigma, xi, _ = pareto_search.fit_rows(samples[rows], constraints.shapes)
        return rescaled(sigma[:, None] * gev_quantile(counts[rows], xi[:, None]), estimate.excess(log_counts), n), xi

    levels, shapes = refit(slice(None), estimate.constraints)
    on_bound = shape_on_bound(shapes, estimate.constraints)
    return bootstrap_bounds(
        levels, on_bound, lambda wider: refit(on_bound, wider)[0], estimate.constraints, options.confidence
    )


def excess_bounds(estimate: ParetoEstimate, log_counts: Array, options: Options) -> Bounds:
    """Intervals for the excesses, by profile likelihood unless asked otherwise. Delta falls back to it on a bound."""
    if options.interval == "bootstrap":
        return _bootstrap(estimate, log_counts, options)
    if options.interval == "delta" and np.isfinite(estimate.scaled_covariance).all():
        return _delta(estimate, log_counts, options.confidence)
    return _profile(estimate, log_counts, options.confidence)
