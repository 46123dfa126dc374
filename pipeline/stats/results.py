"""What every model gives, whatever sample it was fitted to.

A model is an `ExtremeDistribution` and a function that bounds its quantiles. `model_result` turns those two into
the one record that tables and pages read. Both describe maxima: for minima, the negated values.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.inference import diagnostics
from pipeline.stats.kernel import Array
from pipeline.stats.options import Options
from pipeline.stats.periods import reduced_variates, return_periods


class ExtremeDistribution(Protocol):
    """The distribution of one block's maximum. Probabilities are reduced variates: see `pipeline.stats.periods`."""

    @property
    def params(self) -> dict[str, float]: ...

    def quantile(self, reduced: Array) -> Array: ...

    def reduced(self, values: Array) -> Array: ...

    def log_density(self, values: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class Bounds:
    """The ends of some quantiles' intervals, the method that gave them, and which a bound on the shape cut short."""

    lower: Array
    upper: Array
    method: str
    truncated: bool | np.bool_ | NDArray[np.bool_] = False


@dataclass(frozen=True)
class ReturnLevel:
    """A level, its confidence interval, and the method that gave the interval.

    `truncated` says that the bound on the shape cut the interval short: the data alone allow a wider one.
    """

    period_years: float
    level: float
    lower: float
    upper: float
    interval: str
    truncated: bool = False


@dataclass(frozen=True, eq=False)
class BlockSample:
    """A series' own block extremes, on the data's scale. Every model is drawn against them."""

    values: Array
    minima: bool = False
    blocks_per_year: float = 1.0
    # The most extreme value observed, where it may lie outside these blocks.
    record: float | None = None

    @property
    def sign(self) -> float:
        return -1.0 if self.minima else 1.0

    @cached_property
    def observed(self) -> diagnostics.Observed:
        return diagnostics.observed(self.values, self.sign, self.blocks_per_year)


@dataclass(frozen=True)
class Goodness:
    ks: float
    ks_p: float
    ad: float
    ad_p: float


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class Likelihood:
    """What only a maximum-likelihood fit has. It compares only with that of a fit to the same `sample`."""

    # "blocks" for the series' own block extremes, or "peaks" for its peaks over a threshold.
    sample: str
    loglik: float
    se: dict[str, float]
    aic: float
    aicc: float
    bic: float
    goodness: Goodness | None = None
    ks_plain_p: float | None = None
    against_gumbel: RatioTest | None = None


@dataclass(frozen=True)
class ModelResult:
    """A model's answer for one series. Levels are on the data's scale; for minima, `params` are of its negation."""

    name: str
    n: int
    params: dict[str, float]
    # Of the series' own blocks under this distribution. None for a model that does not describe them all.
    loglik: float | None
    levels: tuple[ReturnLevel, ...]
    curve: tuple[ReturnLevel, ...]
    record_period: float
    fitted: diagnostics.Fitted
    # Whether the shape sits on its bound.
    at_bound: bool = False
    # Where the BG counts from, and its one or two modes.
    origin: float | None = None
    modes: tuple[float, ...] = ()
    # The year whose climate the levels describe, for a model with a trend.
    climate_year: int | None = None
    likelihood: Likelihood | None = None

    # Shorthands for the parts of `likelihood` that are read most.
    @property
    def se(self) -> dict[str, float]:
        return self.likelihood.se if self.likelihood else {}

    @property
    def aic(self) -> float | None:
        return self.likelihood.aic if self.likelihood else None

    @property
    def bic(self) -> float | None:
        return self.likelihood.bic if self.likelihood else None

    @property
    def ks_plain_p(self) -> float | None:
        return self.likelihood.ks_plain_p if self.likelihood else None

    @property
    def goodness(self) -> Goodness | None:
        return self.likelihood.goodness if self.likelihood else None

    @property
    def against_gumbel(self) -> RatioTest | None:
        return self.likelihood.against_gumbel if self.likelihood else None


def return_levels(periods: Sequence[float], levels: Array, bounds: Bounds, minima: bool) -> tuple[ReturnLevel, ...]:
    """Quantiles of maxima and their bounds, as records on the data's scale."""
    ends = (-levels, -bounds.upper, -bounds.lower) if minima else (levels, bounds.lower, bounds.upper)
    cut = np.broadcast_to(bounds.truncated, levels.shape).tolist()
    rows = zip(periods, *(end.tolist() for end in ends), cut, strict=True)
    return tuple(ReturnLevel(period, x, low, high, bounds.method, short) for period, x, low, high, short in rows)


def model_result(
    name: str,
    distribution: ExtremeDistribution,
    bounds: Callable[[Array], Bounds],
    sample: BlockSample,
    options: Options,
    **details: Any,
) -> ModelResult:
    """The record of any model. `bounds` takes reduced variates; `details` sets further fields, or replaces any."""
    sign, periods = sample.sign, options.curve_periods
    reduced = reduced_variates(periods, sample.blocks_per_year)
    curve = return_levels(periods, distribution.quantile(reduced), bounds(reduced), sample.minima)
    record = np.max(sign * sample.values) if sample.record is None else sign * sample.record
    fields: dict[str, Any] = {
        "n": sample.values.size,
        "params": distribution.params,
        "loglik": float(distribution.log_density(sign * sample.values).sum()),
        "levels": tuple(level for level in curve if level.period_years in options.periods),
        "curve": curve,
        "record_period": float(return_periods(distribution.reduced(np.array([record])), sample.blocks_per_year)[0]),
        "fitted": diagnostics.fitted(distribution, sign, sample.observed),
    }
    return ModelResult(name, **fields | details)
