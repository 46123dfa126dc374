"""What the store says of a source file and of a station."""

from dataclasses import dataclass

from pipeline.store.observations import SYNTHETIC, Format, Kind, Site, Step
from pipeline.variables import DAILY

NO_DAYS = "is known only by its yearly maxima; `ingest` its daily data, or fetch them with --gauges"


@dataclass(frozen=True)
class Source:
    """The file that a piece was read from, and the first and last stamps of its rows."""

    format_version: int
    name: str
    origin: str
    sha256: str
    stored_at: str
    format: Format
    step: Step
    first: str
    last: str
    site: Site
    # Counts the times that the same bytes were read again with another result.
    revision: int = 0

    @property
    def edition(self) -> tuple[str, str]:
        """Sorts later editions after earlier ones."""
        return self.last, self.stored_at


@dataclass(frozen=True)
class Move:
    """A change of the published position from one year's file to the next."""

    year: int
    distance_km: float
    old_altitude: float | None
    new_altitude: float | None


@dataclass(frozen=True)
class Station:
    """A stored station, as all its files together describe it."""

    code: str
    name: str
    state: str | None
    latitude: float | None
    longitude: float | None
    altitude: float | None
    first_day: str
    last_day: str
    moves: tuple[Move, ...]
    # Changes whenever the station's stored data do.
    fingerprint: str
    provider: str = "inmet"
    kind: Kind = "automatic"
    # The daily variables of which it holds any value.
    variables: tuple[str, ...] = tuple(DAILY)
    # False for a gauge that is known only by its yearly maxima, which `pipeline.store.yearly.yearly_maxima` gives.
    has_days: bool = True

    @property
    def synthetic(self) -> bool:
        """Whether its data were generated. Synthetic and real stations are never analysed together."""
        return self.provider == SYNTHETIC
