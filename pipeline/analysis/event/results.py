"""What is found of an event. Days are ISO text."""

from dataclasses import dataclass

from pipeline.analysis.samples import Event
from pipeline.errors import Notice
from pipeline.stats.results import Rarity, ReturnLevel
from pipeline.store.descriptions import Station
from pipeline.store.selection import Region

# The year whose climate today's is compared with.
EARLIER_YEAR = 1970
# An estimate, and the ends of its 95% interval.
Ranged = tuple[float, float, float]


@dataclass(frozen=True)
class ClimateChange:
    """Today's climate against that of `EARLIER_YEAR`. The intervals hold the trend's error alone."""

    year: int
    # How many times as likely the value has become. NaN where it is beyond the model's reach in both climates.
    probability_ratio: Ranged
    # How much higher an equally rare value has become, in the variable's unit.
    change: Ranged


@dataclass(frozen=True)
class Measure:
    """The event's most extreme value of one series, at a station or over the area."""

    value: float
    first_day: str
    day: str
    # Days or hours are missing, so the value and its period are at least this.
    lower_bound: bool
    suspect: bool
    # The other years that have enough data, how many of any other years went further, and the furthest of them.
    other_years: int
    beaten_by: int
    other_record: Event | None
    # With the event's year in the fit, and out of it. None where the record is too short.
    rarity: Rarity | None = None
    without_event: Rarity | None = None
    trusted_years: float = 0.0
    climate: ClimateChange | None = None


@dataclass(frozen=True)
class AreaMeasure:
    measure: Measure
    # The extreme of each other year that has enough data, and the levels of the fit that has the event.
    years: tuple[Event, ...]
    levels: tuple[ReturnLevel, ...]


@dataclass(frozen=True)
class EventSeries:
    """One duration. The stations are those with a value, the severest first."""

    name: str
    stations: tuple[tuple[Station, Measure], ...]
    area: AreaMeasure | None
    # Why the stations' periods come from their own records alone, if they do.
    no_network: Notice | None

    @property
    def severest(self) -> tuple[Station, Measure]:
        """The severest station that no quality check doubts, if there is one."""
        return min(self.stations, key=lambda pair: pair[1].suspect)


@dataclass(frozen=True)
class AreaBasis:
    """What the area's series is made of."""

    stations: int
    # The share of the area that has a station near, and the mean distance to it there.
    share: float
    mean_km: float


@dataclass(frozen=True)
class Hazard:
    """One daily variable over its several durations."""

    name: str
    series: tuple[EventSeries, ...]
    # The duration that the report leads with: the rarest over the area, or else at any station.
    lead: EventSeries
    basis: AreaBasis | None
    # The daily values from `first_day`, a few days before the event: the area's, and the severest station's.
    first_day: str
    area_days: tuple[float | None, ...]
    station_days: tuple[float | None, ...]


@dataclass(frozen=True)
class EventAnalysis:
    first_day: str
    last_day: str
    regions: tuple[Region, ...]
    stations: tuple[Station, ...]
    hazards: tuple[Hazard, ...]
    # The daily variables that were looked at and left out, being ordinary over the area.
    ordinary: tuple[str, ...]
    # The stations whose files could not be read.
    unreadable: tuple[str, ...]
    # Whether the quality checks were on.
    checked: bool
    # No station lies inside the outline, and these are the nearest.
    outside: bool = False

    @property
    def synthetic(self) -> bool:
        return any(station.synthetic for station in self.stations)
