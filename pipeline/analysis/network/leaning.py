"""What a place's reader must know of the particular stations and values that its estimate leans on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.analysis.network.model import Estimates, Network
from pipeline.errors import Notice
from pipeline.geography.distance import distance_km
from pipeline.geography.names import written_name
from pipeline.series import SERIES
from pipeline.stats.spatial.model import SAME_SITE_KM, Influence
from pipeline.stats.spatial.scale import Array

# A single station or value is named if it moves the level of this period by over 5%, and a wild value by over 3%.
# The moves are found without a new fit, which takes up to a quarter off them.
_PERIOD, _NOTABLE, _NOTABLE_IF_WILD = 100, 0.04, 0.02
# A place leans on a station that has this kriging weight. No more are tried than the few that shift it most.
_LEANS, _CANDIDATES = 0.2, 4
# A station this near is what a reader would otherwise go by.
_NEARBY_KM = 30.0
# With this much relief in km, and fewer years of data than this within about 10 km, the slope's own rain is unknown.
_RUGGED_KM, _CLOSE_YEARS = 0.25, 15


def _who(network: Network, site: int) -> dict[str, int | float | str]:
    name, code = network.names[site], network.codes[site]
    return {"station": code if name in ("", code) else f"{written_name(name)} ({code})"}


def _largest_move(estimates: Estimates, shifts: Array) -> tuple[int, float]:
    """The site whose shifts move the level most, and that move as a share of the level without them."""
    # Roughly what each of the three parameters does to the logarithm of a rare level.
    sites = np.argsort(-np.abs(np.array([1, 0.5, 1.3]) @ shifts), kind="stable")[:_CANDIDATES]
    posterior = estimates.posterior()
    means = posterior.means[:, :1] - np.column_stack([np.zeros(3), shifts[:, sites]])
    sds = np.tile(posterior.sds[:, :1], sites.size + 1)
    level, *without = replace(posterior, means=means, sds=sds).levels(np.array([float(_PERIOD)]))[:, 0]
    moves = level / np.array(without) - 1
    return int(sites[np.abs(moves).argmax()]), float(moves[np.abs(moves).argmax()])


def _movers(network: Network, estimates: Estimates, influence: Influence, others: Array) -> Iterator[Notice]:
    site, move = _largest_move(estimates, influence.site_shifts * others)
    if abs(move) > _NOTABLE:
        size = {"km": round(float(influence.distances[site]), 1), "percent": round(100 * move), "period": _PERIOD}
        if network.model.has_wild_value[site]:  # That value is then the thing to check, and not the station's site.
            year, value = network.peaks[site]
            yield Notice("moved_by_wild_station", _who(network, site) | size | {"value": value, "year": str(year)})
        else:
            yield Notice("moved_by_station", _who(network, site) | size)
    site, move = _largest_move(estimates, influence.value_shifts)
    if abs(move) > (_NOTABLE_IF_WILD if network.model.has_wild_value[site] else _NOTABLE):
        year, value = network.peaks[site]
        peak: dict[str, float | str] = {
            "value": value,
            "year": str(year),
            "percent": round(100 * move),
            "period": _PERIOD,
        }
        yield Notice("moved_by_value", {**_who(network, site), **peak})


def _inherited(network: Network, influence: Influence, others: Array) -> Iterator[Notice]:
    for site in np.flatnonzero(influence.weights >= _LEANS).tolist():
        code, who = network.codes[site], _who(network, site) | {"percent": round(100 * influence.weights[site])}
        if network.model.has_wild_value[site]:
            year, value = network.peaks[site]
            yield Notice("wild_value", who | {"value": value, "year": str(year)})
        if others[site]:
            for warning in (*network.warnings.get(code, ()), *["odd_site"] * network.is_outlier(code)):
                yield Notice(f"leans_on_{warning}", who)


def _nearest_differs(network: Network, estimates: Estimates, influence: Influence) -> Iterator[Notice]:
    site, sites = int(influence.distances.argmin()), network.model.sites
    if SAME_SITE_KM < (km := float(influence.distances[site])) <= _NEARBY_KM:
        there = network.at(sites.latitude[site], sites.longitude[site], code=network.codes[site])
        here, level = (float(one.level([10], estimates.year)[0, 0]) for one in (estimates, there))
        yield Notice("nearest_differs", _who(network, site) | {"km": km, "there": level, "here": here, "period": 10})


def rugged_rain(network: Network, estimates: Estimates, latitudes: Array | float, longitudes: Array | float) -> Array:
    """Which places lie on slopes whose own rain no gauge has shown."""
    unseen = (estimates.local.close_support < _CLOSE_YEARS) & (estimates.nearest_km > SAME_SITE_KM)
    return (network.places(latitudes, longitudes).relief >= _RUGGED_KM) & unseen


def local_cautions(
    network: Network, estimates: Estimates, latitude: float, longitude: float, code: str | None
) -> Iterator[Notice]:
    """The cautions of one place. `code` is that of the station whose own estimate this is, if any."""
    influence, others = estimates.influence, np.ones(len(network.codes), bool)
    if code in network.codes:
        others[network.codes.index(code)] = False
    if network.model.assumptions.by_ratio:  # A share of a temperature means nothing.
        yield from _movers(network, estimates, influence, others & (influence.distances > SAME_SITE_KM))
    yield from _inherited(network, influence, others)
    for gauge, (fault, *position) in network.left_out.items():
        if gauge == code or distance_km(latitude, longitude, *position) <= _NEARBY_KM:
            yield Notice(f"left_out_{fault}", {"station": gauge})
    if others.all() and influence.distances.min() > SAME_SITE_KM:
        if rugged_rain(network, estimates, latitude, longitude)[0]:
            yield Notice("rugged_rain")
        if network.variable in SERIES and SERIES[network.variable].site_bound:
            yield from _nearest_differs(network, estimates, influence)
