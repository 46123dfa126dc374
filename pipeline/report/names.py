"""A station's name on a page. The tables keep the name as it was published."""

from pipeline.geography.names import written_name
from pipeline.store.descriptions import Station


def display_name(code: str, name: str, state: str | None = None) -> str:
    """The name as people write it, or the code of a station that has no name."""
    return name if name == code else written_name(name, state)


def station_name(station: Station) -> str:
    return station.name if station.synthetic else display_name(station.code, station.name, station.state)
