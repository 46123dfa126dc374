"""What is read off a station's observations, before anything is fitted. Days and hours are ISO text."""

from dataclasses import dataclass, field

from pipeline.errors import Notice
from pipeline.series import SeriesSpec
from pipeline.store.descriptions import Source, Station

# A year that saw less of its season says next to nothing.
LEAST_SHARE = 0.25


@dataclass(frozen=True)
class Event:
    # Empty for a value from a table of yearly maxima.
    day: str
    value: float


@dataclass(frozen=True)
class Spell:
    """A year's greatest total or mean of several days, and its rank among so many years."""

    first_day: str
    day: str
    value: float
    rank: int
    years: int
    suspect: bool


@dataclass(frozen=True)
class Block:
    start: str
    end: str
    extreme: Event | None
    coverage: float
    season_coverage: float | None
    # Why no own fit takes it: "empty", "coverage", "season", "partial", or a rule of `gauges.screening`.
    dropped: str | None
    # The extreme's day was only partly observed, so the true value may be more extreme.
    lower_bound: bool
    # The station was down when the weather was worse, so its extreme is only a bound.
    censored: bool = False
    # The share of the season's extremes that the station could have seen.
    seen_share: float = 1.0
    # For a censored or a limited block, the expected true extreme and its standard deviation. Never an observation.
    estimate: float | None = None
    estimate_error: float | None = None

    @property
    def limited(self) -> bool:
        """Whether its extreme is suspect, and so far beyond the undoubted values that `estimate` counts instead."""
        return self.estimate is not None and not self.censored

    @property
    def is_part(self) -> bool:
        """Whether it is too short for a fit of the station's own, yet counts by its share in the spatial model."""
        return bool(self.dropped and self.extreme) and round(self.seen_share, 3) >= LEAST_SHARE


@dataclass(frozen=True)
class Review:
    """A block extreme that a quality rule changed or doubts, with the published values around it."""

    block_start: str
    event: Event
    status: str
    rule: str
    # The block's extreme without this value.
    otherwise: float | None
    times: tuple[str, ...]
    values: tuple[float | None, ...]
    marked: tuple[bool, ...]


@dataclass(frozen=True)
class Finding:
    """Something that the neighbours or the station's own hours showed, with the days to draw it from."""

    # One of the neighbours' rules, or why a block is censored: "missed" or "cut_short".
    rule: str
    # "suspect", "rejected" or "censored".
    status: str
    first: str
    last: str
    # The most telling day, what the station published for it, and what the neighbours imply.
    # For a censored block, `expected` is that day's likely value: see `censoring.likely_value`.
    # For a dry gauge the two are totals from `first` to `last`, and the lines below are running totals.
    day: str
    value: float | None
    expected: float | None
    times: tuple[str, ...]
    values: tuple[float | None, ...]
    marked: tuple[bool, ...]
    # The neighbours' estimate, and the least and the most that any one of them implies.
    implied: tuple[float | None, ...]
    low: tuple[float | None, ...]
    high: tuple[float | None, ...]


@dataclass(frozen=True)
class Neighbour:
    code: str
    name: str


@dataclass(frozen=True)
class NeighbourCheck:
    # The neighbours that were heard. With none, the station's own rules stand alone.
    neighbours: tuple[Neighbour, ...]
    # The share of the published days on which enough of them had a value.
    share: float
    findings: tuple[Finding, ...]
    # Smaller rejected episodes that have no finding of their own.
    unlisted: int


@dataclass(frozen=True)
class Series:
    """One series cut into blocks, with the evidence behind them. `spec` says what it is."""

    spec: SeriesSpec
    blocks: tuple[Block, ...]
    blocks_per_year: float
    start_month: int | None
    season: tuple[int, ...]
    record: Event | None
    # The most extreme value of each week from `first_day` on; None marks a gap.
    first_day: str = ""
    weekly: tuple[float | None, ...] = ()
    coverage_by_year: dict[int, float] = field(default_factory=dict)
    # How many published values there are, and how many of them are suspect and rejected.
    counts: tuple[int, int, int] = (0, 0, 0)
    reviews: tuple[Review, ...] = ()
    notices: tuple[Notice, ...] = ()
    # None where the check is switched off.
    neighbour_check: NeighbourCheck | None = None
    # For the regional report's events: the greatest few, where the series has spells.
    spells: tuple[Spell, ...] = ()

    @property
    def variable(self) -> str:
        """The name that settings, tables and pages know it by."""
        return self.spec.name

    @property
    def used(self) -> dict[str, Event]:
        """The extremes that count, by the start of their block."""
        return {block.start: block.extreme for block in self.blocks if block.extreme and not block.dropped}

    @property
    def month_counts(self) -> tuple[int, ...]:
        """How many of the extremes that count fell in each month, from January."""
        months = [int(event.day[5:7]) for event in self.used.values() if event.day]
        return tuple(months.count(month) for month in range(1, 13))

    @property
    def estimated(self) -> int:
        """How many values of `sample` are estimates."""
        return sum(block.estimate is not None for block in self.blocks if block.start in self.used)

    @property
    def sample(self) -> dict[str, float]:
        """The values that the at-site models and the regional pool are fitted to, by the start of their block.

        A censored or a limited block gives its estimate, so these are not all observations.
        """
        estimates = {block.start: block.estimate for block in self.blocks if block.estimate is not None}
        return {start: estimates.get(start, event.value) for start, event in self.used.items()}


@dataclass(frozen=True)
class StationExtremes:
    station: Station
    block: str
    series: tuple[Series, ...]
    # For each duration in hours, the yearly blocks of sliding rainfall totals.
    durations: dict[int, tuple[Block, ...]]
    sources: tuple[Source, ...]
