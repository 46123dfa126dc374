"""Where ingested stations are: the position that the user gives, and what is said of a missing or doubtful one."""

from collections.abc import Collection, Iterable, Iterator

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.geography.coordinates import parse_altitude, parse_angle
from pipeline.geography.doubts import position_doubt
from pipeline.sources.sites import ana_code
from pipeline.store.descriptions import Station
from pipeline.store.positions import Position, give_position


def typed_position(latitude: str | None, longitude: str | None, altitude: str | None) -> Position | None:
    if latitude is None and longitude is None and altitude is None:
        return None
    if latitude is None or longitude is None:
        raise PipelineError("give both coordinates, as in --lat=-22.5 --lon=-43.2")
    metres = None if altitude is None else parse_altitude(altitude)
    return Position(parse_angle(latitude, "latitude"), parse_angle(longitude, "longitude"), metres)


def code_among(station: str, codes: Collection[str]) -> str | None:
    """The code that `--station` means, if it is one of these."""
    return next((code for code in (station.strip().upper(), ana_code(station.strip())) if code in codes), None)


def place_one(workspace: Workspace, position: Position, codes: Collection[str], station: str | None) -> str:
    """Give the position to the station that was named, or to the only one that was read, and return its code."""
    code = code_among(station, codes) if station else next(iter(codes)) if len(codes) == 1 else None
    if code is None:
        cause = f"no file is of {station}" if station else "the files hold several stations; name one with --station"
        raise PipelineError(f"the position was not stored: {cause}")
    give_position(workspace, code, position)
    return code


def position_warnings(stations: Iterable[Station]) -> Iterator[str]:
    """A warning for each station whose position is outside Brazil or seems to lack its sign."""
    for s in stations:
        if doubt := position_doubt(s.latitude, s.longitude, s.state):
            where = f"(latitude {s.latitude:g}, longitude {s.longitude:g}) is outside {doubt.state or 'Brazil'}"
            yield f"Warning: {s.code}'s position {where}{f': {doubt.slip}' if doubt.slip else ''}."
