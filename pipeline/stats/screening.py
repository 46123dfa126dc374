"""Which samples can be fitted at all."""

import numpy as np

from pipeline.stats.kernel import Array

MIN_VALUES = 5
_MIN_DISTINCT = 4

REASONS = {
    "non_finite": "the sample holds missing or infinite values",
    "too_few": f"a fit needs at least {MIN_VALUES} values",
    "constant": "all the values are equal",
    "tied": f"too many ties: fewer than {_MIN_DISTINCT} distinct values, or one value is over half the sample",
}


class FitError(ValueError):
    """A sample that cannot be fitted. `reason` is a short code, and the message explains it."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"cannot fit: {REASONS[self.reason]}"


def screen(samples: Array) -> list[str | None]:
    """For each NaN-padded row, the code of the reason that it cannot be fitted, or None."""
    if samples.shape[1] == 0:
        return ["too_few"] * len(samples)
    ordered = np.sort(samples, axis=1)
    n = np.sum(~np.isnan(ordered), axis=1)
    with np.errstate(invalid="ignore"):
        # Values that differ only by rounding error count as equal.
        rises = np.diff(ordered, axis=1) > 1e-13 * np.abs(ordered[:, 1:])
    distinct = 1 + rises.sum(axis=1)
    median = np.take_along_axis(ordered, n[:, None] // 2, axis=1)
    ties = np.isclose(ordered, median, rtol=1e-13, atol=0).sum(axis=1)
    failures = [
        np.isinf(ordered).any(axis=1),
        n < MIN_VALUES,
        distinct == 1,
        (distinct < _MIN_DISTINCT) | (2 * ties > n),
    ]
    return [code or None for code in np.select(failures, list(REASONS), "").tolist()]
