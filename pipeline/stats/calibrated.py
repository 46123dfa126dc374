"""Tests of fit, and tests against the Gumbel, with p-values found by simulation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from pipeline.stats.fitting import Fit
from pipeline.stats.kernel import Array
from pipeline.stats.models import MODELS


@dataclass(frozen=True)
class Goodness:
    ks: float
    # As in the BG paper: the parameters are treated as known, which flatters every model.
    ks_plain_p: float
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


def goodness_of_fit(result: Fit, replicates: int, seed: int) -> Goodness:
    """KS and Anderson-Darling, against samples that are drawn from the fit and fitted again."""
    estimate = result._estimate
    ks, ad = (float(value[0]) for value in _distances(estimate.reduced(np.sort(estimate.sample))[None]))
    simulated = estimate.bootstrap(replicates, seed)
    null_ks, null_ad = _distances(estimate.model.reduced(simulated.samples, simulated.theta))
    return Goodness(ks, float(stats.kstwo.sf(ks, result.n)), _p_value(ks, null_ks), ad, _p_value(ad, null_ad))


@lru_cache(maxsize=512)
def _null_deviances(model: str, n: int, origin: float | None, seed: int) -> Array:
    # Fine enough for false-discovery control across stations, and fewer only where each draw is slow.
    draws = 4999 if n <= 200 else 999
    samples = np.random.default_rng([seed, n]).gumbel(size=(draws, n))
    zero = math.nan if origin is None else origin
    return 2 * (MODELS[model].estimate(samples, zero)[:, 4] - MODELS["gumbel"].estimate(samples, zero)[:, 4])


def against_gumbel(larger: Fit, gumbel: Fit, seed: int) -> RatioTest:
    """The likelihood-ratio test. Its null depends on n alone, unless the BG's origin is fixed."""
    origin = None
    if larger.model == "bg" and not math.isnan(zero := larger._estimate.fixed_origin):
        origin = (zero - gumbel.params["mu"]) / gumbel.params["sigma"]
    deviance = max(0.0, 2 * (larger.loglik - gumbel.loglik))
    return RatioTest(deviance, _p_value(deviance, _null_deviances(larger.model, larger.n, origin, seed)))
