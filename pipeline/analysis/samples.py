"""What is read off a station's observations, before anything is fitted. Days and hours are ISO text."""

from dataclasses import dataclass, field

from pipeline.store.descriptions import Source, Station


@dataclass(frozen=True)
class Notice:
    """Something that the reader must be told. The message catalogues word each code."""

    code: str
    values: dict[str, int | float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Event:
    day: str
    value: float


@dataclass(frozen=True)
class Block:
    start: str
    end: str
    extreme: Event | None
    coverage: float
    season_coverage: float | None
    # Why the block does not count: "empty", "coverage", "season" or "partial".
    dropped: str | None
    # The extreme's day was only partly observed, so the true value may be more extreme.
    lower_bound: bool
    # The station was down when the weather was worse, so its extreme is only a bound.
    censored: bool = False
    # The share of the season's extremes that the station could have seen.
    seen_share: float = 1.0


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
class Series:
    variable: str
    blocks: tuple[Block, ...]
    blocks_per_year: float
    start_month: int | None
    season: tuple[int, ...]
    record: Event | None
    # The most extreme value of each week from `first_day` on; None marks a gap.
    first_day: str
    weekly: tuple[float | None, ...]
    coverage_by_year: dict[int, float]
    # How many published values there are, and how many of them are suspect and rejected.
    counts: tuple[int, int, int]
    reviews: tuple[Review, ...]
    notices: tuple[Notice, ...]

    @property
    def used(self) -> dict[str, Event]:
        """The extremes that count, by the start of their block."""
        return {block.start: block.extreme for block in self.blocks if block.extreme and not block.dropped}

    @property
    def sample(self) -> dict[str, float]:
        """The values that the at-site models and the regional pool are fitted to, by the start of their block."""
        return {start: event.value for start, event in self.used.items()}


@dataclass(frozen=True)
class StationExtremes:
    station: Station
    block: str
    series: tuple[Series, ...]
    # For each duration in hours, the yearly blocks of sliding rainfall totals.
    durations: dict[int, tuple[Block, ...]]
    sources: tuple[Source, ...]
