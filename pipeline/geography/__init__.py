"""Brazil's states, towns and relief. Nothing here needs a network or a workspace."""

from pipeline.geography.borders import outlines, state_at
from pipeline.geography.distance import distance_km
from pipeline.geography.divisions import MACRO_REGIONS, STATES

__all__ = ["MACRO_REGIONS", "STATES", "distance_km", "outlines", "state_at"]
