"""Which samples can be fitted at all."""

import math

import numpy as np

from pipeline.stats.kernel import Array, compiled, dense

MIN_VALUES = 5
# More block extremes than any record holds: such a sample is a raw series, or a mistake.
MAX_VALUES = 100_000
MIN_PEAKS = 10
_MIN_DISTINCT = 4

REASONS = {
    "non_finite": "the sample holds missing or infinite values",
    "too_few": f"a fit needs at least {MIN_VALUES} values",
    "constant": "all the values are equal",
    "tied": f"too many ties: fewer than {_MIN_DISTINCT} distinct values, or one value is over half the sample",
    "too_many": f"models are compared on at most {MAX_VALUES:,} values",
    "too_few_peaks": f"the threshold must leave at least {MIN_PEAKS} peaks",
    "bad_covariate": "a covariate is unusable",
}


class FitError(ValueError):
    """A sample that cannot be fitted. `reason` is a short code, and the message explains it."""

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(reason, detail)
        self.reason, self.detail = reason, detail

    def __str__(self) -> str:
        return f"cannot fit: {REASONS[self.reason]}" + (f"; {self.detail}" if self.detail else "")


@compiled
def _fault(ordered: Array) -> int:
    """The reason's place in `REASONS`, or −1. The row is sorted, so its NaN padding comes last."""
    n = 0
    for value in ordered:
        if math.isinf(value):
            return 0
        n += not math.isnan(value)
    if n < MIN_VALUES:
        return 1
    distinct, ties, median = 1, 0, ordered[n // 2]
    for i in range(n):
        # Values that differ only by rounding error count as equal.
        distinct += i > 0 and ordered[i] - ordered[i - 1] > 1e-13 * abs(ordered[i])
        ties += abs(ordered[i] - median) <= 1e-13 * abs(median)
    if distinct == 1:
        return 2
    return 3 if distinct < _MIN_DISTINCT or 2 * ties > n else -1


def screen(samples: Array, highest_shape: float = 0) -> list[str | None]:
    """For each NaN-padded row, the code of the reason that it cannot be fitted, or None.

    If k of n values tie for the lowest, a GEV with a shape above (n − k)/k grows ever more likely as it collapses
    onto them. That takes a `highest_shape` above 1.
    """
    codes, ordered = (*REASONS, None), dense(np.sort(samples, axis=1))
    reasons = [codes[_fault(row)] for row in ordered]
    if highest_shape <= 1:
        return reasons
    lowest, higher = (np.sum(test(ordered, ordered[:, :1]), axis=1) for test in (np.equal, np.greater))
    collapses = highest_shape * lowest > higher
    return [reason or ("tied" if bad else None) for reason, bad in zip(reasons, collapses, strict=True)]
