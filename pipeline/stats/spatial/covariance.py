"""How alike a quantity is at two places: the kernels that a field's covariance is a sum of."""

import numpy as np

from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array

# Where each kernel stands among the kernels and among a field's variances.
NEAR, FAR, SITE, RUGGED = range(4)
# The distances over which the coast and the hills, and then climate zones, change a quantity.
NEAR_KM, FAR_KM = 60.0, 700.0
# On rugged ground, places are alike only if they are near and at about the same height.
_RUGGED_KM, _RUGGED_HEIGHT_KM = 25.0, 0.5


def decay(distances: Array, reach: float) -> Array:
    # The limit keeps out subnormal numbers, with which a factorisation is many times slower.
    exponents = np.maximum(distances * (-1 / reach), -20)
    return np.exp(exponents, out=exponents) - np.exp(-20.0)


def kernels(distances: Array, first: Places, second: Places, assumptions: Assumptions) -> list[Array]:
    """Each kernel, with a row for each of the `first` places. The rugged one scales with the relief at both ends."""
    found = [decay(distances, reach) for reach in (NEAR_KM, FAR_KM, assumptions.site_km)]
    if first.terrain is not None and second.terrain is not None:
        climb = np.abs(first.terrain[:, :1] - second.terrain[:, 0]) * _RUGGED_KM / _RUGGED_HEIGHT_KM
        found.append(np.outer(first.relief, second.relief) * decay(distances + climb, _RUGGED_KM))
    return found
