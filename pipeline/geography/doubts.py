"""Whether a station's position can be right, and the slip that would explain it if not."""

from dataclasses import dataclass

from pipeline.geography.borders import in_brazil, may_be_an_islet, near_states
from pipeline.geography.coordinates import Slip, likely_slip


@dataclass(frozen=True)
class Doubt:
    # The state that the position should lie in, or None for Brazil.
    state: str | None
    slip: Slip | None


def position_doubt(latitude: float | None, longitude: float | None, state: str | None) -> Doubt | None:
    """For a position outside Brazil, or outside its state for want of a minus sign."""
    if latitude is None or longitude is None:
        return None
    if not in_brazil(latitude, longitude):
        slip = likely_slip(latitude, longitude)
        return None if not slip and may_be_an_islet(latitude, longitude) else Doubt(None, slip)
    if state and latitude > 0:  # The far north is in Brazil with either sign.
        here, mirrored = near_states([state], [latitude, -latitude], [longitude, longitude])
        if mirrored and not here:
            return Doubt(state, Slip("south", -latitude, longitude))
    return None
