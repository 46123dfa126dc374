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


def _chances(shape: tuple[int, ...]) -> Array:
    """For each year, evenly spaced probabilities, in an order that differs between years."""
    order = np.random.default_rng(0).permuted(np.tile(np.arange(_IMPUTATIONS)[:, None], shape[1]), axis=0)
    return ((order + 0.5) / _IMPUTATIONS)[:, None, :]


def impute(
    scores: Array, errors: Array, skewness: Array, sample: Sample, cut: Array | None, published: Array
) -> tuple[Array, Array]:
    """Return equally likely extremes by [imputation, site, year], and each year's information, from 0 to 1.

    `scores`, `errors` and `cut` are standardised. `published` is each year's share of the values beyond the cut.
    """
    growth, chances = Gev.of(0.0, 1.0, skewness[:, None]), _chances(scores.shape)
    held = ~np.isnan(scores)
    below = np.exp(-np.exp(-growth.reduced(scores)))
    # A year far milder than the climate and the site's other years was hardly observed, whatever its coverage says.
    usual = np.minimum(np.nanmedian(scores, axis=1, keepdims=True), 0)
    censored = sample.censored | (scores < usual + _IMPLAUSIBLY_MILD)
    beyond = reduced_variate(np.minimum(below + (1 - below) * chances, 1 - 1e-9))
    with np.errstate(divide="ignore"):
        # The extreme of a share s of the year has the distribution Fˢ.
        unseen = reduced_variate(chances) + np.log(1 - sample.shares)
        if cut is not None:
            removed = reduced_variate(np.roll(chances, 1, axis=2)) + np.log(sample.shares * (1 - published))
            unseen = np.where(removed > growth.reduced(cut), np.maximum(unseen, removed), unseen)
    reduced = np.where(censored, beyond, unseen)
    hidden = np.where(np.isfinite(reduced), growth.quantile(np.where(np.isfinite(reduced), reduced, 0)), -np.inf)
    information = np.maximum(np.where(censored, below, sample.shares) - errors**2 / _YEAR_VARIANCE, _LEAST_INFORMATION)
    return np.maximum(scores + errors * special.ndtri(chances), hidden), np.where(held, information, 0)
