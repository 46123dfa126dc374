"""Where an event's page goes, and how a regional report leads to it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipeline.store.selection import Region

FOLDER = "events"
_NAME = re.compile(r"(?P<place>.+)_(?P<first>\d{4}-\d\d-\d\d)_(?P<last>\d{4}-\d\d-\d\d)_(?P<variables>[\w+]+)\.html")
_CHOSEN_BY = {
    "state": "--uf {}",
    "macro": "--region {}",
    "list": '--region "{}" --config FILE',
    "outline": "--area FILE",
}


@dataclass(frozen=True)
class EventLink:
    """The command that reports on a spell, and the page from the reports' folder if one has been written."""

    command: str
    file: str | None


def event_file(stems: Iterable[str], first: str, last: str, variables: Iterable[str]) -> str:
    """A page's path from the reports' folder. `stems` are those of its regions' own pages."""
    return f"{FOLDER}/{'+'.join(sorted(stems))}_{first}_{last}_{'+'.join(variables)}.html"


def pages_about(stem: str, names: Iterable[str]) -> list[str]:
    """Those of the folder's files that are about the region with this stem."""
    return sorted(name for name in names if (found := _NAME.fullmatch(name)) and found["place"] == stem)


def event_link(region: Region, variable: str, first: str, last: str, written: Sequence[str]) -> EventLink:
    """Any of the region's `written` pages serves that is about the variable and some of these days."""
    place = _CHOSEN_BY.get(region.kind, "").format(region.name)
    command = " ".join(filter(None, ["inmet-extremes event", first, last, place, "--variable", variable]))
    pages = filter(None, map(_NAME.fullmatch, written))
    about = (p[0] for p in pages if variable in p["variables"].split("+") and p["first"] <= last and first <= p["last"])
    return EventLink(command, next((f"{FOLDER}/{name}" for name in about), None))
