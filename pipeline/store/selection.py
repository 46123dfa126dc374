"""From what the user typed to station codes."""

import difflib
from dataclasses import dataclass
from pathlib import Path

import shapely

from pipeline.errors import PipelineError
from pipeline.geography import MACRO_REGIONS, STATES
from pipeline.geography.areas import Ring, read_area, states_near
from pipeline.geography.lookup import find_town, towns_called
from pipeline.geography.towns import Town
from pipeline.settings import Settings
from pipeline.store.nearby import REACH_KM, Known, in_area, near_town
from pipeline.store.observations import SYNTHETIC
from pipeline.text import fold

COUNTRY = "BR"


@dataclass(frozen=True)
class Region:
    """A set of stations that gets a page. `kind` is "state", "macro", "country", "list" or "outline"."""

    kind: str
    name: str
    codes: tuple[str, ...]
    outline: tuple[Ring, ...] = ()


@dataclass(frozen=True)
class Chosen:
    codes: tuple[str, ...]
    regions: tuple[Region, ...]
    # The stations that were asked for one by one.
    named: frozenset[str] = frozenset()
    # How a town or an outline led to its stations.
    notes: tuple[str, ...] = ()


def search(text: str, known: Known) -> list[str]:
    """The stations in the state that `text` names, or those with `text` in their code or name."""
    states = [code for code, name in STATES.items() if fold(text) in (fold(code), fold(name))]
    by_name = len(text.strip()) != 2 or not states
    return sorted(
        code
        for code, station in known.items()
        if station.state in states or (by_name and (fold(text) in fold(code) or fold(text) in fold(station.name)))
    )


def find_station(text: str, known: Known) -> str:
    """The one station with this code or name, in any case and with or without accents."""
    if text.strip().upper() in known:
        return text.strip().upper()
    if text.strip().isdigit() and (padded := text.strip().lstrip("0").zfill(8)) in known:  # ANA's codes.
        return padded
    names = {code: fold(station.name) for code, station in sorted(known.items())}
    exact = [code for code, name in names.items() if name == fold(text)]
    partly = [code for code, name in names.items() if len(fold(text)) > 2 and fold(text) in name]
    # Many a town's name is borne by gauges too, and it means the weather station whether or not they are stored.
    stations = [[code for code in codes if known[code].kind != "gauge"] for codes in (exact, partly)]
    if len(matches := stations[0] or stations[1] or exact or partly) == 1:
        return matches[0]

    def listing(codes: list[str]) -> str:
        return ", ".join(f"{code} {known[code].name}" for code in codes[:8]) + (", ..." if len(codes) > 8 else "")

    if matches:
        raise PipelineError(f"{text!r} matches several stations: {listing(matches)}; give the code")
    if not known:
        raise PipelineError(f"unknown station {text!r}: nothing is stored yet; run `refresh` or `ingest` first")
    close = difflib.get_close_matches(fold(text), names.values(), cutoff=0.75)
    guess = f" (did you mean {listing([code for code in names if names[code] in close])}?)" if close else ""
    raise PipelineError(f"unknown station {text!r}{guess}; `inmet-extremes stations TEXT` searches the known ones")


def _station_or_town(text: str, known: Known) -> str | Town:
    """The code of the station that the text names, or else the town that it names."""
    try:
        code = find_station(text, known)
        # Most towns have a gauge of their name, which only its code chooses.
        if known[code].kind != "gauge" or text.strip().upper() == code or not towns_called(text):
            return code
    except PipelineError:
        if not towns_called(text):
            raise
    return find_town(text)


def _named(text: str, known: Known) -> tuple[tuple[str, ...], str]:
    """The station that the text names or a town's nearest, and what the user should be told of that."""
    if isinstance(found := _station_or_town(text, known), Town):
        return near_town(found, _real(known))
    site = known[found]
    # "Itu" is part of Ituiutaba's name, and a town far from there.
    in_part = not any(map(str.isdigit, text)) and fold(text) != fold(site.name)
    if in_part and (towns := towns_called(text)) and all(town.state != site.state for town in towns):
        return (found,), f'{text!r} was taken as station {found} {site.name}; for the town, write "{towns[0].label}".'
    return (found,), ""


def states_to_search(settings: Settings, known: Known) -> set[str]:
    """The states whose stations' positions `choose` needs, for an outline or a town."""
    states = set(read_area(Path(settings.select.area)).states_within(REACH_KM) if settings.select.area else ())
    for text in settings.select.stations:
        if isinstance(town := _station_or_town(text, known), Town):
            states.update(states_near(shapely.Point(town.longitude, town.latitude), REACH_KM), [town.state])
    return states


def check_selection(settings: Settings) -> None:
    """Refuse an empty selection, or an unknown state or region or a bad outline, before any station is looked up."""
    if settings.select.empty:
        raise PipelineError("no station was chosen; name one, such as A001, or use --uf, --region, --area or --all")
    if settings.select.area:
        read_area(Path(settings.select.area))
    for state in settings.select.states:
        if state.upper() not in STATES:
            raise PipelineError(f"unknown state {state!r}; choose from {', '.join(sorted(STATES))}")
    names = [*MACRO_REGIONS, COUNTRY, *settings.regions]
    for region in settings.select.regions:
        if not any(name.casefold() == region.casefold() for name in names):
            raise PipelineError(
                f"unknown region {region!r}; choose from {', '.join(names)}, or list it in a config file"
            )


def _areas(name: str, known: Known) -> list[Region]:
    """The country or a macro-region, followed by its parts."""
    if name == COUNTRY:
        parts = [region for macro in MACRO_REGIONS for region in _areas(macro, known)]
        return [Region("country", COUNTRY, tuple(sorted(known))), *parts]
    states = [_state(state, known) for state in MACRO_REGIONS[name]]
    return [Region("macro", name, tuple(sorted(code for state in states for code in state.codes))), *states]


def _state(state: str, known: Known) -> Region:
    return Region("state", state, tuple(sorted(code for code, station in known.items() if station.state == state)))


def _real(known: Known) -> Known:
    """The stations that make up an area. Rain gauges, and the demo's stations among real ones, need to be named."""
    stations = {code: station for code, station in known.items() if station.kind != "gauge"}
    return {code: station for code, station in stations.items() if station.provider != SYNTHETIC} or stations


def every_area(known: Known) -> list[Region]:
    """The country, and each macro-region and state that has one of these stations."""
    return [area for area in _areas(COUNTRY, _real(known)) if area.codes]


def states_of(region: Region) -> tuple[str, ...]:
    """The states that make up a region. A list or an outline has none."""
    if region.kind == "macro":
        return tuple(MACRO_REGIONS[region.name])
    return {"country": tuple(STATES), "state": (region.name,)}.get(region.kind, ())


def chosen_states(settings: Settings) -> tuple[str, ...]:
    """The states that the selection takes whole."""
    select, lists = settings.select, {name.casefold() for name in settings.regions}
    areas = [name.upper() for name in select.regions if name.casefold() not in lists]
    if select.all or COUNTRY in areas:
        return tuple(sorted(STATES))
    return tuple(sorted({*map(str.upper, select.states), *(state for name in areas for state in MACRO_REGIONS[name])}))


def choose(settings: Settings, known: Known, *, may_be_empty: bool = False) -> Chosen:
    """The stations that the settings select, and the regions that get a page. An area with no station is an error."""
    check_selection(settings)
    select, lists = settings.select, {name.casefold(): name for name in settings.regions}
    real = _real(known)
    groups = [[_state(state.upper(), real)] for state in select.states]
    for text in [*select.regions, *[COUNTRY] * select.all]:
        if name := lists.get(text.casefold()):
            groups.append(
                [Region("list", name, tuple(sorted({find_station(s, known) for s in settings.regions[name]})))]
            )
        else:
            groups.append(_areas(text.upper(), real))
    named = [_named(text, known) for text in select.stations]
    notes = [note for _, note in named]
    if select.area:
        inside, note = in_area(area := read_area(Path(select.area)), real)
        groups.append([Region("outline", area.name, inside, area.rings())])
        notes.append(note)
    for asked, *_ in groups:
        if not (asked.codes or may_be_empty):
            gauges = any(station.kind == "gauge" for station in known.values())
            hint = ". Rain gauges do not count: name one to get its page" if gauges else ""
            raise PipelineError(f"no station is known in {asked.name}; `refresh` or `ingest` its data first{hint}")
    regions = tuple(dict.fromkeys(region for group in groups for region in group if region.codes))
    singly = frozenset(code for codes, _ in named for code in codes)
    codes = singly | {code for region in regions for code in region.codes}
    return Chosen(tuple(sorted(codes)), regions, singly, tuple(filter(None, notes)))
