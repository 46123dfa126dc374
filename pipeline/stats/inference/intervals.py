"""Confidence intervals for quantiles. Each method returns a row of lower ends and a row of upper ends."""

import numpy as np
from scipy import special

from pipeline.stats.estimation.estimate import Estimate
from pipeline.stats.inference.profile import quantile_range
from pipeline.stats.kernel import Array, dense
from pipeline.stats.models import Interval


def _delta(estimate: Estimate, reduced: Array, z: float) -> Array:
    step = 1e-5
    shifts = np.eye(len(estimate.units), 4) * step * estimate.units[:, None]
    above, below = (estimate.model.quantile(reduced[None], estimate.theta + s) for s in (shifts, -shifts))
    sigma = estimate.theta[1]
    gradient = (above - below) / (2 * step * sigma)
    error = sigma * np.sqrt(np.einsum("ip,ij,jp->p", gradient, estimate.scaled_covariance, gradient))
    return estimate.quantile(reduced) + np.outer([-z, z], error)


def _profile(estimate: Estimate, reduced: Array, z: float) -> Array:
    floor = estimate.loglik - z * z / 2
    return quantile_range(estimate.model.profile_kind, dense(estimate.sample), estimate.theta, floor, dense(reduced))


def percentile(replicated: Array, confidence: float) -> Array:
    return np.quantile(replicated, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="weibull")


def interval(
    estimate: Estimate, reduced: Array, method: Interval | None, confidence: float, replicates: int, seed: int
) -> tuple[Array, Interval]:
    """The bounds, and the method that gave them."""
    if method not in (None, "delta", "profile", "bootstrap"):
        raise ValueError(f"unknown interval {method!r}: choose from delta, profile, bootstrap")
    if not 0 < confidence < 1:
        raise ValueError("the confidence must lie between 0 and 1")
    if estimate.method != "mle" and method not in (None, "bootstrap"):
        raise ValueError("L-moment estimates have only bootstrap intervals")
    method = method or (estimate.model.default_interval if estimate.method == "mle" else "bootstrap")
    if method == "bootstrap":
        if (replicates + 1) * (1 - confidence) < 2 - 1e-9:
            raise ValueError(f"{replicates} replicates are too few for a confidence of {confidence}")
        theta = estimate.bootstrap(replicates, seed).theta
        return percentile(estimate.model.quantile(reduced[None], theta), confidence), method
    z = float(special.ndtri((1 + confidence) / 2))
    # On a bound or a flat peak the delta method would claim a precision that is not there.
    if method == "delta" and np.isfinite(estimate.scaled_covariance).all():
        return _delta(estimate, reduced, z), method
    return _profile(estimate, reduced, z), "profile"
