"""Whether the values beyond a limit were thinned out before publication, and by how much."""

import numpy as np
from scipy import special

from pipeline.stats.spatial.scale import Array

# Counts in this many bins of one unit on each side of the limit show the step.
_BINS = 5
_LEAST_VALUES = 100
# One-sided, at 1%.
_CLEAR_STEP = float(special.ndtri(0.99))
# Years with none beyond the limit, where this many were due (a chance under 1%), published none.
_DUE = 5.0


def _step(excess: Array) -> float:
    """A Poisson regression of the counts on a smooth curve and a step. 1 unless the step is clear."""
    bins = np.arange(1 - _BINS, _BINS + 1)
    counts = np.sum(np.ceil(excess.round(6))[:, None] == bins, axis=0)
    if counts[:_BINS].sum() < _LEAST_VALUES:
        return 1.0
    design = np.stack([np.ones(bins.size), bins, bins**2, bins > 0], axis=1)
    # Half a count in each bin keeps the estimate finite where nothing at all passed the limit.
    observed = expected = counts + 0.5
    for _ in range(25):
        covariance = np.linalg.inv(design.T * expected @ design)
        coefficients = covariance @ design.T @ (expected * np.log(expected) + observed - expected)
        expected = np.exp(design @ coefficients)
    return float(np.exp(coefficients[3])) if coefficients[3] < -_CLEAR_STEP * np.sqrt(covariance[3, 3]) else 1.0


def published_shares(excess: Array) -> Array:
    """For each year, the share published. `excess` is how far each site's extreme of each year passed the limit."""
    held, beyond = np.sum(~np.isnan(excess), axis=0), np.sum(excess > 0, axis=0)
    first = int(np.argmax(beyond > 0))
    if held[:first].sum() * beyond.sum() / held[first:].sum() < _DUE:
        first = 0
    later = excess[:, first:]
    return np.where(np.arange(held.size) < first, 0.0, _step(later[~np.isnan(later)]))
