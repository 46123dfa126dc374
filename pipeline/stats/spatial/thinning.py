"""Whether the values beyond a limit were thinned out before publication, and by how much."""

import numpy as np
from scipy import special

from pipeline.stats.spatial.scale import Array

# Counts in this many bins of one unit on each side of the limit show the step.
_BINS = 5
_LEAST_VALUES = 100
# A step counts if it is below this at 1%, one-sided: the bend of any density can pass for a slighter one.
_LARGEST_STEP, _CLEAR = 0.8, float(special.ndtri(0.99))
# The first years published nothing beyond the limit if they hold under a fifth of what was due, and this much was.
_DUE = 5.0


def _step(excess: Array) -> float:
    """Estimate the step in density at the limit by a Poisson regression of the counts. 1 unless it is significant."""
    # The last bin inside the limit is left out: a removed value's next-worst hour lands there, and swells it.
    bins = np.r_[-_BINS:0, 1 : _BINS + 1]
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
    step, error = np.exp(coefficients[3]), np.sqrt(covariance[3, 3])
    return float(step) if step * np.exp(_CLEAR * error) < _LARGEST_STEP else 1.0


def published_shares(excess: Array) -> Array:
    """For each year, the share published. `excess` is how far each site's extreme of each year passed the limit."""
    held, beyond = np.sum(~np.isnan(excess), axis=0), np.sum(excess > 0, axis=0)
    shortfall = np.r_[0, np.cumsum(held * beyond.sum() / held.sum() - 5 * beyond)]
    first = int(shortfall.argmax()) if shortfall.max() >= _DUE else 0
    later = excess[:, first:]
    return np.where(np.arange(held.size) < first, 0.0, _step(later[~np.isnan(later)]))
