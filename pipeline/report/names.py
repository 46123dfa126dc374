"""A station's name on a page. The tables keep the name that INMET published."""

from pipeline.geography.names import written_name
from pipeline.store.descriptions import Station


def station_name(station: Station) -> str:
    """As people write it. A synthetic station keeps its label, and one with no name its code."""
    if station.synthetic or station.name == station.code:
        return station.name
    return written_name(station.name, station.state)
