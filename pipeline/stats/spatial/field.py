"""One quantity over the map, as a fitted Gaussian process: a regression, smooth variation and a nugget."""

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
    # Inverse-distance weights on the sites, which add up to 1 for each place.
    idw_weights: Array


@dataclass(frozen=True, eq=False)
class Field:
    # One for each of `RANGES_KM`, and last the nugget.
    variances: Array
    # What each site adds to the nugget. It is 0 unless the site is an outlier.
    outlier_nugget: Array
    # The variance that shared weather adds to the error at each site.
    shared_error: Array
    coefficients: Array
    coefficient_covariance: Array
    # With C = LLᵀ the covariance of the sites' estimates: C⁻¹ times their residuals, L⁻¹ times the covariates,
    # and the lower triangle of L⁻¹, which is nearly all of a stored model and so has single precision.
    dual_weights: Array
    whitened_covariates: Array
    packed_whitener: NDArray[np.float32]

    @cached_property
    def _whitener(self) -> Array:
        matrix = np.zeros((self.dual_weights.size, self.dual_weights.size))
        matrix[np.tri(self.dual_weights.size, dtype=bool)] = self.packed_whitener
        return matrix

    def _covariances(self, targets: Targets) -> Array:
        near, far = targets.kernels
        shared = self.variances[0] * near + self.variances[1] * far
        rows = np.flatnonzero(targets.site >= 0)
        shared[rows, targets.site[rows]] += self.variances[-1] + self.outlier_nugget[targets.site[rows]]
        return shared

    def _whitened(self, covariances: Array) -> Array:
        """The product with the whitener's transpose, in bands that skip most of its empty triangle."""
        bands = pairwise([*range(0, self.dual_weights.size, _BAND), self.dual_weights.size])
        return np.hstack([covariances[:, :end] @ self._whitener[start:end, :end].T for start, end in bands])

    def mean(self, targets: Targets) -> Array:
        return targets.covariates @ self.coefficients + self._covariances(targets) @ self.dual_weights

    def predict(self, targets: Targets, with_weights: bool = False) -> tuple[Array, Array, Array]:
        """Krige the field: its mean, its variance and, if asked, each site's kriging weight at each place."""
        covariances = self._covariances(targets)
        whitened = self._whitened(covariances)
        unexplained = targets.covariates - whitened @ self.whitened_covariates
        moved = unexplained @ self.coefficient_covariance
        prior = self.variances.sum() + np.where(targets.site >= 0, self.outlier_nugget[targets.site], 0)
        unknown = np.maximum(prior - np.einsum("ij,ij->i", whitened, whitened), 0)
        variance = unknown + np.sum(moved * unexplained, axis=1) + targets.idw_weights @ self.shared_error
        weights = (whitened + moved @ self.whitened_covariates.T) @ self._whitener if with_weights else np.empty(0)
        return targets.covariates @ self.coefficients + covariances @ self.dual_weights, variance, weights
