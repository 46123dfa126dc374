"""A transform that keeps values inside a range: the identity in the middle, a logarithm towards each end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Floats of either precision. Not taken from pipeline.stats.kernel, which would load numba.
Array = NDArray[Any]

# A value on a limit has no image, so it counts as lying this many widths inside.
_LEAST_GAP = 0.01


@dataclass(frozen=True)
class Scale:
    """`width` is the distance from a limit within which the transform bends. Either limit may be infinite."""

    low: float = -np.inf
    high: float = np.inf
    width: float = 1.0

    def forward(self, values: Array) -> Array:
        """From the range to the whole line."""
        inside = np.clip(values, self.low + _LEAST_GAP * self.width, self.high - _LEAST_GAP * self.width)
        return inside + self._bend(inside - self.low) - self._bend(self.high - inside)

    def inverse(self, values: Array) -> Array:
        """The inverse of `forward`. Rounding aside, it never reaches a limit."""
        below, above = (self.width * np.log1p(np.exp(-np.abs(values - end) / self.width)) for end in self.limits)
        # A softplus at each end, written so that nothing overflows or cancels.
        return np.clip(values, *self.limits) + below - above

    def slope(self, values: Array) -> Array:
        """The derivative of `forward`, and 0 outside the range."""
        inside = (values > self.low) & (values < self.high)
        gaps = (np.where(inside, gap, np.inf) / self.width for gap in (values - self.low, self.high - values))
        return inside * (1 + sum(np.exp(-gap) / -np.expm1(-gap) for gap in gaps))

    @property
    def limits(self) -> tuple[float, float]:
        return self.low, self.high

    def _bend(self, gap: Array) -> Array:
        return self.width * np.log(-np.expm1(-gap / self.width))
