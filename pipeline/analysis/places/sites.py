"""Many places at once. One that cannot be answered for gets its reason, and stops no other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pipeline.analysis.network.leaning import rugged_rain
from pipeline.analysis.places.atlas import FARTHEST_KM, Atlas, Ground, little_known
from pipeline.analysis.places.outlook import Answers, Outlook, answer, outlook_at
from pipeline.analysis.places.place import Place, check_reach, ground_of, place_from, place_warnings, shared_cautions
from pipeline.analysis.places.question import Life, Question
from pipeline.analysis.places.scenario import rate_of
from pipeline.errors import Notice, PipelineError
from pipeline.geography import STATES
from pipeline.geography.borders import near_states
from pipeline.series import SeriesSpec
from pipeline.stats.spatial.scale import Array
from pipeline.tabular.site_list import ListedSite


@dataclass(frozen=True)
class Site:
    name: str
    # None if the row could not be read.
    place: Place | None
    # Its row in the arrays of each `SitesVariable`, or else why it has none.
    row: int | None
    fault: str = ""
    altitude: float | None = None
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class SitesVariable:
    series: SeriesSpec
    climate_year: int | None
    scenario: str | None
    warms: bool
    answers: Answers
    trusted_years: Array
    # By row, why a site has no estimate. Its figures are then not to be shown.
    missing: dict[int, Notice]
    little_known: Array
    # Those that concern every site, and by row those that concern one.
    cautions: tuple[Notice, ...]
    own_cautions: dict[int, tuple[Notice, ...]]


@dataclass(frozen=True, eq=False)
class SitesAnalysis:
    sites: tuple[Site, ...]
    # By the name that was asked for: the figures, or why there are none.
    variables: dict[str, SitesVariable | Notice]
    periods: tuple[float, ...]
    question: Question
    life: Life | None
    synthetic: bool
    providers: tuple[str, ...]


def _faults(atlas: Atlas, places: Sequence[Place]) -> dict[Place, str]:
    """Why each of the places that is out of reach is so. Only the doubtful ones are looked at one by one."""
    if not places:
        return {}
    position = [place.latitude for place in places], [place.longitude for place in places]
    sure, faults = near_states(STATES, *position) & (atlas.nearest_station(*position)[1] <= FARTHEST_KM), {}
    for index in np.flatnonzero(~sure).tolist():
        try:
            check_reach(atlas, places[index])
        except PipelineError as error:
            faults[places[index]] = str(error)
    return faults


def _variable(atlas: Atlas, outlook: Outlook, ground: Ground, question: Question) -> SitesVariable:
    estimates, network = outlook.observed, outlook.network
    rugged = rugged_rain(network, estimates, ground.latitude, ground.longitude)
    # The screen's caution depends on the levels, so it is asked of the site that it concerns most.
    worst = int(np.argmax(outlook.series.sign * estimates.level([100])[:, 0]))
    there = network.at(ground.latitude[worst], ground.longitude[worst], ground.altitude[worst])
    lacking = {"often_dry": estimates.often_dry, "too_far": estimates.nearest_km > FARTHEST_KM}
    return SitesVariable(
        series=outlook.series,
        climate_year=network.climate_year,
        scenario=outlook.scenario,
        warms=rate_of(outlook.series) is not None,
        answers=answer(atlas, outlook, question),
        trusted_years=estimates.trusted_years,
        missing={row: Notice(code) for code, where in lacking.items() for row in np.flatnonzero(where).tolist()},
        little_known=little_known(estimates),
        cautions=(*atlas.basis.unusual(outlook.series.name), *shared_cautions(outlook, there)),
        own_cautions=dict.fromkeys(np.flatnonzero(rugged).tolist(), (Notice("rugged_rain"),)),
    )


def analyse_sites(atlas: Atlas, listed: Sequence[ListedSite], question: Question) -> SitesAnalysis:
    """Answer the question at each site, with the figures that `analyse_place` gives."""

    @cache
    def read(town: str, latitude: str, longitude: str, altitude: str) -> Place | str:
        if bool(latitude) != bool(longitude) or not (latitude or town):
            return "it needs a town, or both a latitude and a longitude"
        try:
            return place_from("" if latitude else town, latitude or None, longitude or None, altitude or None)
        except PipelineError as error:
            return str(error)

    found = [row.fault or read(row.town, row.latitude, row.longitude, row.altitude) for row in listed]
    places = list(dict.fromkeys(place for place in found if isinstance(place, Place)))
    faults = _faults(atlas, places)
    rows = {place: row for row, place in enumerate(place for place in places if place not in faults)}
    ground = ground_of(atlas, list(rows)) if rows else None
    sites = []
    for one, place in zip(listed, found, strict=True):
        if isinstance(place, str):
            sites.append(Site(one.name, None, None, f"{one.where}: {place}"))
        elif ground is None or (row := rows.get(place)) is None:
            sites.append(Site(one.name, place, None, f"{one.where}: {faults[place]}", place.altitude))
        else:
            sites.append(
                Site(one.name, place, row, "", float(ground.altitude[row]), place_warnings(place, ground, row))
            )
    variables: dict[str, SitesVariable | Notice] = {
        name: _variable(atlas, outlook_at(atlas, series, ground, question), ground, question)
        if ground and series.name in atlas.networks
        else atlas.basis.unfitted.get(series.name, Notice("too_far"))
        for name, series in question.series_in(atlas).items()
        if question.series or name in atlas.networks
    }
    basis, life = atlas.basis, question.life_in(atlas)
    periods = question.periods_in(atlas)
    return SitesAnalysis(tuple(sites), variables, periods, question, life, basis.synthetic, basis.providers)
