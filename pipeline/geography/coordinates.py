"""Latitudes, longitudes and altitudes as people type them."""

import re
from dataclasses import dataclass
from typing import Literal

from pipeline.errors import PipelineError
from pipeline.geography.borders import in_brazil
from pipeline.geography.relief import at_sea

Axis = Literal["latitude", "longitude"]

# Portuguese has O (oeste) for west and L (leste) for east.
_HEMISPHERES: dict[Axis, dict[str, int]] = {
    "latitude": {"N": 1, "NORTH": 1, "NORTE": 1, "S": -1, "SOUTH": -1, "SUL": -1},
    "longitude": {"E": 1, "EAST": 1, "L": 1, "LESTE": 1, "W": -1, "WEST": -1, "O": -1, "OESTE": -1},
}
_LIMITS: dict[Axis, int] = {"latitude": 90, "longitude": 180}
_EXAMPLES: dict[Axis, str] = {"latitude": "-22.5, -22,5 or 22°30'S", "longitude": "-43.2, -43,2 or 43°12'W"}
# What keyboards and word processors put in place of the minus, the degree sign and the primes.
_PLAIN = str.maketrans({",": ".", **dict.fromkeys("−–—", "-"), **dict.fromkeys("º˚", "°")})
_PLAIN |= str.maketrans({**dict.fromkeys("′’‘´`", "'"), **dict.fromkeys("″”“", '"')})
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"""([A-Z]*)\s*([+-]?)\s*{_NUMBER}
    (?:\s*[°:D\s]\s*{_NUMBER}(?:\s*[':M\s]\s*{_NUMBER}\s*(?:"|'')?|\s*')?|\s*°)?
    \s*([A-Z]*)""",
    re.VERBOSE | re.ASCII,
)
# Pico da Neblina, the highest point, has 2,995 m.
_ALTITUDES = (-10, 3000)


def parse_angle(text: str, axis: Axis) -> float:
    """Decimal degrees with a point or a comma, or degrees, minutes and seconds, with a sign or a hemisphere."""
    unreadable = PipelineError(f"{text!r} is not a {axis}; write it as {_EXAMPLES[axis]}")
    if not (match := _ANGLE.fullmatch(" ".join(text.translate(_PLAIN).upper().split()))):
        raise unreadable
    before, sign, *parts, after = match.groups()
    parts = [part for part in parts if part]
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    well_formed = all(part.isdigit() for part in parts[:-1]) and all(float(part) < 60 for part in parts[1:])
    if not well_formed or degrees > _LIMITS[axis] or (before and after):
        raise unreadable
    signed = -1 if sign == "-" else 1
    if not (letters := before or after):
        return signed * degrees
    if letters not in _HEMISPHERES[axis] or (sign and signed != _HEMISPHERES[axis][letters]):
        raise unreadable
    return _HEMISPHERES[axis][letters] * degrees


def parse_altitude(text: str) -> float:
    """In metres. No altitude is known to the millimetre, so 1.200 and 1,200 both group thousands."""
    plain = text.strip().lower().removesuffix("m").strip().replace("−", "-")
    plain = re.sub(r"^([1-9])[., ](\d{3})(?=$|[.,])", r"\1\2", plain).replace(",", ".")
    if not re.fullmatch(rf"[+-]?{_NUMBER}", plain) or not _ALTITUDES[0] <= float(plain) <= _ALTITUDES[1]:
        raise PipelineError(f"{text!r} is not an altitude in Brazil; give metres from 0 to 3000, such as 840")
    return float(plain)


_SLIPS = {
    "south": "a latitude south of the equator needs its minus sign",
    "west": "a longitude west of Greenwich needs its minus sign",
    "both": "south and west both need a minus sign",
    "swapped": "the latitude and the longitude seem to be swapped",
}


@dataclass(frozen=True)
class Slip:
    """A kind of mistake in typing a position, and the position that was meant."""

    kind: str
    latitude: float
    longitude: float

    def __str__(self) -> str:
        return f"{_SLIPS[self.kind]}; try --lat={self.latitude:.9g} --lon={self.longitude:.9g}"


def likely_slip(latitude: float, longitude: float) -> Slip | None:
    """The slip that would explain a point outside Brazil."""
    slips = (
        (Slip("south", -latitude, longitude), latitude > 0),
        (Slip("west", latitude, -longitude), longitude > 0),
        (Slip("both", -latitude, -longitude), latitude > 0 and longitude > 0),
        (Slip("swapped", longitude, latitude), abs(longitude) <= 90),
    )
    return next((slip for slip, possible in slips if possible and in_brazil(slip.latitude, slip.longitude)), None)


def outside_brazil(latitude: float, longitude: float) -> PipelineError:
    """The refusal of a point, with the slip that would explain it if there is one."""
    where = f"latitude {latitude:g}, longitude {longitude:g} is outside Brazil"
    if slip := likely_slip(latitude, longitude):
        return PipelineError(f"{where}: {slip}")
    where = where.replace("outside Brazil", "at sea, outside Brazil") if at_sea(latitude, longitude)[0] else where
    return PipelineError(f"{where}, and INMET's stations say nothing of it; check the coordinates, or name a town")
