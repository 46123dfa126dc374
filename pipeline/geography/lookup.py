"""From what the user typed to one town."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from pipeline.errors import PipelineError
from pipeline.geography.distance import distance_km
from pipeline.geography.divisions import STATES
from pipeline.geography.towns import Town, listed_towns, town_positions, towns, towns_by_name
from pipeline.text import fold

_STATE_NAMED = {fold(text): code for code, name in STATES.items() for text in (code, name)}
_COUNTRY = re.compile(r"\s*[,/-]\s*(bra[sz]il|br)\s*$", re.I)
_SUGGESTIONS = 6
# The largest town this close serves as a landmark.
_AROUND_KM = 50.0


def _readings(text: str) -> Iterator[tuple[str, str | None]]:
    """Each way to take the text as a folded name and a state, the likeliest first."""
    splits = [(fold(text[: gap.start()]), fold(text[gap.end() :]), gap[0]) for gap in re.finditer(r"[\s,/(–-]+", text)]
    stated = [(name, _STATE_NAMED[rest], gap) for name, rest, gap in splits if name and rest in _STATE_NAMED]
    # After a comma comes a state, even if the letters run together into another town's name.
    yield from ((name, state) for name, state, gap in stated if gap != " ")
    yield fold(text), None
    yield from ((name, state) for name, state, gap in stated if gap == " ")


def _whereabouts(town: Town) -> str:
    around = distance_km(town.latitude, town.longitude, *town_positions()) < _AROUND_KM
    others = [other for other, near in zip(towns(), around, strict=True) if near and other != town]
    landmark = f" near {max(others, key=lambda other: other.population).name}" if others else ""
    return f"{landmark}: --lat={town.latitude} --lon={town.longitude}"


def _choices(found: Sequence[Town]) -> str:
    """Namesakes within one state can only be told apart by where they are."""
    counts = Counter(fold(town.label) for town in found)
    return "".join(f'\n  "{town.label}"{_whereabouts(town) if counts[fold(town.label)] > 1 else ""}' for town in found)


def _similar(name: str, state: str | None) -> list[Town]:
    """Namesakes in other states, or else longer names and other spellings."""
    named = towns_by_name()
    if name in named:
        return named[name]
    keys = [key for key, namesakes in named.items() if any(state in (None, town.state) for town in namesakes)]
    longer = sorted((key for key in keys if len(name) > 2 and name in key), key=lambda key: -named[key][0].population)
    close = dict.fromkeys([*longer[: _SUGGESTIONS // 2], *difflib.get_close_matches(name, keys, cutoff=0.8)])
    return [town for key in close for town in named[key] if state in (None, town.state)][:_SUGGESTIONS]


def towns_called(text: str) -> list[Town]:
    """Every town that the text names: none, one, or namesakes.

    A municipality goes before any other place, and a present name before another spelling. IBGE's codes work too.
    """
    if re.fullmatch(r"\d{7}", text.strip()):
        return [town for town in listed_towns() if town.code == text.strip()]
    readings = list(_readings(_COUNTRY.sub("", text.strip())))
    for name, state in readings:
        named = [town for town in towns_by_name().get(name, ()) if state in (None, town.state)]
        if found := [town for town in named if town.code] or named:
            return found
    for name, state in readings:
        if found := [town for town in listed_towns() if name in town.other_spellings and state in (None, town.state)]:
            return found
    return []


def find_town(text: str) -> Town:
    """In any case, with or without accents, and with the state after it where the name is not enough."""
    readings = list(_readings(_COUNTRY.sub("", text.strip())))
    if len(found := towns_called(text)) == 1:
        if not found[0].placed:
            raise PipelineError(f"{found[0].label} is a municipality whose position is not known; give --lat and --lon")
        return found[0]
    if found:
        raise PipelineError(f"{text!r} is the name of {len(found)} places; choose one:{_choices(found)}")
    if re.search(r"\d", text):
        raise PipelineError(
            f"{text!r} is not a town's name or IBGE's code of one; give coordinates as --lat=-22.5 --lon=-43.2"
        )
    name, state = next((reading for reading in readings if reading[1]), readings[0])
    unknown = f"no town in Brazil is listed as {text!r}; check the name, or give --lat and --lon"
    similar = _similar(name, state)
    raise PipelineError(f"{unknown}. Did you mean:{_choices(similar)}" if similar else unknown)
