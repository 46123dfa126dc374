"""Multiple imputation of the true extremes of years that were censored, partly observed or screened."""

import numpy as np
from scipy import special

from pipeline.stats.spatial.growth import Gev, reduced_variate
from pipeline.stats.spatial.sample import Sample
from pipeline.stats.spatial.scale import Array

_IMPUTATIONS = 16
# In squared L-scales: π for a normal, and 3.4 for a Gumbel.
_YEAR_VARIANCE = 3.3
# In L-scales below the mean: for a normal, 2.8 standard deviations, and far more for a skewed extreme.
_IMPLAUSIBLY_MILD = -5.0
# The least information in a censored year. It keeps a site with nothing but bounds from dividing by zero.
_LEAST_INFORMATION = 0.05
# A value is not believed beyond this level of a tail at least as heavy as the Gumbel's.
_WILD_YEARS, _BOUND_YEARS, _GUMBEL_SKEWNESS = 5000, 100, 0.17


def _chances(years: int) -> Array:
    """For each year, evenly spaced probabilities, in an order that differs between years."""
    order = np.random.default_rng(0).permuted(np.tile(np.arange(_IMPUTATIONS)[:, None], years), axis=0)
    return (order + 0.5) / _IMPUTATIONS


def limit_wild_values(scores: Array, skewness: Array) -> tuple[Array, Array]:
    """The scores with those too extreme to be believed put at the 100-year level, and which those are.

    Such a year then counts as a bound. It was surely the worst in a long time, but its size decides nothing.
    """
    growth = Gev.of(0.0, 1.0, np.maximum(skewness, _GUMBEL_SKEWNESS)[:, None])
    wild = scores > growth.quantile(np.log(_WILD_YEARS))
    return np.where(wild, Gev.of(0.0, 1.0, skewness[:, None]).quantile(np.log(_BOUND_YEARS)), scores), wild


def impute(scores: Array, errors: Array, skewness: Array, sample: Sample, cut: Array | None) -> tuple[Array, Array]:
    """Return equally likely extremes by [imputation, site, year], and each year's information, from 0 to 1.

    `scores`, `errors` and `cut`, which is the sample's limits, are standardised.
    """
    held = ~np.isnan(scores)
    # A year far milder than the climate and the site's other years was hardly observed, whatever its coverage says.
    usual = np.minimum(np.nanmedian(scores, axis=1, keepdims=True), 0)
    bounds = sample.censored | (scores < usual + _IMPLAUSIBLY_MILD)
    published = np.ones(scores.shape) if sample.published is None else sample.published
    at = site, year = np.nonzero(held & (bounds | (sample.shares < 1) | (errors > 0) | (published < 1)))
    growth, chances = Gev.of(0.0, 1.0, skewness[site]), _chances(scores.shape[1])
    censored, shares = bounds[at], sample.shares[at]
    below = np.exp(-np.exp(-growth.reduced(scores[at])))
    beyond = reduced_variate(np.minimum(below + (1 - below) * chances[:, year], 1 - 1e-9))
    with np.errstate(divide="ignore"):
        # The extreme of a share s of the year has the distribution Fˢ.
        unseen = reduced_variate(chances)[:, year] + np.log(1 - shares)
        if cut is not None:
            lost, limit = shares * (1 - published[at]), growth.reduced(cut[at])
            removed = reduced_variate(chances)[:, year - 1] + np.log(lost)
            unseen = np.where(removed > limit, np.maximum(unseen, removed), unseen)
            # The year tells nothing in the cases where a removed value was its extreme.
            shares = shares * np.exp(-lost * np.exp(-np.maximum(limit, growth.reduced(scores[at]))))
    reduced = np.where(censored, beyond, unseen)
    hidden = np.where(np.isfinite(reduced), growth.quantile(np.where(np.isfinite(reduced), reduced, 0)), -np.inf)
    imputed, information = np.tile(scores, (_IMPUTATIONS, 1, 1)), held * 1.0
    imputed[:, site, year] = np.maximum(scores[at] + errors[at] * special.ndtri(chances)[:, year], hidden)
    known = np.where(censored, below, shares) - errors[at] ** 2 / _YEAR_VARIANCE
    information[at] = np.maximum(known, _LEAST_INFORMATION)
    return imputed, information
