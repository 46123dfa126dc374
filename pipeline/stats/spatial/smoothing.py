"""Fitting a `Field` to the sites' noisy estimates of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from pipeline.stats.spatial.field import Field
from pipeline.stats.spatial.scale import Array

# The variances are estimated within compact groups of at most this many sites, so that the cost grows linearly.
_GROUP_SITES = 400
_STEPS = 5
# A site more than this many standard errors from what the others imply is allowed to be so.
_ODD = 3.0


@dataclass(frozen=True, eq=False)
class Belief:
    """What is assumed of a field before the data are seen."""

    coefficients: Array
    coefficient_sds: Array
    # Typical standard deviations, in the order of `Field.variances`, and how far the log of each variance may
    # stray from that. No doubt fixes them.
    sds: Array
    doubt: float
    # Whether single sites may lie far from the rest, as a summit or a frost hollow does.
    has_odd_sites: bool = False
    # Whether the prior is to count against the whole network's evidence, which shared weather makes weak.
    informative: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    kernels: list[Array]
    covariates: Array
    groups: list[NDArray[np.int64]]


def compact_groups(vectors: Array, rows: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    if rows.size <= _GROUP_SITES:
        yield rows
        return
    widest = vectors[vectors[:, rows].std(axis=1).argmax(), rows]
    for half in np.array_split(rows[np.argsort(widest, kind="stable")], 2):
        yield from compact_groups(vectors, half)


def _whitener(covariance: Array) -> Array:
    return linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True, check_finite=False), lower=1)[0]


def _variances(
    estimates: Array, noise: Array, layout: Layout, belief: Belief, variances: Array, oddness: Array
) -> tuple[Array, Array]:
    """Newton steps on the log variances, with the average information of Gilmour, Thompson and Cullis."""
    residuals, oddness = estimates - layout.covariates @ belief.coefficients, oddness.copy()
    groups = []
    for rows in layout.groups:
        block, loadings = np.ix_(rows, rows), layout.covariates[rows] * belief.coefficient_sds
        parts = [*(kernel[block] for kernel in layout.kernels), np.eye(rows.size)]
        groups.append((rows, parts, noise[block] + loadings @ loadings.T))
    for _ in range(_STEPS):
        slope = -np.log(variances / belief.sds**2) / belief.doubt**2
        curvature = np.eye(variances.size) / belief.doubt**2
        for rows, parts, fixed in groups:
            scaled = [variance * part for variance, part in zip(variances, parts, strict=True)]
            whitener = _whitener(fixed + sum(scaled) + np.diag(oddness[rows]))
            precision = whitener.T @ whitener
            pulls = precision @ residuals[rows]
            moved = np.stack([part @ pulls for part in scaled])
            slope += (moved @ pulls - [np.vdot(precision, part) for part in scaled]) / 2
            curvature += moved @ precision @ moved.T / 2
            if belief.has_odd_sites:
                left_out = 1 / np.diag(precision)
                oddness[rows] = np.maximum((pulls * left_out / _ODD) ** 2 - (left_out - oddness[rows]), 0)
        # Far from the optimum a full step overshoots.
        variances = variances * np.exp(np.clip(np.linalg.solve(curvature, slope), -1.5, 1.5))
    return variances, oddness


def _working_noise(noise: Array, belief: Belief) -> Array:
    """The errors as the weights take them: independent, apart from one that all sites share.

    Weights that trust the fitted correlations go negative, and predicted held-out years worse.
    """
    own = np.diag(noise)
    weights = 1 / own / np.sum(1 / own)
    common = weights @ noise @ weights - weights**2 @ own if belief.informative else 0.0
    return np.diag(own) + max(common, 0.0)


def smooth(estimates: Array, noise: Array, layout: Layout, belief: Belief, earlier: Field | None, final: bool) -> Field:
    """`noise` is the covariance of the estimates' errors. The search for the variances goes on from `earlier`.

    Only a `final` field has the error that shared weather adds, which is costly.
    """
    variances, oddness = (earlier.variances, earlier.oddness) if earlier else (belief.sds**2, np.zeros(estimates.size))
    if belief.doubt and estimates.size > 1:
        variances, oddness = _variances(estimates, noise, layout, belief, variances, oddness)
    working = _working_noise(noise, belief)
    covariance = working + sum(v * kernel for v, kernel in zip(variances, layout.kernels, strict=False))
    covariance[np.diag_indices_from(covariance)] += variances[-1] + oddness
    whitener = _whitener(covariance)
    design, residuals = whitener @ layout.covariates, whitener @ (estimates - layout.covariates @ belief.coefficients)
    spread = np.linalg.inv(design.T @ design + np.diag(belief.coefficient_sds**-2.0))
    shift, shared_error = spread @ design.T @ residuals, np.zeros(estimates.size)
    if final:
        lifted = whitener.T @ design
        weights = np.eye(estimates.size) - working @ (whitener.T @ whitener - lifted @ spread @ lifted.T)
        shared_error = np.maximum(np.sum(weights @ (noise - working) * weights, axis=1), 0)
    return Field(
        variances=variances,
        oddness=oddness,
        shared_error=shared_error,
        coefficients=belief.coefficients + shift,
        coefficient_covariance=spread,
        pulls=whitener.T @ (residuals - design @ shift),
        whitened_covariates=design,
        packed_whitener=whitener[np.tri(estimates.size, dtype=bool)].astype(np.float32),
    )
