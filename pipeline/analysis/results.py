"""What the analysis hands to the reports."""

from dataclasses import dataclass

from pipeline.analysis.network.model import Change, Contributor
from pipeline.analysis.rainfall.curves import Curves
from pipeline.analysis.samples import Block, Series, StationExtremes
from pipeline.errors import Notice
from pipeline.stats.inference.comparison import Comparison
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.results import ModelResult

REVIEW_PERIOD = 50
# Warming is told as the change since this year, when the automatic network began to spread.
BASE_YEAR = 2005
# A return period counts as supported up to this many times the years of data.
REACH = 2


@dataclass(frozen=True)
class AtSite:
    """The fits to a series' own blocks, or why there are none."""

    comparison: Comparison | None
    reason: Notice | None
    # For each of the series' reviews, the preferred model's level with the value and without it.
    influences: tuple[tuple[float | None, float | None], ...] = ()


@dataclass(frozen=True)
class PoolMember:
    code: str
    name: str
    distance_km: float
    blocks: int
    discordancy: float
    discordant: bool


@dataclass(frozen=True)
class Pooled:
    model: ModelResult
    # The station itself comes first.
    members: tuple[PoolMember, ...]
    heterogeneity: float
    correlation: float
    effective_years: float


@dataclass(frozen=True)
class Warming:
    """The trend and what it has done. Each pair is for the climates of `base_year` and of the climate year."""

    change: Change
    # Of `period_years`.
    levels: tuple[float, float]
    record_periods: tuple[float, float] | None
    base_year: int = BASE_YEAR
    period_years: int = REVIEW_PERIOD


@dataclass(frozen=True)
class Spatial:
    """The network's model at a station, named "spatial", or that of a lone long record, named "trend"."""

    model: ModelResult
    stations: int
    contributors: tuple[Contributor, ...]
    trusted_years: float
    # Of the test against the station's own whole years. None where they are too few.
    fit_p: float | None
    warming: Warming | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Advice:
    """Which model to use, why, and the longest return period that the data behind it support."""

    model: str
    why: Notice
    trusted_years: float


@dataclass(frozen=True)
class Analysis:
    """One series with all that is concluded from it."""

    observed: Observed | None
    at_site: AtSite
    pooled: Pooled | None
    not_pooled: Notice | None
    advice: Advice | None
    warnings: tuple[Notice, ...]
    spatial: Spatial | None = None
    not_spatial: Notice | None = None
    # Stands in for an estimate that left the physical range, or that ties prevented.
    bounded: ModelResult | None = None
    # Over a threshold that the user gave.
    peaks: ModelResult | None = None

    @property
    def models(self) -> dict[str, ModelResult]:
        models = dict(self.at_site.comparison.models) if self.at_site.comparison else {}
        others = (self.pooled and self.pooled.model, self.bounded, self.spatial and self.spatial.model, self.peaks)
        return models | {model.name: model for model in others if model}

    @property
    def advised(self) -> ModelResult | None:
        return self.models[self.advice.model] if self.advice else None

    def part_years(self, series: Series) -> list[Block]:
        """The blocks that only the spatial estimate, or the one with a trend, counts."""
        return [block for block in series.blocks if block.is_part] if self.spatial else []


@dataclass(frozen=True)
class StationAnalysis:
    extremes: StationExtremes
    analyses: tuple[Analysis, ...]
    # None without an advised level of daily rain.
    idf: Curves | None

    @property
    def pairs(self) -> list[tuple[Series, Analysis]]:
        return list(zip(self.extremes.series, self.analyses, strict=True))
