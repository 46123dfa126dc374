"""The stations in an outline, and those nearest to a town or to an outline that holds none."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import PipelineError
from pipeline.geography import distance_km
from pipeline.geography.areas import Area
from pipeline.geography.towns import Town
from pipeline.store.descriptions import Station
from pipeline.store.observations import Site

Known = Mapping[str, Site | Station]
# So many stations stand for a place that has none, if they are this near. Maps are blank beyond it too.
_STATIONS, REACH_KM = 3, 300.0


def _placed(known: Known) -> tuple[list[str], NDArray[np.float64]]:
    codes = sorted(code for code, site in known.items() if site.latitude is not None and site.longitude is not None)
    return codes, np.array([(known[code].latitude, known[code].longitude) for code in codes], float).reshape(-1, 2).T


def _nearest(place: str, codes: list[str], km: NDArray[np.float64], known: Known) -> tuple[tuple[str, ...], str]:
    near = [index for index in np.argsort(km, kind="stable")[:_STATIONS] if km[index] <= REACH_KM]
    if not near:
        raise PipelineError(
            f"no station is known within {REACH_KM:.0f} km of {place}; run without --offline, or `ingest` their data"
        )
    listing = ", ".join(f"{codes[i]} {known[codes[i]].name} ({km[i]:.0f} km)" for i in near)
    return tuple(sorted(codes[index] for index in near)), listing


def near_town(town: Town, known: Known) -> tuple[tuple[str, ...], str]:
    """The codes of the stations nearest to a town, and a note that says so."""
    codes, positions = _placed(known)
    near, listing = _nearest(town.label, codes, distance_km(town.latitude, town.longitude, *positions), known)
    own_levels = f'For the town itself: inmet-extremes at "{town.label}"'
    return near, f"{town.label} is a town, so its nearest stations were taken: {listing}. {own_levels}"


def in_area(area: Area, known: Known) -> tuple[tuple[str, ...], str]:
    """The codes of the stations inside an area. If it has none, the nearest, with a note that says so."""
    codes, positions = _placed(known)
    if inside := tuple(code for code, held in zip(codes, area.holds(*positions), strict=True) if held):
        return inside, ""
    near, listing = _nearest(area.name, codes, area.km_to(*positions), known)
    return near, f"No station lies inside {area.name}, so the nearest were taken: {listing}."
