"""The true extremes of years that were censored, partly seen or screened, as far as the model can tell them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipeline.stats.spatial.growth import Gev, reduced_variate
from pipeline.stats.spatial.sample import Sample
from pipeline.stats.spatial.scale import Array

_VERSIONS = 16
# In squared L-scales: π for a normal, and 3.4 for a Gumbel.
_YEAR_VARIANCE = 3.3
# In L-scales below the mean: for a normal, 2.8 standard deviations, and far more for a skewed extreme.
_IMPLAUSIBLY_MILD = -5.0
# What a bound is worth at least, in years. It keeps a site with nothing but bounds from dividing by zero.
_LEAST_INFORMATION = 0.05


@dataclass(frozen=True, eq=False)
class Completed:
    # Equally likely versions of the standardised extremes: by version, site and year.
    versions: Array
    # What each year is worth, from 0 to 1.
    information: Array


def _chances(shape: tuple[int, ...]) -> Array:
    """For each year, evenly spaced probabilities, in an order that differs between years."""
    order = np.random.default_rng(0).permuted(np.tile(np.arange(_VERSIONS)[:, None], shape[1]), axis=0)
    return ((order + 0.5) / _VERSIONS)[:, None, :]


def complete(
    scores: Array, errors: Array, skewness: Array, sample: Sample, cut: Array | None, published: Array
) -> Completed:
    """`scores`, `errors` and `cut` are standardised. `published` is each year's share of the values beyond the cut."""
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
    rival = np.where(np.isfinite(reduced), growth.quantile(np.where(np.isfinite(reduced), reduced, 0)), -np.inf)
    information = np.maximum(np.where(censored, below, sample.shares) - errors**2 / _YEAR_VARIANCE, _LEAST_INFORMATION)
    return Completed(np.maximum(scores + errors * special.ndtri(chances), rival), np.where(held, information, 0))
