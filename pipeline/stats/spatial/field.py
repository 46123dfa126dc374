"""One quantity over the map, as a fitted Gaussian process: a regression, smooth variation and each site's own part."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.spatial.scale import Array

# The distances over which relief and coast, and then climate zones, change a quantity.
RANGES_KM = (60.0, 700.0)
# Rows of the whitener multiplied at a time: wide enough for BLAS to be efficient.
_BAND = 96


def kernels(distances: Array) -> list[Array]:
    return [np.exp(distances / -reach) for reach in RANGES_KM]


@dataclass(frozen=True, eq=False)
class Targets:
    """The places at which fields are wanted."""

    kernels: list[Array]
    covariates: Array
    # The site that each place is, or −1.
    site: NDArray[np.int64]
    # Weights on the sites that add up to 1 for each place, and favour the nearest.
    nearness: Array


@dataclass(frozen=True, eq=False)
class Field:
    # One for each of `RANGES_KM`, and last that of a site's own part.
    variances: Array
    # What each site adds to the variance of its own part, since it is unlike the others.
    oddness: Array
    # The variance that shared weather adds to the error at each site.
    shared_error: Array
    coefficients: Array
    coefficient_covariance: Array
    # With C = LLᵀ the covariance of the sites' estimates: C⁻¹ times their residuals, L⁻¹ times the covariates,
    # and the lower triangle of L⁻¹, which is nearly all of a stored model and so has single precision.
    pulls: Array
    whitened_covariates: Array
    packed_whitener: NDArray[np.float32]

    @cached_property
    def _whitener(self) -> Array:
        matrix = np.zeros((self.pulls.size, self.pulls.size))
        matrix[np.tri(self.pulls.size, dtype=bool)] = self.packed_whitener
        return matrix

    def _covariances(self, targets: Targets) -> Array:
        near, far = targets.kernels
        shared = self.variances[0] * near + self.variances[1] * far
        rows = np.flatnonzero(targets.site >= 0)
        shared[rows, targets.site[rows]] += self.variances[-1] + self.oddness[targets.site[rows]]
        return shared

    def _whitened(self, covariances: Array) -> Array:
        """The product with the whitener's transpose, in bands that skip most of its empty triangle."""
        bands = pairwise([*range(0, self.pulls.size, _BAND), self.pulls.size])
        return np.hstack([covariances[:, :end] @ self._whitener[start:end, :end].T for start, end in bands])

    def mean(self, targets: Targets) -> Array:
        return targets.covariates @ self.coefficients + self._covariances(targets) @ self.pulls

    def predict(self, targets: Targets, weighed: bool = False) -> tuple[Array, Array, Array]:
        """The mean, the variance and, if `weighed`, how much each site's estimate counts at each place."""
        covariances = self._covariances(targets)
        whitened = self._whitened(covariances)
        unexplained = targets.covariates - whitened @ self.whitened_covariates
        moved = unexplained @ self.coefficient_covariance
        prior = self.variances.sum() + np.where(targets.site >= 0, self.oddness[targets.site], 0)
        unknown = np.maximum(prior - np.einsum("ij,ij->i", whitened, whitened), 0)
        variance = unknown + np.sum(moved * unexplained, axis=1) + targets.nearness @ self.shared_error
        weights = (whitened + moved @ self.whitened_covariates.T) @ self._whitener if weighed else np.empty(0)
        return targets.covariates @ self.coefficients + covariances @ self.pulls, variance, weights
