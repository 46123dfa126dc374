"""Regional frequency analysis by L-moments (Hosking and Wallis), for the first site of a pool.

The site keeps its own mean, and takes its dispersion and its GEV shape from the whole pool. Where the
variable has a true zero, the dispersion is the L-CV, λ₂/λ₁. Otherwise it is λ₂ itself, since a ratio
to the mean would change between °C and kelvin.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pipeline.stats.distributions import kappa
from pipeline.stats.estimation.correlated_samples import Normals, gev_sample_moments
from pipeline.stats.estimation.lmoments import gev_parameters, gev_shape, l_moments, sorted_l_moments
from pipeline.stats.inference.intervals import percentile
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution
from pipeline.stats.models.gev import GEV, shape_on_bound
from pipeline.stats.options import SHAPE_BOUND, Constraints
from pipeline.stats.results import Bounds

_HETEROGENEITY_DRAWS = 500
# Those regions draw from a table of the kappa's quantiles at these probabilities, since its formula is slow.
_PROBABILITIES = (np.arange(4096) + 0.5) / 4096
# Sites always differ somewhat, even where a short record cannot show it.
_LEAST_SITE_VARIATION = 0.1


@dataclass(frozen=True, eq=False)
class SiteSample:
    """One site's maxima. Equal `years` at two sites mean the same season's weather."""

    years: NDArray[np.int64]
    values: Array


@dataclass(frozen=True, eq=False)
class Pool:
    sites: Sequence[SiteSample]
    by_scale: bool
    # The first site's GEV, and the bound on its shape.
    params: dict[str, float]
    shape_bound: float
    # H, allowing for the correlation: below 1 the sites are alike, and from 2 on they are not.
    heterogeneity: float
    discordancy: Array
    discordancy_limit: float
    # The mean correlation between two sites' maxima of the same year.
    correlation: float
    # How far a site's true dispersion and L-skewness stray from the pool's, as standard deviations.
    site_variation: tuple[float, float]

    @property
    def distribution(self) -> Distribution:
        return Distribution(GEV, self.params)

    @property
    def at_bound(self) -> bool:
        return bool(shape_on_bound(self.params["xi"], Constraints(shape_bound=self.shape_bound)))

    @property
    def effective_years(self) -> float:
        """The length of one record that would pin down a mean as well as the pool does."""
        counts = np.unique(np.concatenate([site.years for site in self.sites]), return_counts=True)[1]
        return float(np.sum(counts / (1 + (counts - 1) * self.correlation)))


def _ratios(by_site: Iterable[Array], by_scale: bool) -> Array:
    """From each site's L-moments, (λ₁, dispersion, τ₃, τ₄) in the last axis, with the sites in the one before."""
    moments = np.stack(list(by_site), axis=-2)
    if by_scale:
        moments[..., 1] /= moments[..., 0]
    return moments


def _weights(samples: Sequence[Array]) -> Array:
    lengths = np.array([sample.shape[-1] for sample in samples])
    return lengths / lengths.sum()


def _average(by_site: Array, weights: Array) -> Array:
    return np.einsum("...sk,s->...k", by_site, weights)


def _variance(ratios: Array, weights: Array) -> Array:
    return _average((ratios - _average(ratios, weights)[..., None, :]) ** 2, weights)


def pooled_parameters(samples: Sequence[Array], by_scale: bool, shape_bound: float = SHAPE_BOUND) -> dict[str, Array]:
    """The first site's GEV. Each sample may have leading axes of replicates."""
    return _first_site(_ratios(map(l_moments, samples), by_scale), _weights(samples), by_scale, shape_bound)


def _first_site(ratios: Array, weights: Array, by_scale: bool, shape_bound: float) -> dict[str, Array]:
    mean, pooled = ratios[..., 0, 0], _average(ratios, weights)
    return gev_parameters(mean, pooled[..., 1] * (mean if by_scale else 1), gev_shape(pooled[..., 2], shape_bound))


def discordancy(points: Array) -> tuple[Array, float]:
    """Each site's D, and the value above which the largest D of so many sites is unusual at the 10% level."""
    n = len(points)
    if n < 5:
        return np.zeros(n), 3.0
    centred = (points - points.mean(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    measure = n / 3 * np.einsum("ij,jk,ik->i", centred, np.linalg.pinv(centred.T @ centred), centred)
    f = special.fdtri(3, n - 4, 1 - 0.1 / n)
    return measure, min(3.0, float((n - 1) * f / (n - 4 + 3 * f)))


def _mean_ranks(values: Array) -> Array:
    """As scipy's rankdata, whose overhead would be a tenth of a national run."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def _correlation(sites: Sequence[SiteSample]) -> float:
    """The mean correlation between sites, from the normal scores of all the pairs of values that share a year."""
    years = np.unique(np.concatenate([site.years for site in sites]), return_inverse=True)[1]
    scores = [special.ndtri(_mean_ranks(site.values) / (site.values.size + 1)) for site in sites]
    score, lengths = np.concatenate(scores), np.array([site.size for site in scores])
    mean, square = np.add.reduceat([score, score**2], np.cumsum(lengths) - lengths, axis=1) / lengths
    score /= np.repeat(np.sqrt(square - mean**2), lengths)
    count, total, squares = (np.bincount(years, score**power) for power in (0, 1, 2))
    return float(np.clip(np.sum(total**2 - squares) / max(np.sum(count * (count - 1)), 1), 0, 0.99))


@lru_cache(maxsize=256)
def _sorted_ranks(seed: int, site: int, n: int) -> NDArray[np.int16]:
    """A row for each simulated region: the places in `_PROBABILITIES` of this site's values. Every pool shares them."""
    rng = np.random.default_rng([seed, 1, site])
    return np.sort(rng.integers(_PROBABILITIES.size, size=(_HETEROGENEITY_DRAWS, n), dtype=np.int16))


def fit_pool(sites: Sequence[SiteSample], by_scale: bool, seed: int, shape_bound: float = SHAPE_BOUND) -> Pool:
    samples = [site.values for site in sites]
    ratios, weights = _ratios(map(l_moments, samples), by_scale), _weights(samples)
    _, dispersion, skewness, kurtosis = _average(ratios, weights)
    growth = 1 + dispersion * kappa.standard_quantile(_PROBABILITIES, skewness, kurtosis)
    homogeneous = (growth.take(_sorted_ranks(seed, site, sample.size)) for site, sample in enumerate(samples))
    simulated = _variance(_ratios(map(sorted_l_moments, homogeneous), by_scale), weights)
    observed, correlation = _variance(ratios, weights), _correlation(sites)
    # Shared weather makes the sites' ratios agree more than independent ones would, by about ρ².
    spreads = np.sqrt((1 - correlation**2) * simulated[:, 1])
    excess = np.sqrt(np.maximum(observed - (1 - correlation**2) * simulated.mean(axis=0), 0))
    measure, limit = discordancy(ratios[:, 1:])
    return Pool(
        sites=sites,
        by_scale=by_scale,
        params={name: float(value) for name, value in _first_site(ratios, weights, by_scale, shape_bound).items()},
        shape_bound=shape_bound,
        heterogeneity=float((np.sqrt(observed[1]) - spreads.mean()) / spreads.std(ddof=1)),
        discordancy=measure,
        discordancy_limit=limit,
        correlation=correlation,
        site_variation=(max(float(excess[1] / dispersion), _LEAST_SITE_VARIATION), float(excess[2])),
    )


def pooled_interval(pool: Pool, reduced: Array, confidence: float, replicates: int, seed: int) -> Bounds:
    """Intervals for the first site, from simulated pools with the same years, correlation and heterogeneity.

    `reduced` is in increasing order.
    """
    normals = Normals(seed, 2)
    samples = [site.values for site in pool.sites]
    ratios = _ratios(map(l_moments, samples), pool.by_scale)
    _, dispersion, skewness, _ = _average(ratios, _weights(samples))
    all_years = np.unique(np.concatenate([site.years for site in pool.sites]))
    shared = np.sqrt(pool.correlation) * normals.draw(replicates, all_years.size)
    draws = [(normals.draw(2, replicates), normals.draw(replicates, site.years.size)) for site in pool.sites]
    departures = np.stack([pair[0] for pair in draws], axis=1) * np.reshape(pool.site_variation, (2, 1, 1))
    spreads = dispersion * np.exp(departures[0]) * (ratios[:, :1] if pool.by_scale else 1)
    by_site = gev_parameters(ratios[:, :1], spreads, gev_shape(skewness + departures[1], pool.shape_bound))
    truths, simulated = [dict(zip(by_site, rows, strict=True)) for rows in zip(*by_site.values(), strict=True)], []
    for site, (_, own), gev in zip(pool.sites, draws, truths, strict=True):
        scores = shared[:, np.searchsorted(all_years, site.years)] + math.sqrt(1 - pool.correlation) * own
        simulated.append(gev_sample_moments(scores, gev))
    fitted = _first_site(_ratios(simulated, pool.by_scale), _weights(samples), pool.by_scale, pool.shape_bound)
    truth, estimates = ({name: values[:, None] for name, values in gev.items()} for gev in (truths[0], fitted))
    errors = (GEV.quantile(reduced, truth) - GEV.quantile(reduced, estimates)) / estimates["sigma"]
    ends = GEV.quantile(reduced, pool.params) + pool.params["sigma"] * percentile(errors, confidence)
    # The true level never falls as the period grows, so what bounds it at one period bounds it at the next.
    lower, upper = np.maximum.accumulate(ends, axis=1)
    return Bounds(lower, upper, "simulation", pool.at_bound)
