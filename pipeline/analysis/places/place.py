"""The levels and rainfall curves of one place."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pipeline.analysis.network.leaning import local_cautions
from pipeline.analysis.network.model import Change, Contributor, Estimates, as_levels
from pipeline.analysis.places.atlas import FARTHEST_KM, Atlas, Ground, cautions, little_known
from pipeline.analysis.places.outlook import Outlook, answer, outlook_at
from pipeline.analysis.places.question import Life, Question
from pipeline.analysis.places.scenario import rate_of
from pipeline.analysis.rainfall.curves import Curves, curves_at
from pipeline.errors import Notice, PipelineError
from pipeline.geography import state_at
from pipeline.geography.borders import in_brazil
from pipeline.geography.coordinates import outside_brazil, parse_altitude, parse_angle
from pipeline.geography.lookup import find_town
from pipeline.geography.towns import Town, nearest_town
from pipeline.series import SeriesSpec
from pipeline.stats.results import Rarity, ReturnLevel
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
    def assumed(self) -> Literal["town", "relief"]:
        """Where an altitude that is not given comes from."""
        return "town" if self.town and self.town.altitude is not None else "relief"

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
    # That of the levels, if they are a scenario's, and whether scenarios change this series at all.
    scenario: str | None = None
    warms: bool = False
    rarity: Rarity | None = None
    # The chances that the life passes each level and the value, and the level that it passes with the chosen risk.
    lifetime_chances: tuple[float, ...] = ()
    value_lifetime_chance: float | None = None
    risk_level: ReturnLevel | None = None
    # Each month's share of the extremes at the stations around, from January. Empty where they have no dates.
    month_shares: tuple[float, ...] = ()


@dataclass(frozen=True)
class PlaceAnalysis:
    place: Place
    nearest_town: Town
    town_km: float
    altitude: float
    altitude_source: Literal["given", "station", "town", "relief"]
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
    question: Question = field(default_factory=Question)
    life: Life | None = None


def _mirrored_town(place: Place) -> Town | None:
    """The town that was probably meant, where a latitude that lacks its minus sign still falls within Brazil."""
    if place.town or place.latitude <= 0:
        return None
    (_, here_km), (town, there_km) = (nearest_town(sign * place.latitude, place.longitude) for sign in (1, -1))
    return town if there_km < _IN_TOWN_KM < here_km else None


def check_reach(atlas: Atlas, place: Place) -> None:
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


def place_from(town: str, latitude: str | None, longitude: str | None, altitude: str | None) -> Place:
    """From what a user typed: a town, or else both coordinates."""
    metres = None if altitude is None else parse_altitude(altitude)
    if latitude is None or longitude is None:
        found = find_town(town)
        return Place(found.latitude, found.longitude, found, metres)
    return Place(parse_angle(latitude, "latitude"), parse_angle(longitude, "longitude"), None, metres)


def ground_of(atlas: Atlas, places: Sequence[Place]) -> Ground:
    """The places' altitudes: those that were given, and the atlas's for the rest."""
    latitudes, longitudes, stated = np.array([(p.latitude, p.longitude, p.altitude) for p in places], float).T
    ground, given = atlas.ground_at(latitudes, longitudes, [p.town for p in places]), ~np.isnan(stated)
    at_station = ground.at_station & ~(abs(ground.altitude - stated) >= _SAME_ALTITUDE_METRES)
    altitude, error = np.where(given, stated, ground.altitude), np.where(given, 0, ground.altitude_error)
    return replace(ground, altitude=altitude, altitude_error=error, at_station=at_station, apart=given & ~at_station)


def shared_cautions(outlook: Outlook, estimates: Estimates) -> tuple[Notice, ...]:
    """The cautions that name no station. A scenario's year is far from the data by design, and has its own label."""
    return tuple(x for x in cautions(outlook.network, estimates) if not (outlook.scenario and x.code == "far_climate"))


def _variable(atlas: Atlas, series: SeriesSpec, ground: Ground, question: Question) -> PlaceVariable | Notice:
    if series.name not in atlas.networks:
        return atlas.basis.unfitted[series.name]
    outlook = outlook_at(atlas, series, ground, question)
    network, estimates = outlook.network, outlook.observed
    if estimates.nearest_km[0] > FARTHEST_KM:
        return Notice("too_far")
    if estimates.often_dry[0]:
        return Notice("often_dry")
    position = float(ground.latitude[0]), float(ground.longitude[0])
    periods, found, life = question.periods_in(atlas), answer(atlas, outlook, question), question.life_in(atlas)
    chances = [] if found.lifetime_chances is None else found.lifetime_chances[0].tolist()
    rarity = risk_level = None
    if found.value is not None and found.rarities is not None:
        rarity = Rarity.of_periods(found.value, *found.rarities[0])
    if life and question.risk and found.risk_levels is not None:
        (risk_level,) = as_levels([life.steady_period(question.risk)], found.risk_levels, "posterior")
    return PlaceVariable(
        variable=network.variable,
        levels=as_levels(periods, found.levels[0], "posterior"),
        first_year=network.first_year,
        last_year=network.last_year,
        climate_year=network.climate_year,
        change=estimates.change(),
        contributors=network.contributors(estimates.influence),
        little_known=bool(little_known(estimates)[0]),
        trusted_years=float(estimates.trusted_years[0]),
        cautions=(
            *shared_cautions(outlook, estimates),
            *map(Notice, outlook.moves(periods)),
            *local_cautions(network, estimates, *position, None),
        ),
        scenario=outlook.scenario,
        warms=rate_of(series) is not None,
        rarity=rarity,
        lifetime_chances=tuple(chances[: len(periods)]),
        value_lifetime_chance=chances[-1] if chances and rarity else None,
        risk_level=risk_level,
        month_shares=network.month_shares(*position),
    )


def place_warnings(place: Place, ground: Ground, row: int = 0) -> tuple[Notice, ...]:
    """The doubts about a place's position and altitude. `row` is its own in the `ground`."""
    slips = (Notice("north", {"town": meant.label}),) if (meant := _mirrored_town(place)) else ()
    low, high = float(ground.relief.lowest[row]), float(ground.relief.highest[row])
    if place.altitude is None:
        rugged = high - low >= RUGGED_METRES and not ground.at_station[row] and place.assumed == "relief"
        return slips + (Notice("rugged", {"low": low, "high": high}),) * rugged
    suspect = not low - _SUSPECT_METRES <= place.altitude <= high + _SUSPECT_METRES
    return slips + (Notice("odd_altitude", {"low": low, "high": high}),) * suspect


def analyse_place(atlas: Atlas, place: Place, question: Question | None = None) -> PlaceAnalysis:
    """Answer a question at a place, by default for every variable. The atlas must hold the question's series.

    Raises `PipelineError` outside Brazil or far from every station.
    """
    check_reach(atlas, place)
    basis, ground, question = atlas.basis, ground_of(atlas, [place]), question or Question()
    found = {one.name: _variable(atlas, one, ground, question) for one in question.series_in(atlas).values()}
    variables = {name: one for name, one in found.items() if isinstance(one, PlaceVariable)}
    curves = None
    if rain := variables.get("rain"):
        daily = basis.gauges, place.latitude, place.longitude, rain.levels
        curves = curves_at(*daily, trusted_years=rain.trusted_years, true_maxima=basis.true_maxima)
    codes = {contributor.code for one in variables.values() for contributor in one.contributors}
    town, town_km = (place.town, 0.0) if place.town else nearest_town(place.latitude, place.longitude)
    return PlaceAnalysis(
        place=place,
        nearest_town=town,
        town_km=town_km,
        altitude=float(ground.altitude[0]),
        altitude_source="given" if place.altitude is not None else "station" if ground.at_station[0] else place.assumed,
        variables=tuple(variables.values()),
        missing={name: one for name, one in found.items() if isinstance(one, Notice)},
        curves=curves,
        warnings=place_warnings(place, ground),
        stations={station.code: station for station in basis.stations if station.code in codes},
        synthetic=basis.synthetic,
        providers=basis.providers,
        unusual={name: notice for name in variables for notice in basis.unusual(name)},
        question=question,
        life=question.life_in(atlas),
    )
