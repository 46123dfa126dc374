"""What the analysis hands to the reports."""

from dataclasses import dataclass

from pipeline.analysis.samples import Notice, Series, StationExtremes
from pipeline.stats.fitting import ReturnLevel
from pipeline.stats.idf import Equation
from pipeline.stats.inference.comparison import Comparison
from pipeline.stats.inference.diagnostics import Observed
from pipeline.stats.results import ModelResult

REVIEW_PERIOD = 50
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

    @property
    def models(self) -> dict[str, ModelResult]:
        models = dict(self.at_site.comparison.models) if self.at_site.comparison else {}
        return models | ({"regional": self.pooled.model} if self.pooled else {})


@dataclass(frozen=True)
class Idf:
    """Depths in mm for each duration in hours; the equation takes minutes and gives mm/h."""

    years: int
    trusted_years: float
    depths: dict[int, tuple[ReturnLevel, ...]]
    intensities: dict[int, tuple[ReturnLevel, ...]]
    equation: Equation | None


@dataclass(frozen=True)
class StationFits:
    series: tuple[AtSite, ...]
    idf: Idf | None
    no_idf: Notice | None


@dataclass(frozen=True)
class StationAnalysis:
    extremes: StationExtremes
    analyses: tuple[Analysis, ...]
    idf: Idf | None
    no_idf: Notice | None

    @property
    def pairs(self) -> list[tuple[Series, Analysis]]:
        return list(zip(self.extremes.series, self.analyses, strict=True))
