"""Quality flags: a value's status, and the rule that set it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.cleaning.assemble import Assembled
from pipeline.cleaning.lessons import Lessons

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]

GOOD, SUSPECT, REJECTED = 0, 1, 2
STATUSES = ("good", "suspect", "rejected")
_RAIN_RULES = ("reads_low", "reads_high", "lone_rain", "several_days", "unrelated")
NEIGHBOUR_RULES = ("neighbours", "dry_gauge", "calm_around", *_RAIN_RULES)
# docs/quality.md explains each rule, and the message catalogues name it for the reports.
# NetCDF exports hold a rule's place in this list, so a further one goes last.
RULES = (
    "",
    "range",
    "spike",
    "step",
    "inconsistent",
    "hour_extreme",
    "erratic",
    "stuck",
    "climate",
    "altitude",
    "pressure_level",
    "swell",
    "dead_anemometer",
    "lone_gust",
    "dead_gauge",
    "dry_air",
    "override",
    *NEIGHBOUR_RULES,
    "accumulated",
    "doubtful",
    "not_read",
    "copied",
)


@dataclass(frozen=True, eq=False)
class Verdict:
    """The days that one rule of the neighbour check flags as suspect, and those that it rejects."""

    rule: str
    suspect: Mask
    rejected: Mask


class Inspection:
    """One station's hourly or daily values while the rules go over them.

    Indexing gives a column without what has been rejected so far, so that a fault never serves as
    evidence against its neighbours. A column that the station lacks reads as all missing.
    """

    def __init__(
        self,
        data: Assembled,
        per_day: int,
        latitude: float | None,
        altitude: float | None,
        lessons: Lessons | None = None,
    ) -> None:
        self.per_day, self.altitude, self.lessons = per_day, altitude, lessons or Lessons()
        # A station that no file places gets the widest margins in Brazil, those of its southern tip.
        self.degrees_from_equator = 34.0 if latitude is None else abs(latitude)
        self.time, self.published = data
        self.kept = {name: values.copy() for name, values in self.published.items()}
        self.status = {name: np.zeros(self.time.size, np.uint8) for name in self.published}
        self.rule = {name: np.zeros(self.time.size, np.uint8) for name in self.published}

    @property
    def hourly(self) -> bool:
        return self.per_day == 24

    def __getitem__(self, name: str) -> Values:
        return self.kept[name] if name in self.kept else np.full(self.time.size, np.nan)

    def drop_before(self, day: np.datetime64) -> None:
        rows = slice(np.searchsorted(self.time, day), None)
        self.time = self.time[rows]
        layers: tuple[dict[str, Any], ...] = self.published, self.kept, self.status, self.rule
        for layer in layers:
            layer.update({name: values[rows] for name, values in layer.items()})

    def reject(self, names: Iterable[str], where: Mask, rule: str) -> None:
        self.mark(names, where, REJECTED, rule)

    def flag_suspect(self, names: Iterable[str], where: Mask, rule: str) -> None:
        self.mark(names, where, SUSPECT, rule)

    def mark(self, names: Iterable[str], where: Mask, status: int, rule: str) -> None:
        rows = np.flatnonzero(where)
        for name in filter(self.kept.__contains__, names) if rows.size else ():
            worsened = rows[(self.status[name][rows] < status) & ~np.isnan(self.kept[name][rows])]
            self.decide(name, worsened, status, rule)

    def decide(self, name: str, rows: Any, status: int, rule: str) -> None:
        """Set the flag of some rows, even to a better one than they had."""
        self.status[name][rows], self.rule[name][rows] = status, RULES.index(rule)
        self.kept[name][rows] = np.nan if status == REJECTED else self.published[name][rows]
