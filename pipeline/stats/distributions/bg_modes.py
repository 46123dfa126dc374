"""Where the bimodal Gumbel's density turns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def turning_points(mu: float, sigma: float, delta: float) -> NDArray[np.float64]:
    """The one mode, or the two with the antimode between them."""
    from scipy import optimize  # On first use: see pipeline.stats.inference.classical_tests.

    if abs(delta * sigma) < 1e-150:
        return np.array([float(mu)])
    notch, width = (1 / delta - mu) / sigma, 1 / abs(delta * sigma)

    def slope(z: Any) -> Any:  # d log(pdf)/dz
        return np.expm1(-np.maximum(z, -700)) + 2 * (z - notch) / ((z - notch) ** 2 + width**2)

    # The slope falls everywhere except within one width of the notch, so only there can it turn back.
    inside = notch + width * np.linspace(-1, 1, 4001)
    grid = np.unique(np.concatenate([inside, [-50.0, 0.0, 50.0, min(notch, 0) - 50, max(notch, 0) + 50]]))
    rising = slope(grid) > 0
    crossings = np.flatnonzero(rising[:-1] != rising[1:])
    roots = [optimize.brentq(slope, grid[i], grid[i + 1], xtol=1e-14) for i in crossings]
    return mu + sigma * np.array(roots)
