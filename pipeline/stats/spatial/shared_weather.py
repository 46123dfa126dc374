"""The correlogram of two sites' extremes of the same year, and the errors that their estimates share by it."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pipeline.stats.spatial.scale import Array

# From one storm to an El Niño. Any positive mixture of these is a valid correlation.
_RANGES_KM = np.array([30.0, 150.0, 600.0, 2500.0])
_BIN_EDGES_KM = np.geomspace(10, 5000, 25)
# Even two instruments side by side differ.
_MOST_SHARED = 0.95


@dataclass(frozen=True, eq=False)
class Noise:
    """The errors of the sites' estimates, which they share as far as they share years and weather."""

    variances: Array
    # By site and year. The squares of a row add up to the site's variance.
    loadings: Array
    # The correlogram, as `weather_mixture` gives it, and the power of it that the estimates' errors have.
    mixture: Array
    order: int = 1

    @classmethod
    def of(cls, weights: Array, variances: Array, mixture: Array, order: int = 1) -> "Noise":
        """For estimates that weigh the years by `weights`."""
        lengths = np.maximum(np.sqrt(np.sum(weights**2, axis=1, keepdims=True)), 1e-300)
        return cls(variances, weights / lengths * np.sqrt(variances)[:, None], mixture, order)

    def correlation(self, distances: Array) -> Array:
        parts = (share * np.exp(distances / -km) for share, km in zip(self.mixture, _RANGES_KM, strict=True) if share)
        return sum(parts, np.zeros_like(distances)) ** self.order

    def among(self, rows: Array, distances: Array) -> Array:
        """The covariance matrix of some sites' errors."""
        covariance = self.loadings[rows] @ self.loadings[rows].T * self.correlation(distances)
        np.fill_diagonal(covariance, self.variances[rows])
        return covariance


def weather_mixture(scores: Array, information: Array, distances: Array) -> Array:
    """Fit the correlogram, as a share for each range. `scores` are by site and year, 0 wherever `information` is."""
    weights = information * (information.sum(axis=1, keepdims=True) >= 3)
    # Faulty values must not decide the correlation: 5 L-scales are nearly 3 standard deviations.
    weighted = np.clip(scores, -5, 5) * np.sqrt(weights)
    pairs = np.triu_indices(len(scores), 1)
    products, overlap = (weighted @ weighted.T)[pairs], (np.sqrt(weights) @ np.sqrt(weights).T)[pairs]
    bins = np.searchsorted(_BIN_EDGES_KM, distances[pairs])
    count, product, distance = (np.bincount(bins, part) for part in (overlap, products, overlap * distances[pairs]))
    used, mixture = count > 0, np.zeros(_RANGES_KM.size)
    if used.any() and (variance := np.sum(weighted**2) / weights.sum()) > 0:
        # Pairs in a bin share their years, so its error falls far more slowly than its count grows.
        bin_weights = count[used] ** 0.25
        curves = np.exp(-(distance[used] / count[used])[:, None] / _RANGES_KM)
        mixture = optimize.nnls(curves * bin_weights[:, None], product[used] / count[used] / variance * bin_weights)[0]
        mixture *= _MOST_SHARED / max(mixture.sum(), _MOST_SHARED)
    return mixture
