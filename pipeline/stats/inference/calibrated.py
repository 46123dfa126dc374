"""Tests of fit, and tests against the Gumbel, with p-values found by simulation."""

import math

import numpy as np

from pipeline.stats.estimation.estimate import Estimate, Estimator
from pipeline.stats.fitting import Fit
from pipeline.stats.inference.nulls import shared_null
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import model_named
from pipeline.stats.models.gev import GEV, GUMBEL, GevFamily
from pipeline.stats.options import Constraints
from pipeline.stats.results import Goodness, RatioTest

# The spread of the true shapes among the GEV's simulated samples: about that of real series.
_SHAPE_SPREAD = 0.2
# With the sample itself these make 800, a sixth of all the draws.
_NEAREST_SHAPES = 799


def _p_value(observed: float, simulated: Array) -> float:
    return float((1 + np.sum(simulated >= observed)) / (1 + simulated.size))


def _distances(reduced: Array) -> tuple[Array, Array]:
    """Kolmogorov-Smirnov and Anderson-Darling statistics of each sorted row of reduced variates."""
    n = reduced.shape[1]
    rank = np.arange(1, n + 1)
    log_cdf = -np.exp(-np.clip(reduced, -6, 700))  # Beyond these a tail's probability would round to zero.
    cdf, log_sf = np.exp(log_cdf), np.log(-np.expm1(log_cdf))
    ks = np.maximum(rank / n - cdf, cdf - (rank - 1) / n).max(axis=1)
    return ks, -n - np.mean((2 * rank - 1) * (log_cdf + log_sf[:, ::-1]), axis=1)


def _draws(n: int) -> int:
    """How many samples to simulate: enough for false-discovery control across stations, unless each is slow."""
    return 4999 if n <= 200 else 999


def _gev_family_distances(name: str, n: int, shape_bound: float, seed: int) -> Array:
    """Rows of the fitted shapes, KS and AD of true samples. Location and scale do not matter to them."""
    model, constraints = model_named(name), Constraints(shape_bound=shape_bound)
    rng, truth = np.random.default_rng([seed, n, 1]), {"mu": 0.0, "sigma": 1.0, "xi": np.zeros((_draws(n), 1))}
    if model is GEV:
        truth["xi"] = np.clip(rng.normal(0, _SHAPE_SPREAD, (_draws(n), 1)), *constraints.shapes)
    samples = model.quantile(np.sort(rng.gumbel(size=(_draws(n), n)), axis=1), truth)
    fitted = model.estimate(samples, constraints)
    shapes = fitted.params.get("xi", np.zeros(len(samples)))
    return np.array([shapes, *_distances(model.reduced(samples, fitted.columns))])


def _null_distances(estimate: Estimate, replicates: int, seed: int) -> tuple[Array, Array]:
    model = estimate.model
    if not isinstance(model, GevFamily):
        return _distances(model.reduced(*estimate.bootstrap(replicates, seed)))
    shape_bound = float(estimate.estimator.constraints.shape_bound)
    shapes, ks, ad = shared_null(_gev_family_distances, model.name, estimate.simulated_size, shape_bound, seed)
    if model is GUMBEL:
        return ks, ad
    # A bootstrap from a short sample's noisy shape rejects half as often as it should. Comparing with
    # the true samples whose fitted shape came out nearest does not.
    nearest = np.argsort(np.abs(shapes - estimate.distribution.params["xi"]), kind="stable")[:_NEAREST_SHAPES]
    return ks[nearest], ad[nearest]


def goodness_of_fit(result: Fit, replicates: int, seed: int) -> Goodness:
    """KS and Anderson-Darling, against simulated samples whose parameters are estimated in the same way."""
    estimate = result._estimate
    ks, ad = (float(value[0]) for value in _distances(estimate.distribution.reduced(np.sort(estimate.sample))[None]))
    null_ks, null_ad = _null_distances(estimate, replicates, seed)
    # The KS distance shrinks as 1/√n, while the Anderson-Darling statistic settles.
    null_ks = null_ks * math.sqrt(estimate.simulated_size / estimate.sample.size)
    return Goodness(ks, _p_value(ks, null_ks), ad, _p_value(ad, null_ad))


def _standard_samples(n: int, seed: int) -> Array:
    return np.random.default_rng([seed, n]).gumbel(size=(_draws(n), n))


def _deviances(rival: Estimator, samples: Array) -> Array:
    return np.maximum(0, 2 * (rival(samples).loglik - GUMBEL.estimate(samples, rival.constraints).loglik))


def _standard_deviances(name: str, n: int, shape_bound: float, seed: int) -> Array:
    rival = Estimator(model_named(name), constraints=Constraints(shape_bound=shape_bound))
    return _deviances(rival, _standard_samples(n, seed))


def _null_deviances(rival: Estimate, gumbel: Estimate, seed: int) -> Array:
    """The deviance's null distribution. Samples of one size share it, unless the rival has a fixed origin or unit."""
    n, constraints = rival.simulated_size, rival.estimator.constraints
    if rival.model.location_scale and (constraints.origin is None or "origin" not in rival.distribution.values):
        return shared_null(_standard_deviances, rival.model.name, n, float(constraints.shape_bound), seed)
    return _deviances(rival.estimator, gumbel.distribution.quantile(_standard_samples(n, seed)))


def against_gumbel(rival: Fit, gumbel: Fit, seed: int) -> RatioTest:
    """The likelihood-ratio test, against samples from the Gumbel."""
    if not np.array_equal(rival._estimate.sample, gumbel._estimate.sample):
        raise ValueError("likelihoods compare only between fits to the same sample")
    deviance = max(0.0, 2 * (rival.loglik - gumbel.loglik))
    return RatioTest(deviance, _p_value(deviance, _null_deviances(rival._estimate, gumbel._estimate, seed)))
