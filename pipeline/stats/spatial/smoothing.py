"""Fitting a `Field` to the sites' noisy estimates of it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from pipeline.stats.spatial.covariance import kernels
from pipeline.stats.spatial.field import Field, Kriging
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.shared_weather import Noise
from pipeline.stats.spatial.tiles import ONE_TILE, Tile, compact_groups, cut_into_tiles

# The variances are estimated within compact groups of at most this many sites: in a small network, and in a large one.
_GROUP_SITES = 400, 220
_STEPS, _SETTLED = 5, 0.05
# A site more than this many standard errors from what the others imply is an outlier, and gets a larger variance.
_OUTLIER_SDS = 3.0
# The usual distance between two sites of one cell.
_WITHIN_CELL_KM = 100.0


@dataclass(frozen=True, eq=False)
class FieldPrior:
    """The prior of a field: normal for its regression coefficients, and log-normal for its variances."""

    coefficients: Array
    coefficient_sds: Array
    # The prior medians of the square roots of `Field.variances`, and the prior standard deviation of each
    # variance's logarithm. With 0, the variances are fixed.
    sds: Array
    log_variance_sd: Array | float
    # Whether single sites may lie far from the rest, as a summit or a frost hollow does.
    allows_outliers: bool = False
    # Whether the prior is to count against the whole network's evidence, which shared weather makes weak.
    informative: bool = False


class Smoother:
    """Fits fields over one set of sites, whose tiles and kernels it works out once."""

    def __init__(self, sites: Places, covariates: Array, assumptions: Assumptions) -> None:
        self._sites, self._covariates = sites, covariates
        self.owner, self.members = cut_into_tiles(sites)
        self._tiles = [Tile(sites, rows, assumptions) for rows in self.members]
        self._groups = []
        for rows in compact_groups(sites.vectors, np.arange(len(sites)), _GROUP_SITES[len(sites) > ONE_TILE]):
            distances = sites[rows].distances(sites[rows])
            parts = [*kernels(distances, sites[rows], sites[rows], assumptions), np.eye(rows.size)]
            self._groups.append((rows, distances, np.array(parts)))

    def _variances(self, estimates: Array, noise: Noise, prior: FieldPrior, start: Field) -> tuple[Array, Array]:
        """Estimate the variances and the outliers' by average-information REML (Gilmour, Thompson and Cullis)."""
        variances, outliers = start.variances, start.outlier_variance.copy()
        residuals, loadings = (
            estimates - self._covariates @ prior.coefficients,
            self._covariates * prior.coefficient_sds,
        )
        fixed = [noise.among(rows, km) + loadings[rows] @ loadings[rows].T for rows, km, _ in self._groups]
        for _ in range(_STEPS):
            slope = -np.log(variances / prior.sds**2) / prior.log_variance_sd**2
            curvature = np.eye(variances.size) / prior.log_variance_sd**2
            for (rows, _, parts), known in zip(self._groups, fixed, strict=True):
                covariance = known + np.tensordot(variances, parts, 1) + np.diag(outliers[rows])
                root = linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True, check_finite=False), lower=1)[0]
                precision = root.T @ root
                dual = precision @ residuals[rows]
                moved = variances[:, None] * (parts @ dual)
                slope += (moved @ dual - variances * np.tensordot(parts, precision)) / 2
                curvature += moved @ precision @ moved.T / 2
                if prior.allows_outliers:
                    left_out = 1 / np.diag(precision)
                    outliers[rows] = np.maximum((dual * left_out / _OUTLIER_SDS) ** 2 - left_out + outliers[rows], 0)
            # Far from the optimum a full step overshoots.
            step = np.clip(np.linalg.solve(curvature, slope), -1.5, 1.5)
            variances = variances * np.exp(step)
            if np.abs(step).max() < _SETTLED:
                break
        return variances, outliers

    def _common_noise(self, noise: Noise) -> float:
        """The covariance of two sites' errors, averaged over the network as its mean would weigh them."""
        rows = np.arange(0, len(self._sites), len(self._sites) // ONE_TILE + 1)
        own, sites = noise.variances[rows], self._sites[rows]
        weights = 1 / own / np.sum(1 / own)
        return max(float(weights @ noise.among(rows, sites.distances(sites)) @ weights - weights**2 @ own), 0.0)

    def _shared_error(self, kriging: Kriging, noise: Noise) -> Array:
        """What the errors' correlations add to the variance at a tile's sites, beyond what the kriging allowed for."""
        tile, field, size = kriging.tile, kriging.field, kriging.tile.rows.size
        loadings = tile.gathered(noise.loadings, kriging.site_weights)
        shared = loadings @ loadings.T * noise.correlation(tile.points.distances(tile.points))
        in_cell = noise.correlation(np.array(_WITHIN_CELL_KM)) * (1 - 1 / tile.cell_sizes)
        np.fill_diagonal(shared, np.r_[np.zeros(size), in_cell * np.sum(loadings[size:] ** 2, axis=1)])
        precision = kriging.precision()
        allowed = field.noise[tile.rows, None] * precision[:size] + field.common_noise * precision.sum(axis=0)
        weights = np.eye(*allowed.shape) - allowed
        return np.maximum(np.sum(weights @ (shared - field.common_noise) * weights, axis=1), 0)

    def fit(
        self, estimates: Array, noise: Noise, prior: FieldPrior, start: Field | None, final: bool
    ) -> tuple[Field, Array]:
        """Fit a field, going on from the field `start`, and give its values at the sites.

        The kriging weights take the errors as independent, apart from a part that all sites share: weights that use
        the fitted correlations go negative, and predicted held-out years worse. Only a `final` field has the error
        that the correlations add, which is costly.
        """
        zeros, common = np.zeros(estimates.size), self._common_noise(noise) if prior.informative else 0.0
        variances, outliers = (start.variances, start.outlier_variance) if start else (prior.sds**2, zeros)
        regression = prior.coefficients, prior.coefficient_sds
        field = Field(estimates, noise.variances, common, variances, outliers, zeros, *regression)
        if np.any(prior.log_variance_sd) and estimates.size > 1:
            variances, outliers = self._variances(estimates, noise, prior, field)
            field = replace(field, variances=variances, outlier_variance=outliers)
        values, shared_error = zeros.copy(), zeros.copy()
        for number, tile in enumerate(self._tiles):
            kriging, own = Kriging(field, tile, self._sites, self._covariates), self.owner[tile.rows] == number
            values[tile.rows[own]] = kriging.at_sites()[own]
            if final:
                shared_error[tile.rows[own]] = self._shared_error(kriging, noise)[own]
        return replace(field, shared_error=shared_error), values
