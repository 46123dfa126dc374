"""When stations last reported. The portal goes on publishing empty rows for a dead one, so the last row misleads."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from pipeline.errors import PipelineError
from pipeline.files import Workspace
from pipeline.store.descriptions import Station
from pipeline.store.observations import SENTINEL
from pipeline.store.pieces import piece_paths, read_piece, read_source


def last_value_day(workspace: Workspace, station: Station) -> str:
    """The last day with any value, up to the station's `last_day`, or "" if none can be read."""
    found = ""
    for path in reversed(piece_paths(workspace, station.code)):
        if found >= station.last_day:
            break
        with suppress(PipelineError):  # The analysis reports an unreadable file.
            if not found or read_source(path).last[:10] > found:
                rows = read_piece(path)[1]
                days = [rows.time[held].max() for values in rows.columns.values() if (held := values > SENTINEL).any()]
                found = max(found, str(np.max(days))[:10]) if days else found
    return min(found, station.last_day)


def newest_day(workspace: Workspace, stations: Iterable[Station]) -> str | None:
    """The last day with a value at any of these stations. Synthetic ones count only where there are no others."""
    listed, found = sorted(stations, key=lambda station: station.last_day, reverse=True), ""
    for station in [station for station in listed if not station.synthetic] or listed:
        if station.last_day > found:
            found = max(found, last_value_day(workspace, station))
    return found or None
