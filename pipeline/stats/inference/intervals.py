"""Confidence intervals for the quantiles of a model fitted to block maxima."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pipeline.stats.estimation.estimate import Estimate, rescaled
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Params, shifted
from pipeline.stats.options import MAX_SHAPE_BOUND, Constraints, Options
from pipeline.stats.results import Bounds

# A bootstrap interval counts as cut short if a looser bound moves an end outward by this share of its width.
_NOTICEABLE = 0.01


def normal_limit(confidence: float) -> float:
    """The z of a two-sided interval. The log-likelihood falls by z²/2 at the ends of a profile interval."""
    return float(special.ndtri((1 + confidence) / 2))


def percentile(replicated: Array, confidence: float) -> Array:
    """The percentile interval of each column: a row of lower ends and a row of upper ends."""
    return np.quantile(replicated, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="weibull")


def check_replicates(options: Options) -> None:
    if (options.replicates + 1) * (1 - options.confidence) < 2 - 1e-9:
        raise ValueError(f"{options.replicates} replicates are too few for a confidence of {options.confidence}")


def bootstrap_bounds(
    levels: Array,
    on_bound: NDArray[np.bool_],
    refit: Callable[[Constraints], Array],
    constraints: Constraints,
    confidence: float,
) -> Bounds:
    """Percentiles of the replicates' levels. `refit` gives those of the replicates `on_bound` under other bounds."""
    lower, upper = percentile(levels, confidence)
    if not on_bound.any():
        return Bounds(lower, upper, "bootstrap")
    freed = levels.copy()
    freed[on_bound] = refit(replace(constraints, shape_bound=min(constraints.shape_bound + 0.5, MAX_SHAPE_BOUND)))
    low, high = percentile(freed, confidence)
    return Bounds(lower, upper, "bootstrap", np.maximum(lower - low, high - upper) > _NOTICEABLE * (upper - lower))


def delta_bounds(moved: Callable[[Array], Array], covariance: Array, scale: float, confidence: float) -> Bounds:
    """Delta-method intervals. `moved` gives the levels for each row of shifts of the parameters in `covariance`."""
    step = 1e-5
    shifts = step * np.eye(len(covariance))
    gradient = (moved(shifts) - moved(-shifts)) / (2 * step * scale)
    margin = normal_limit(confidence) * (scale * np.sqrt(np.einsum("ip,ij,jp->p", gradient, covariance, gradient)))
    levels = moved(0 * shifts)[0]
    return Bounds(levels - margin, levels + margin, "delta")


def _bootstrap(estimate: Estimate, reduced: Array, options: Options) -> Bounds:
    check_replicates(options)
    model, estimator = estimate.model, estimate.estimator
    samples, params = estimate.bootstrap(options.replicates, options.seed)
    on_bound = np.zeros(options.replicates, bool)
    for held in model.on_bound(params, estimator.constraints).values():
        on_bound |= held[:, 0]

    def levels(params: Params) -> Array:
        replicated = model.simulated_quantile(reduced, params)
        return rescaled(replicated, estimate.distribution.quantile(reduced), estimate.sample.size)

    def refit(constraints: Constraints) -> Array:
        return levels(replace(estimator, constraints=constraints)(samples[on_bound]).columns)

    return bootstrap_bounds(levels(params), on_bound, refit, estimator.constraints, options.confidence)


def quantile_bounds(estimate: Estimate, reduced: Array, options: Options) -> Bounds:
    """Intervals by the method asked for, or the model's own. Delta falls back to profile, and that to bootstrap."""
    model, params, by_likelihood = estimate.model, estimate.distribution.values, estimate.estimator.method == "mle"
    if not by_likelihood and options.interval not in (None, "bootstrap"):
        raise ValueError("L-moment estimates have only bootstrap intervals")
    method = options.interval or (model.default_interval if by_likelihood else "bootstrap")
    # On a bound or a flat peak the delta method would claim a precision that is not there.
    if method == "delta" and np.isfinite(estimate.scaled_covariance).all():

        def moved(shifts: Array) -> Array:
            return model.quantile(reduced, shifted(params, model.parameters, shifts * estimate.sizes))

        return delta_bounds(moved, estimate.scaled_covariance, estimate.scale, options.confidence)
    if method != "bootstrap":
        z = normal_limit(options.confidence)
        floor = estimate.loglik - z * z / 2
        if found := model.profile(estimate.sample, params, estimate.estimator.constraints, floor, reduced):
            return found
    return _bootstrap(estimate, reduced, options)
