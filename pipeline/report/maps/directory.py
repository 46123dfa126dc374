"""What the map's search knows beyond the surface: every town, and where Brazil, the sea and other countries lie."""

import base64
import zlib
from functools import cache
from typing import Any

import numpy as np

from pipeline.geography import STATES, relief
from pipeline.geography.borders import near_states
from pipeline.geography.towns import listed_towns

_DEGREES = 0.25
# As map_search.js has them.
_ABROAD, _SEA, _BRAZIL = range(3)


def deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode()


@cache
def directory() -> dict[str, Any]:
    """A line for each town, and a byte for each cell of the relief map's window, in rows from its south-west."""
    lines = (
        "|".join([town.name, town.state, town.code, " ".join(town.other_spellings), "?" * (not town.placed)])
        for town in listed_towns()
    )
    spans = (relief.SOUTH, relief.NORTH), (relief.WEST, relief.EAST)
    axes = [np.arange(low + _DEGREES / 2, high, _DEGREES) for low, high in spans]
    cells = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))
    zones = np.select([near_states(STATES, *cells), relief.at_sea(*cells)], [_BRAZIL, _SEA], _ABROAD)
    return {
        "towns": deflated("\n".join(lines).encode()),
        "zones": deflated(zones.astype(np.uint8).tobytes()),
        "window": {"south": relief.SOUTH, "west": relief.WEST, "degrees": _DEGREES, "columns": axes[1].size},
    }
