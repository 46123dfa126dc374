"""The levels and rainfall curves of one place."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pipeline.analysis.network.leaning import local_cautions
from pipeline.analysis.network.model import Change, Contributor, Network, as_levels
from pipeline.analysis.places.atlas import FARTHEST_KM, Atlas, Ground, cautions, little_known
from pipeline.analysis.rainfall.curves import Curves, curves_at
from pipeline.errors import Notice, PipelineError
from pipeline.geography import state_at
from pipeline.geography.borders import in_brazil
from pipeline.geography.coordinates import outside_brazil
from pipeline.geography.towns import Town, nearest_town
from pipeline.stats.results import ReturnLevel
from pipeline.store.descriptions import Station

# Where the relief map spans this much around a place, its altitude is typically 100 m out.
RUGGED_METRES = 300.0
# A given altitude this far from a station's is another site, and this far outside the relief map's range is suspect.
_SAME_ALTITUDE_METRES, _SUSPECT_METRES = 10.0, 500.0
# This near a station, a place counts as Brazil: the outlines and the towns may both lack an islet.
_ISLET_KM = 10.0
# Coordinates that are given for a town fall this close to its centre.
_IN_TOWN_KM = 15.0


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float
    # The town that was asked for by name, and the altitude if one was given.
    town: Town | None = None
    altitude: float | None = None

    @property
    def state(self) -> str | None:
        return self.town.state if self.town else state_at(self.latitude, self.longitude)


@dataclass(frozen=True)
class PlaceVariable:
    variable: str
    levels: tuple[ReturnLevel, ...]
    first_year: int
    last_year: int
    climate_year: int | None
    change: Change | None
    # The stations that weigh most, the weightiest first.
    contributors: tuple[Contributor, ...]
    little_known: bool
    # The longest period that the data support.
    trusted_years: float
    cautions: tuple[Notice, ...]


@dataclass(frozen=True)
class PlaceAnalysis:
    place: Place
    nearest_town: Town
    town_km: float
    altitude: float
    altitude_source: Literal["given", "station", "relief"]
    variables: tuple[PlaceVariable, ...]
    # Why each of the run's other variables has no estimate here.
    missing: dict[str, Notice]
    curves: Curves | None
    warnings: tuple[Notice, ...]
    # By code, each station that contributes.
    stations: dict[str, Station]
    synthetic: bool
    # Of every station and gauge in the networks.
    providers: tuple[str, ...]
    # By variable, the notice of any settings behind it that are not the defaults.
    unusual: dict[str, Notice] = field(default_factory=dict)


def _mirrored_town(place: Place) -> Town | None:
    """The town that was probably meant, where a latitude that lacks its minus sign still falls within Brazil."""
    if place.town or place.latitude <= 0:
        return None
    (_, here_km), (town, there_km) = (nearest_town(sign * place.latitude, place.longitude) for sign in (1, -1))
    return town if there_km < _IN_TOWN_KM < here_km else None


def _check_reach(atlas: Atlas, place: Place) -> None:
    (index,), (km,) = atlas.nearest_station(place.latitude, place.longitude)
    nearest = atlas.basis.stations[index]
    if not (in_brazil(place.latitude, place.longitude) or (km < _ISLET_KM and nearest.state)):
        raise outside_brazil(place.latitude, place.longitude)
    if km > FARTHEST_KM:
        slip = f", or for {town.label} give --lat={-place.latitude:.9g}" if (town := _mirrored_town(place)) else ""
        kind = "the demo's synthetic stations" if atlas.basis.synthetic else "the stored stations"
        raise PipelineError(
            f"{place.town.label if place.town else 'this place'} is too far from {kind}: the nearest, {nearest.name} "
            f"({nearest.code}), is {km:.0f} km away, and estimates reach {FARTHEST_KM:.0f} km; "
            f"add the stations around it with `inmet-extremes run --uf {place.state}`{slip}"
        )


def _ground(atlas: Atlas, place: Place) -> Ground:
    ground = atlas.ground_at(np.array([place.latitude]), np.array([place.longitude]))
    if place.altitude is None:
        return ground
    at_station = ground.at_station & (abs(ground.altitude - place.altitude) < _SAME_ALTITUDE_METRES)
    return replace(ground, altitude=np.array([place.altitude]), altitude_error=np.zeros(1), at_station=at_station)


def _variable(network: Network, ground: Ground, code: str | None, periods: tuple[float, ...]) -> PlaceVariable | Notice:
    estimates = ground.estimates(network, code)
    if estimates.nearest_km[0] > FARTHEST_KM:
        return Notice("too_far")
    position = float(ground.latitude[0]), float(ground.longitude[0])
    influence = network.influence(*position, ground.altitude[0], code)
    return PlaceVariable(
        variable=network.variable,
        levels=as_levels(periods, estimates.levels(periods)[0], "posterior"),
        first_year=network.first_year,
        last_year=network.last_year,
        climate_year=network.climate_year,
        change=estimates.change(),
        contributors=network.contributors(influence),
        little_known=bool(little_known(estimates)[0]),
        trusted_years=float(estimates.trusted_years[0]),
        cautions=(*cautions(network, estimates), *local_cautions(network, estimates, influence, *position, None)),
    )


def _altitude_warnings(place: Place, ground: Ground) -> tuple[Notice, ...]:
    low, high = float(ground.relief.lowest[0]), float(ground.relief.highest[0])
    if place.altitude is None:
        rugged = high - low >= RUGGED_METRES and not ground.at_station[0]
        return (Notice("rugged", {"low": low, "high": high}),) if rugged else ()
    suspect = not low - _SUSPECT_METRES <= place.altitude <= high + _SUSPECT_METRES
    return (Notice("odd_altitude", {"low": low, "high": high}),) if suspect else ()


def analyse_place(atlas: Atlas, place: Place) -> PlaceAnalysis:
    """Estimate every variable at a place. Raises `PipelineError` outside Brazil or far from every station."""
    _check_reach(atlas, place)
    basis, ground = atlas.basis, _ground(atlas, place)
    # With no station's code, a place at a station's position but at another altitude is a site of its own.
    code = "" if place.altitude is not None and not ground.at_station[0] else None
    found = {name: _variable(network, ground, code, basis.periods) for name, network in atlas.networks.items()}
    variables = {name: one for name, one in found.items() if isinstance(one, PlaceVariable)}
    curves = None
    if rain := variables.get("rain"):
        daily = basis.gauges, place.latitude, place.longitude, rain.levels
        curves = curves_at(*daily, trusted_years=rain.trusted_years, true_maxima=basis.true_maxima)
    codes = {contributor.code for one in variables.values() for contributor in one.contributors}
    town, town_km = (place.town, 0.0) if place.town else nearest_town(place.latitude, place.longitude)
    slips = (Notice("north", {"town": meant.label}),) if (meant := _mirrored_town(place)) else ()
    return PlaceAnalysis(
        place=place,
        nearest_town=town,
        town_km=town_km,
        altitude=float(ground.altitude[0]),
        altitude_source="given" if place.altitude is not None else "station" if ground.at_station[0] else "relief",
        variables=tuple(variables.values()),
        missing=basis.unfitted | {name: one for name, one in found.items() if isinstance(one, Notice)},
        curves=curves,
        warnings=slips + _altitude_warnings(place, ground),
        stations={station.code: station for station in basis.stations if station.code in codes},
        synthetic=basis.synthetic,
        providers=basis.providers,
        unusual={name: notice for name in variables for notice in basis.unusual(name)},
    )
