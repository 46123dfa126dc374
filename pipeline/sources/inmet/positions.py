"""Which of the portal's stations lie nearest to the chosen ones, found without fetching their files."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from pipeline.files import Workspace, write_file
from pipeline.geography import distance_km, outlines
from pipeline.serialise import from_json, to_json
from pipeline.settings import Settings
from pipeline.sources.inmet.ledger import Ledger, read_ledger
from pipeline.sources.inmet.portal import Member, YearZip
from pipeline.sources.provider import Listing
from pipeline.sources.zips import DamagedError
from pipeline.store.observations import SYNTHETIC, Site
from pipeline.store.selection import Known

Position = tuple[float, float]
_Positions = dict[str, Position | None]

# The outlines have a corner at least this often, so a state can be this much nearer than its nearest corner.
_OUTLINE_STEP_KM = 100.0


def _position_in(head: bytes) -> Position | None:
    found = [re.search(key + rb"\W*?(-?\d*[.,]?\d+)\D", head, re.I) for key in (b"LATITUDE", b"LONGITUDE")]
    if not (found[0] and found[1]):
        return None
    return float(found[0][1].replace(b",", b".")), float(found[1][1].replace(b",", b"."))


class _Portal(ExitStack):
    """The stations in the portal's zips. Each position is read from the head of the latest file, and then cached."""

    def __init__(self, workspace: Workspace, settings: Settings, years: Sequence[int], known: Known) -> None:
        super().__init__()
        self._workspace, self._settings, self._known = workspace, settings, known
        self._ledgers: dict[int, Ledger] = {y: held for y in sorted(years) if (held := read_ledger(workspace, y))}
        self._path = workspace.store / "years" / "positions.json"
        self._zips: dict[int, YearZip] = {}
        self._latest = {code: year for year, ledger in self._ledgers.items() for code in ledger.members}
        self.members: dict[str, Member] = {code: self._ledgers[y].members[code] for code, y in self._latest.items()}
        self.years = Counter(code for ledger in self._ledgers.values() for code in ledger.members)
        self._cache: _Positions = {}
        with suppress(OSError, ValueError):
            self._cache = from_json(_Positions, self._path.read_bytes())
        self.callback(self._save_cache, len(self._cache))

    def _save_cache(self, size_before: int) -> None:
        if len(self._cache) > size_before:
            write_file(self._path, to_json(self._cache, _Positions))

    def position(self, code: str) -> Position | None:
        if (site := self._known[code]).latitude is not None and site.longitude is not None:
            return site.latitude, site.longitude
        if code not in self.members:
            return None
        key, year = f"{code} {self.members[code].name} {self._latest[code]}", self._latest[code]
        if key not in self._cache:
            if year not in self._zips:
                archive = YearZip(self._settings.source, year, self._settings.network, self._workspace.downloads)
                self._zips[year] = self.enter_context(archive)
            with suppress(DamagedError):  # One bad file only leaves that station out.
                self._cache[key] = _position_in(self._zips[year].head(self._ledgers[year].version, self.members[code]))
        return self._cache.get(key)


def _states_by_distance(position: Position) -> list[tuple[float, str]]:
    """Each state with a lower bound on the distance to its stations, which holds for positions outside it."""
    corners = {state: np.concatenate(rings) for state, rings in outlines().items()}
    nearest = {state: distance_km(*position, xy[:, 1], xy[:, 0]).min() for state, xy in corners.items()}
    return sorted((float(km) - _OUTLINE_STEP_KM, state) for state, km in nearest.items())


def _first_few(portal: _Portal, found: list[tuple[float, str]], count: int, years: int) -> tuple[list[str], float]:
    """The nearest stations, up to `count` long records or twice as many in all, and the last one's km (inf if few)."""
    codes, long = [], 0
    for km, code in sorted(found):
        codes.append(code)
        long += portal.years[code] >= years
        if long == count or len(codes) == 2 * count:
            return codes, km
    return codes, np.inf


def _nearest(portal: _Portal, code: str, known: Known, count: int, reach_km: float, years: int) -> list[str]:
    """The codes of one station's neighbours. A record of at least `years` counts as long."""
    if (position := portal.position(code)) is None:
        return []
    home, synthetic = (portal.members.get(code) or known[code]).state, known[code].provider == SYNTHETIC
    found: list[tuple[float, str]] = []
    # A file's name gives its state, which spares reading the heads of most of the country.
    states = [(0.0, home), *(pair for pair in _states_by_distance(position) if pair[1] != home)]
    for least_km, state in states:
        if least_km > min(reach_km, _first_few(portal, found, count, years)[1]):
            break
        for other, member in portal.members.items():
            if member.state != state or other == code or (member.site.provider == SYNTHETIC) != synthetic:
                continue
            if (place := portal.position(other)) and (km := distance_km(*position, *place)) <= reach_km:
                found.append((float(km), other))
    return _first_few(portal, found, count, years)[0]


def located(
    workspace: Workspace, settings: Settings, listing: Listing, known: Known, states: Collection[str]
) -> dict[str, Site]:
    """The listed stations of these states whose positions were not known, with them."""
    with _Portal(workspace, settings, listing.present, known) as portal:
        sites = (m.site for code, m in portal.members.items() if m.state in states and known[code].latitude is None)
        found = ((site, portal.position(site.code)) for site in sites)
        return {site.code: replace(site, latitude=at[0], longitude=at[1]) for site, at in found if at}


def neighbours_on_offer(
    workspace: Workspace, settings: Settings, listing: Listing, codes: Collection[str], known: Known, least: int
) -> set[str]:
    """The listed stations that are nearest to each of `codes`: as many as are pooled, or `least`."""
    pooling, near = settings.pooling, set[str]()
    long = pooling.min_blocks + 2  # The first and last files of a record hold part years.
    with _Portal(workspace, settings, listing.present, known) as portal:
        for code in codes if portal.members.keys() - {*codes} else ():
            near.update(_nearest(portal, code, known, max(least, pooling.neighbours), pooling.max_distance_km, long))
    return near
