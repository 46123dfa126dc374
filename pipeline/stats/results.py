"""A fitted model, a return level, and the record of a model that tables and pages read.

Importing this loads neither numba, scipy nor pandas, so a quick look-up can use it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.stats.inference import diagnostics
from pipeline.stats.options import AS_FITTED, Interval, Options
from pipeline.stats.periods import PERIODS, Array, ExtremeDistribution, ReturnCurve, reduced_variates

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Bounds:
    """What an interval's method gives for several quantiles of maxima. `return_levels` makes levels of it."""

    lower: Array
    upper: Array
    method: str
    truncated: bool | np.bool_ | NDArray[np.bool_] = False


@dataclass(frozen=True)
class ReturnLevel:
    """The `level` that is passed once in `period_years` on average, with its interval from `lower` to `upper`.

    `interval` names the method, such as "profile". `truncated` says that the bound on the shape cut the interval
    short: the data alone allow a wider one.

    Examples
    --------
    >>> x = ReturnLevel(50, 131.0, 108.0, 174.0, "profile")
    >>> x.upper - x.level
    43.0
    """

    period_years: float
    level: float
    lower: float
    upper: float
    interval: str = ""
    truncated: bool = False


@dataclass(frozen=True)
class Rarity:
    """How rare a `value` is: the chance that a year passes it, or for minima falls below it, and the return period.

    `lower` and `upper` bound the period, in years. A period is infinite beyond the end of a bounded tail.

    Examples
    --------
    >>> Rarity.of_periods(180.0, 50.0, 21.0, 190.0).annual_chance
    0.02
    """

    value: float
    annual_chance: float
    period_years: float
    lower: float
    upper: float

    @classmethod
    def of_periods(cls, value: float, period_years: float, lower: float, upper: float) -> "Rarity":
        return cls(float(value), 1 / float(period_years), float(period_years), float(lower), float(upper))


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
    """The Kolmogorov-Smirnov and Anderson-Darling statistics, with p-values from simulation."""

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
    # Has `return_level` and `return_period`, for periods beyond those in `curve`. It is not stored with the record.
    return_curve: Any = field(default=None, compare=False, repr=False, metadata={"exclude": True})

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
    record = sign * np.max(sign * sample.values) if sample.record is None else sample.record
    return_curve = ReturnCurve(distribution, sign, sample.blocks_per_year)
    fields: dict[str, Any] = {
        "n": sample.values.size,
        "params": distribution.params,
        "loglik": float(distribution.log_density(sign * sample.values).sum()),
        "levels": tuple(level for level in curve if level.period_years in options.periods),
        "curve": curve,
        "record_period": float(return_curve.return_period(record)),
        "return_curve": return_curve,
        "fitted": diagnostics.fitted(distribution, sign, sample.observed),
    }
    return ModelResult(name, **fields | details)


def level_frame(levels: Mapping[str, Sequence[ReturnLevel]], advised: str | None) -> "pd.DataFrame":
    """The table that every `to_frame` gives, from each model's levels."""
    import pandas as pd

    columns = ["model", "period_years", "level", "lower", "upper", "advised", "truncated"]
    rows = [vars(x) | {"model": name, "advised": name == advised} for name, some in levels.items() for x in some]
    return pd.DataFrame(rows, columns=columns).astype({"advised": bool, "truncated": bool})


def error_notes(at_bound: bool, se: Mapping[str, float]) -> list[str]:
    """Why any standard error of a maximum-likelihood fit is NaN."""
    notes = ["the shape sits on its bound, so it has no standard error"] if at_bound else []
    if se and all(map(math.isnan, se.values())):
        notes.append("the likelihood is flat at its maximum, so there are no standard errors")
    return notes


class FittedModel(ABC):
    """A distribution of the yearly extreme, however it was fitted.

    A subclass has a `model` name and `params`, and writes the three abstract methods. To plot and print itself it
    also inherits `pipeline.notebook.fits.Showable`, since the statistics know nothing of reports.
    """

    model: str
    params: dict[str, float]
    confidence: float = 0.95

    @abstractmethod
    def return_level(self, period_years: ArrayLike) -> Any:
        """The level that a year's extreme passes with probability 1/period, for a period or an array of them."""

    @abstractmethod
    def return_period(self, value: ArrayLike) -> Any:
        """The return period in years of a value or an array of them; infinite beyond the end of a bounded tail."""

    @abstractmethod
    def _levels(self, periods: Sequence[float], options: Options) -> tuple[ReturnLevel, ...]:
        """The work of `return_levels`."""

    def _options(self, confidence: float | None = None, **options: Any) -> Options:
        given = {name: value for name, value in options.items() if value is not None}
        stated = self.confidence if confidence is None or confidence is AS_FITTED else confidence
        return Options(confidence=stated, **given)

    def return_levels(
        self,
        periods: Sequence[float] = PERIODS,
        *,
        interval: Interval | None = None,
        confidence: float = AS_FITTED,
        replicates: int = 1000,
        seed: int = 0,
    ) -> tuple[ReturnLevel, ...]:
        """Return levels with their confidence intervals.

        Parameters
        ----------
        periods
            In years, each above 1.
        interval
            "delta", "profile" or "bootstrap". By default, the one that covers best for this model.
        confidence
            0.95, unless the fit was given another.
        replicates, seed
            For the bootstrap.

        Examples
        --------
        >>> (x,) = fit([61, 88, 70, 112, 67, 79, 95, 58, 73, 84, 131, 76]).return_levels([50])  # synthetic
        >>> round(x.lower), round(x.level), round(x.upper), x.interval
        (108, 131, 174, 'profile')
        """
        return self._levels(periods, self._options(confidence, interval=interval, replicates=replicates, seed=seed))

    def to_frame(self, periods: Sequence[float] = PERIODS, **options: Any) -> "pd.DataFrame":
        """`return_levels` as a table: `model, period_years, level, lower, upper, advised, truncated`."""
        return level_frame({self.model: self.return_levels(periods, **options)}, self.model)

    @property
    def observed(self) -> diagnostics.Observed | None:
        """The values that charts set against the model, if it has any of its own."""
        return None

    def result(self, options: Options) -> ModelResult:
        """The record that tables and charts read."""
        curve = self._levels(options.curve_periods, options)
        levels = tuple(level for level in curve if level.period_years in options.periods)
        return ModelResult(self.model, 0, self.params, None, levels, curve, math.nan, diagnostics.Fitted((), (), ()))
