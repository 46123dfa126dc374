"""The choices that fits and their intervals depend on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from pipeline.stats.models import MODELS
from pipeline.stats.periods import PERIODS

Interval = Literal["delta", "profile", "bootstrap"]

# Below −0.5 the usual likelihood theory fails; above 0.5 the variance is infinite.
SHAPE_BOUND = 0.5
# Above a shape of n − 1 the likelihood of n values has no maximum, and the shortest sample has five.
MAX_SHAPE_BOUND = 3.0
# Nor has it one below −1, whatever the sample.
_LOWEST_SHAPE = -0.99
_CURVE_PERIODS = (1.02, 1.1, 1.25, 1.5, 2, 3, 5, 10, 25, 50, 100)


@dataclass(frozen=True)
class Constraints:
    """What is held fixed while a model is fitted. Each model heeds those that concern it."""

    # Where the BG counts from. None is the sample's mean, which every bootstrap replicate estimates again.
    origin: float | None = None
    shape_bound: float = SHAPE_BOUND

    def __post_init__(self) -> None:
        if self.origin is not None and not math.isfinite(self.origin):
            raise ValueError("the origin must be a finite number, or None for the sample mean")
        if not 0 < self.shape_bound <= MAX_SHAPE_BOUND:
            raise ValueError(f"the shape's bound must be above 0 and at most {MAX_SHAPE_BOUND:g}")

    @property
    def shapes(self) -> tuple[float, float]:
        """The lowest and highest ξ allowed."""
        return max(-float(self.shape_bound), _LOWEST_SHAPE), float(self.shape_bound)


class _Unstated(float):
    """A default that reads as its number, yet can be told from the same number given on purpose."""


# The default confidence of a fit's intervals: 0.95, unless the fit was given another.
AS_FITTED: float = _Unstated(0.95)


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise ValueError("the confidence must lie between 0 and 1")


@dataclass(frozen=True)
class Options:
    models: Sequence[str] = field(default_factory=lambda: tuple(MODELS))
    periods: Sequence[float] = PERIODS
    # None leaves the method to each model.
    interval: Interval | None = None
    replicates: int = 1000
    seed: int = 0
    significance: float = 0.05
    confidence: float = 0.95
    shape_bound: float = SHAPE_BOUND

    def __post_init__(self) -> None:
        if self.interval not in (None, *get_args(Interval)):
            raise ValueError(f"unknown interval {self.interval!r}: choose from {', '.join(get_args(Interval))}")
        check_confidence(self.confidence)

    @property
    def curve_periods(self) -> list[float]:
        return sorted({float(period) for period in (*self.periods, *_CURVE_PERIODS)})
