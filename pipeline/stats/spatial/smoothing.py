"""Universal kriging: fitting a `Field` to the sites' noisy estimates of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from pipeline.stats.spatial.field import Field, Targets
from pipeline.stats.spatial.scale import Array

# The variances are estimated within compact groups of at most this many sites, so that the cost grows linearly.
_GROUP_SITES = 400
_STEPS = 5
# A site more than this many standard errors from what the others imply is an outlier, and gets a larger nugget.
_OUTLIER_SDS = 3.0
Rows = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class FieldPrior:
    """The prior of a field: normal for its regression coefficients, and log-normal for its variances."""

    coefficients: Array
    coefficient_sds: Array
    # The prior medians of the square roots of `Field.variances`, and the prior standard deviation of each
    # variance's logarithm. With 0, the variances are fixed.
    sds: Array
    log_variance_sd: float
    # Whether single sites may lie far from the rest, as a summit or a frost hollow does.
    allows_outliers: bool = False
    # Whether the prior is to count against the whole network's evidence, which shared weather makes weak.
    informative: bool = False


def compact_groups(vectors: Array, rows: Rows) -> Iterator[Rows]:
    if rows.size <= _GROUP_SITES:
        yield rows
        return
    widest = vectors[vectors[:, rows].std(axis=1).argmax(), rows]
    for half in np.array_split(rows[np.argsort(widest, kind="stable")], 2):
        yield from compact_groups(vectors, half)


def _whitener(covariance: Array) -> Array:
    return linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True, check_finite=False), lower=1)[0]


def _variances(
    estimates: Array, noise: Array, sites: Targets, groups: list[Rows], prior: FieldPrior, start: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Estimate the variances and the outliers' nuggets by average-information REML (Gilmour, Thompson and Cullis)."""
    residuals, variances, nugget = estimates - sites.covariates @ prior.coefficients, start[0], start[1].copy()
    blocks = []
    for rows in groups:
        block, loadings = np.ix_(rows, rows), sites.covariates[rows] * prior.coefficient_sds
        parts = [*(kernel[block] for kernel in sites.kernels), np.eye(rows.size)]
        blocks.append((rows, parts, noise[block] + loadings @ loadings.T))
    for _ in range(_STEPS):
        slope = -np.log(variances / prior.sds**2) / prior.log_variance_sd**2
        curvature = np.eye(variances.size) / prior.log_variance_sd**2
        for rows, parts, fixed in blocks:
            scaled = [variance * part for variance, part in zip(variances, parts, strict=True)]
            whitener = _whitener(fixed + sum(scaled) + np.diag(nugget[rows]))
            precision = whitener.T @ whitener
            dual = precision @ residuals[rows]
            moved = np.stack([part @ dual for part in scaled])
            slope += (moved @ dual - [np.vdot(precision, part) for part in scaled]) / 2
            curvature += moved @ precision @ moved.T / 2
            if prior.allows_outliers:
                left_out = 1 / np.diag(precision)
                nugget[rows] = np.maximum((dual * left_out / _OUTLIER_SDS) ** 2 - (left_out - nugget[rows]), 0)
        # Far from the optimum a full step overshoots.
        variances = variances * np.exp(np.clip(np.linalg.solve(curvature, slope), -1.5, 1.5))
    return variances, nugget


def _working_noise(noise: Array, prior: FieldPrior) -> Array:
    """Simplify the errors' covariance for the kriging weights: independent, apart from a part that all sites share.

    Weights that use the fitted correlations go negative, and predicted held-out years worse.
    """
    own = np.diag(noise)
    weights = 1 / own / np.sum(1 / own)
    common = weights @ noise @ weights - weights**2 @ own if prior.informative else 0.0
    return np.diag(own) + max(common, 0.0)


def smooth(
    values: Array, noise: Array, sites: Targets, groups: list[Rows], prior: FieldPrior, start: Field | None, final: bool
) -> Field:
    """Fit a field to the sites' estimates, whose errors have the covariance `noise`, going on from the field `start`.

    Only a `final` field has the error that shared weather adds, which is costly.
    """
    variances, nugget = (start.variances, start.outlier_nugget) if start else (prior.sds**2, np.zeros(values.size))
    if prior.log_variance_sd and values.size > 1:
        variances, nugget = _variances(values, noise, sites, groups, prior, (variances, nugget))
    working = _working_noise(noise, prior)
    covariance = working + sum(v * kernel for v, kernel in zip(variances, sites.kernels, strict=False))
    covariance[np.diag_indices_from(covariance)] += variances[-1] + nugget
    whitener = _whitener(covariance)
    design, residuals = whitener @ sites.covariates, whitener @ (values - sites.covariates @ prior.coefficients)
    beta_cov = np.linalg.inv(design.T @ design + np.diag(prior.coefficient_sds**-2.0))
    shift, shared_error = beta_cov @ design.T @ residuals, np.zeros(values.size)
    if final:
        lifted = whitener.T @ design
        weights = np.eye(values.size) - working @ (whitener.T @ whitener - lifted @ beta_cov @ lifted.T)
        shared_error = np.maximum(np.sum(weights @ (noise - working) * weights, axis=1), 0)
    return Field(
        variances=variances,
        outlier_nugget=nugget,
        shared_error=shared_error,
        coefficients=prior.coefficients + shift,
        coefficient_covariance=beta_cov,
        dual_weights=whitener.T @ (residuals - design @ shift),
        whitened_covariates=design,
        packed_whitener=whitener[np.tri(values.size, dtype=bool)].astype(np.float32),
    )
