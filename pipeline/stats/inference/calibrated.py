"""Tests of fit, and tests against the Gumbel, with p-values found by simulation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.stats.estimation.estimate import Estimate
from pipeline.stats.estimation.gev_search import SHAPE_BOUND
from pipeline.stats.fitting import Fit
from pipeline.stats.kernel import Array
from pipeline.stats.models import MODELS


@dataclass(frozen=True)
class Goodness:
    ks: float
    ks_p: float
    ad: float
    ad_p: float


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    p_value: float


def _p_value(observed: float, simulated: Array) -> float:
    return float((1 + np.sum(simulated >= observed)) / (1 + simulated.size))


def _distances(reduced: Array) -> tuple[Array, Array]:
    """Kolmogorov-Smirnov and Anderson-Darling statistics of each sorted row of reduced variates."""
    n = reduced.shape[1]
    rank = np.arange(1, n + 1)
    log_cdf = -np.exp(-np.clip(reduced, -6, 700))
    cdf, log_sf = np.exp(log_cdf), np.log(-np.expm1(log_cdf))
    ks = np.maximum(rank / n - cdf, cdf - (rank - 1) / n).max(axis=1)
    return ks, -n - np.mean((2 * rank - 1) * (log_cdf + log_sf[:, ::-1]), axis=1)


def _draws(n: int) -> int:
    """Fine enough for false-discovery control across stations, and fewer only where each draw is slow."""
    return 4999 if n <= 200 else 999


@lru_cache(maxsize=512)
def _gev_family_null(model: str, n: int, seed: int) -> tuple[Array, Array, Array]:
    """Fitted shapes, KS and AD of true samples. Location and scale do not matter to them."""
    rng = np.random.default_rng([seed, n, 1])
    theta = np.tile([0.0, 1.0, 0.0, 0.0], (_draws(n), 1))
    if model == "gev":
        theta[:, 2] = np.clip(rng.normal(0, 0.2, len(theta)), -SHAPE_BOUND, SHAPE_BOUND)
    samples = MODELS[model].quantile(np.sort(rng.gumbel(size=(len(theta), n)), axis=1), theta)
    fitted = MODELS[model].estimate(samples, math.nan)
    return fitted[:, 2], *_distances(MODELS[model].reduced(samples, fitted))


def _null_distances(estimate: Estimate, replicates: int, seed: int) -> tuple[Array, Array]:
    if estimate.model.name not in ("gumbel", "gev"):
        simulated = estimate.bootstrap(replicates, seed)
        return _distances(estimate.model.reduced(simulated.samples, simulated.theta))
    shapes, ks, ad = _gev_family_null(estimate.model.name, estimate.sample.size, seed)
    if estimate.model.name == "gumbel":
        return ks, ad
    # A bootstrap from a short sample's noisy shape rejects half as often as it should. Comparing with
    # the true samples whose fitted shape came out nearest does not.
    nearest = np.argsort(np.abs(shapes - estimate.theta[2]), kind="stable")[:799]
    return ks[nearest], ad[nearest]


def goodness_of_fit(result: Fit, replicates: int, seed: int) -> Goodness:
    """KS and Anderson-Darling, against simulated samples whose parameters are estimated in the same way."""
    estimate = result._estimate
    ks, ad = (float(value[0]) for value in _distances(estimate.reduced(np.sort(estimate.sample))[None]))
    null_ks, null_ad = _null_distances(estimate, replicates, seed)
    return Goodness(ks, _p_value(ks, null_ks), ad, _p_value(ad, null_ad))


@lru_cache(maxsize=512)
def _null_deviances(model: str, n: int, origin: float | None, seed: int) -> Array:
    samples = np.random.default_rng([seed, n]).gumbel(size=(_draws(n), n))
    zero = math.nan if origin is None else origin
    return 2 * (MODELS[model].estimate(samples, zero)[:, 4] - MODELS["gumbel"].estimate(samples, zero)[:, 4])


def against_gumbel(larger: Fit, gumbel: Fit, seed: int) -> RatioTest:
    """The likelihood-ratio test. Its null depends on n alone, unless the BG's origin is fixed."""
    origin = None
    if larger.model == "bg" and not math.isnan(zero := larger._estimate.fixed_origin):
        origin = (zero - gumbel.params["mu"]) / gumbel.params["sigma"]
    deviance = max(0.0, 2 * (larger.loglik - gumbel.loglik))
    return RatioTest(deviance, _p_value(deviance, _null_deviances(larger.model, larger.n, origin, seed)))
