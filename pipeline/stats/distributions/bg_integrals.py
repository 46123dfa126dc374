"""Integrals over the bimodal Gumbel that have no closed form.

They run over z = (x − μ)/σ. A quadrature over x, as scipy's generic methods do it, misses a density that lies far
from zero or is much wider or narrower than one.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from scipy import integrate

from pipeline.stats.distributions.bg_tails import weight

# Below z = −7 the density is under 1e-470. The other cuts give each stretch of the tail a rule of its own.
_CUTS = (-7.0, -3.0, -1.0, 1.0, 4.0, 10.0, 25.0, 60.0, math.inf)


def integral(
    function: Callable[[float, float], Any],
    shapes: tuple[float, float, float],
    low: float = -math.inf,
    high: float = math.inf,
    **quad_options: Any,
) -> Any:
    """∫ function(z, density)·density dz from `low` to `high`, with the density of z."""
    if low > high:
        return -integral(function, shapes, high, low, **quad_options)
    a, b, c = weight(*map(float, shapes))

    def integrand(z: float) -> Any:
        density = (c + (a - b * z) ** 2) * math.exp(-z - math.exp(-z))
        return function(z, density) * density if density > 0 else 0.0

    low, high = max(low, _CUTS[0]), max(high, _CUTS[0])
    notch = [a / b] if b and a / b < _CUTS[-2] else []
    cuts = sorted({low, high, *(cut for cut in (*_CUTS, *notch) if low < cut < high)})
    return sum((integrate.quad(integrand, *piece, **quad_options)[0] for piece in pairwise(cuts)), 0.0)


def entropy(mu: float, sigma: float, delta: float) -> float:
    return math.log(sigma) - integral(lambda _, density: math.log(density), (mu, sigma, delta), epsabs=1e-11)
