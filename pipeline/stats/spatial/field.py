"""One quantity over the map, as a Gaussian process: a regression, variation at several ranges, and a nugget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.stats.spatial.covariance import FAR, NEAR, RUGGED, SITE
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.tiles import Rows, Tile

# About this share of the near kernel's variance is common to the sites of one cell.
_COMMON_IN_CELL = 0.5
_INVERTED_WHOLE = 64


def _inverted(covariance: Array) -> Array:
    """The inverse by halves and their Schur complement. Being matrix products, that is thrice as fast as numpy's."""
    if len(covariance) <= _INVERTED_WHOLE:
        return np.linalg.inv(covariance)
    upper, lower, inverse = slice(half := len(covariance) // 2), slice(half, None), np.empty_like(covariance)
    first = _inverted(covariance[upper, upper])
    carried = first @ covariance[upper, lower]
    inverse[lower, lower] = _inverted(covariance[lower, lower] - covariance[lower, upper] @ carried)
    inverse[upper, lower] = corner = -carried @ inverse[lower, lower]
    inverse[lower, upper], inverse[upper, upper] = corner.T, first - corner @ carried.T
    return inverse


@dataclass(frozen=True, eq=False)
class Field:
    """The sites' noisy estimates of the quantity, with the covariance and the prior that were fitted to them."""

    estimates: Array
    # The variance of each estimate's error, and that of an error which all of them share.
    noise: Array
    common_noise: float
    # One for each kernel, and last the nugget: what belongs to the instrument and to no place.
    variances: Array
    # What each site adds to its own variance. It is 0 unless the site is an outlier.
    outlier_variance: Array
    # The variance that shared weather adds to the error at each site.
    shared_error: Array
    coefficients: Array
    coefficient_sds: Array

    def local_variance(self, places: Places) -> Array:
        """The part of the variance that is lost within a few tens of km."""
        rugged = 0.0 if places.terrain is None else self.variances[RUGGED]
        return self.variances[SITE] + self.variances[-1] + rugged * places.relief**2


class Kriging:
    """Universal kriging of a field in one tile. `covariates` has a row for each of the network's `sites`."""

    def __init__(self, field: Field, tile: Tile, sites: Places, covariates: Array) -> None:
        self.field, self.tile, size = field, tile, tile.rows.size
        self.site_weights = 1 / (field.noise + field.outlier_variance + field.local_variance(sites))
        cells = 1 / tile.cell_sums(self.site_weights) + _COMMON_IN_CELL * field.variances[NEAR]
        own = (field.noise + field.outlier_variance + field.variances[-1])[tile.rows]
        covariance = self._summed(tile.kernels) + field.common_noise
        covariance[np.diag_indices(size + cells.size)] += np.r_[own, cells]
        self._inverse = _inverted(covariance)
        design = tile.gathered(covariates, self.site_weights)
        residuals = tile.gathered(field.estimates, self.site_weights) - design @ field.coefficients
        solved = self._inverse @ np.column_stack([design, residuals])
        self._solved_design = solved[:, :-1]
        self._coefficient_covariance = np.linalg.inv(design.T @ solved[:, :-1] + np.diag(field.coefficient_sds**-2.0))
        shift = self._coefficient_covariance @ design.T @ solved[:, -1]
        self.coefficients, self.dual_weights = field.coefficients + shift, solved[:, -1] - solved[:, :-1] @ shift

    def _summed(self, kernels: list[Array]) -> Array:
        total = self.field.variances[FAR] * kernels[FAR].astype(float, copy=False)
        for index, kernel in enumerate(kernels):
            if index != FAR and self.field.variances[index]:
                total[: kernel.shape[0], : kernel.shape[1]] += self.field.variances[index] * kernel
        return total

    def precision(self) -> Array:
        """The inverse covariance of the tile's estimates, with the regression's uncertainty in it."""
        return self._inverse - self._solved_design @ self._coefficient_covariance @ self._solved_design.T

    @cached_property
    def left_out_errors(self) -> Array:
        """How far each of the tile's sites lies from what all the others imply for it."""
        explained = np.sum(self._solved_design @ self._coefficient_covariance * self._solved_design, axis=1)
        return (self.dual_weights / (np.diag(self._inverse) - explained))[: self.tile.rows.size]

    def at_sites(self) -> Array:
        """The field at the tile's sites, as their own instruments see it."""
        rows, dual = self.tile.rows, self.dual_weights
        error = self.field.noise[rows] * dual[: rows.size] + self.field.common_noise * dual.sum()
        return self.field.estimates[rows] - error

    def predict(
        self, places: Places, covariates: Array, kernels: list[Array], odd: tuple[Rows, Array], *, weighed: bool
    ) -> list[Array]:
        """The mean and the variance at each place, and if `weighed` the kriging weight of each of the tile's sites.

        `odd` is the outliers among those sites, and how much of the variance of each one each place shares.
        """
        field, size, (sites, closeness) = self.field, self.tile.rows.size, odd
        covariances, outliers = self._summed(kernels), closeness * field.outlier_variance[self.tile.rows[sites]]
        covariances[:, sites] += outliers
        weights = covariances @ self._inverse
        unexplained = covariates - covariances @ self._solved_design
        moved = unexplained @ self._coefficient_covariance
        prior = field.variances[[NEAR, FAR]].sum() + field.local_variance(places) + np.sum(outliers * closeness, axis=1)
        variance = np.maximum(prior - np.einsum("ps,ps->p", weights, covariances), 0) + np.sum(
            moved * unexplained, axis=1
        )
        mean = covariates @ self.coefficients + covariances @ self.dual_weights
        return [mean, variance, weights[:, :size] + moved @ self._solved_design[:size].T if weighed else weights[:0]]
