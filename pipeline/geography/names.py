"""INMET's station names, which come in capitals and without accents, against the list of towns."""

import re
from collections import Counter
from functools import cache

from pipeline.geography.divisions import STATES
from pipeline.geography.towns import Town, towns, towns_by_name
from pipeline.text import fold

# Between a town and a site in it: "SAO PAULO - MIRANTE", "GAMA (PONTE ALTA)".
_SEPARATOR = re.compile(r"(\s*[()]\s*|\s+-\s*|-\s+)")
_WORD = re.compile(r"[^\W\d_]+")
_PARTICLES = {"d", "da", "das", "de", "do", "dos", "e"}


def towns_named_in(name: str) -> list[Town]:
    """Every town that has the name, or the name of one of its parts."""
    parts = dict.fromkeys([name, *_SEPARATOR.split(name), *name.split("-")])
    return [town for part in parts for town in towns_by_name().get(fold(part), ()) if town.placed]


@cache
def _spellings() -> dict[str, str]:
    """The commonest spelling of each word in the names of towns and states."""
    counts = Counter(_WORD.findall(" ".join([*(town.name for town in towns()), *STATES.values()])))
    return {fold(word): word.capitalize() for word, _ in reversed(counts.most_common())}


def _written_word(match: re.Match[str]) -> str:
    word = match[0]
    if match.start() and word.lower() in _PARTICLES:
        return word.lower()
    if word in STATES or not word.isupper():
        return word
    return _spellings().get(word.lower(), word.capitalize())


def _written_part(part: str, state: str | None) -> str:
    own = [town for town in towns_by_name().get(fold(part), ()) if state in (None, town.state)]
    return own[0].name if own else _WORD.sub(_written_word, part)


def written_name(name: str, state: str | None = None) -> str:
    """As people write it: "São Paulo - Mirante" for "SAO PAULO - MIRANTE"."""
    return "".join(_written_part(part, state) for part in _SEPARATOR.split(name))
