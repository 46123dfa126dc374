"""What is asked of a user's own values, and what comes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pipeline.analysis.rainfall.curves import Curves
from pipeline.analysis.results import Analysis
from pipeline.analysis.samples import Series
from pipeline.analysis.series.at_site import Progress, no_progress
from pipeline.errors import Notice
from pipeline.series import Months
from pipeline.stats.results import ModelResult, Rarity, RatioTest
from pipeline.stats.thresholds import ThresholdScan
from pipeline.tabular.own.contents import Reading

DailyRule = Literal["sum", "max", "min", "mean"]
OTHER = "other"


@dataclass(frozen=True)
class Question:
    """All that is asked besides the settings."""

    # One of `SERIES`, or `OTHER`. None leaves it to the column's name and values.
    variable: str | None = None
    # None takes the variable's usual tail.
    minima: bool | None = None
    # Whether daily rain gets rainfall curves.
    curves: bool = True
    # For values that are block extremes already.
    blocks_per_year: float = 1.0
    origin: float | None = None
    # How readings become days, and the hour of a day's last reading. See `to_days`.
    daily: DailyRule | None = None
    day_ends: int | None = None
    threshold: float | None = None
    separation: float = 0.0
    covariates: Sequence[str] = ()
    # The values of the covariates at which levels are wanted. Every combination is given.
    at: Mapping[str, Sequence[float]] = field(default_factory=dict)
    progress: Progress = no_progress
    # The days that each total or mean spans, and the season.
    days: int = 1
    months: Months | None = None
    # A value whose rarity is wanted.
    value: float | None = None


@dataclass(frozen=True)
class Peaks:
    model: ModelResult
    threshold: float
    separation: float
    exceedances: int
    # Peaks a year, over the years that were observed.
    rate: float
    years: float
    scan: ThresholdScan


@dataclass(frozen=True)
class CovariateModel:
    """A Gumbel or GEV whose location is linear in the covariates. `results` has one entry for each of `at`."""

    name: str
    slopes: dict[str, float]
    against_stationary: RatioTest
    at: tuple[dict[str, float], ...]
    results: tuple[ModelResult, ...]


@dataclass(frozen=True)
class OwnAnalysis:
    name: str
    minima: bool
    # What the values were taken to be, sentence by sentence.
    given: tuple[Notice, ...]
    # The block extremes in order of time, with their years where those are known.
    values: tuple[float, ...]
    years: tuple[float, ...] | None
    analysis: Analysis
    reading: Reading
    unit: str = ""
    # The blocks of a dated series.
    series: Series | None = None
    peaks: Peaks | None = None
    covariates: tuple[CovariateModel, ...] = ()
    curves: Curves | None = None
    rarity: Rarity | None = None

    @property
    def levels_shown(self) -> list[ModelResult]:
        return [*self.analysis.models.values(), *(result for model in self.covariates for result in model.results)]
