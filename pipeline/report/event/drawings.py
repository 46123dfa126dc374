"""What an event's map and charts show."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis.event.results import AreaMeasure, EventAnalysis, Hazard
from pipeline.report.charts import Chart, Trace
from pipeline.report.event.words import value_cell
from pipeline.report.language import Language
from pipeline.report.maps.outline import Frame, frame_around, mainland, ring_path, state_paths
from pipeline.report.names import station_name
from pipeline.series import SERIES
from pipeline.store.selection import states_of
from pipeline.variables import RAIN

# The return periods that divide the dots' colours.
PERIOD_CLASSES = (2, 10, 25, 100)
# In the drawing's units: the room that a label takes, and where its middle may go from its dot, the best first.
_LABEL_SIZE, _LABEL_OFFSETS = np.array([46, 19]), np.array([(0, -18), (0, 19), (30, 0), (-30, 0)])
# So many of the severest stations get a label even where it covers a dot.
_ALWAYS_LABELLED = 3


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    title: str
    label: str
    # None where the label finds no room.
    label_at: tuple[float, float] | None
    # Its place among `PERIOD_CLASSES`, or None with no period.
    shade: int | None


@dataclass(frozen=True)
class EventMap:
    frame: Frame
    states: dict[str, str]
    own: frozenset[str]
    outline: str
    # The severest last, so that they are drawn on top.
    dots: tuple[Dot, ...]


def _label_places(dots: NDArray[np.float64]) -> Iterator[tuple[float, float] | None]:
    """Beside each dot in turn, a place that covers no earlier label and no other dot."""
    taken = np.empty((0, 2))
    for rank, dot in enumerate(dots):
        free = [at for at in dot + _LABEL_OFFSETS if not (abs(taken - at) < _LABEL_SIZE).all(axis=1).any()]
        clear = [at for at in free if not (abs(dots - at) < _LABEL_SIZE / 2 + 6).all(axis=1).any()]
        if places := clear or (free if rank < _ALWAYS_LABELLED else []):
            taken = np.vstack([taken, places[0]])
        yield tuple(places[0].round(1).tolist()) if places else None


def event_map(t: Language, result: EventAnalysis, hazard: Hazard) -> EventMap | None:
    """The stations' values of the leading duration. None if no station has a position."""
    spec, placed = SERIES[hazard.lead.name], [pair for pair in hazard.lead.stations if pair[0].latitude is not None]
    if not placed:
        return None
    points = np.array([(station.longitude, station.latitude) for station, _ in placed], dtype=float)
    own = frozenset(state for region in result.regions for state in states_of(region))
    rings = [ring for region in result.regions for ring in region.outline]
    frame = frame_around(np.concatenate([points, mainland(own), *rings]), 1.12)
    dots: list[Dot] = []
    drawn = frame.project(points).round(1)
    for (station, one), (x, y), label_at in zip(placed, drawn.tolist(), _label_places(drawn), strict=True):
        label = t.number(one.value, 0 if spec.quantity == RAIN else 1) + "+" * (one.lower_bound and not spec.minima)
        title = f"{station_name(station)} ({station.code}): {value_cell(t, one, spec)} {spec.unit}"
        shade = bisect_right(PERIOD_CLASSES, one.rarity.period_years) if one.rarity else None
        dots.append(Dot(x, y, title, label + "?" * one.suspect, label_at, shade))
    return EventMap(frame, state_paths(frame), own, ring_path(frame, rings), tuple(reversed(dots)))


def days_chart(t: Language, result: EventAnalysis, hazard: Hazard) -> Chart:
    spec = SERIES[SERIES[hazard.name].variable or ""]
    start = 1 - (date.fromisoformat(result.first_day) - date.fromisoformat(hazard.first_day)).days
    days = list(range(start, start + len(hazard.area_days)))
    traces = [
        Trace(t("event.column.area"), "line", "spatial", days, hazard.area_days),
        Trace(station_name(hazard.lead.severest[0]), "points", "bg", days, hazard.station_days),
    ]
    drawn = [trace for trace in traces if any(value is not None for value in trace.y)]
    return Chart(t("event.chart.days", name=spec.name), t("event.chart.day", day=result.first_day), spec.unit, drawn)


def years_chart(t: Language, name: str, area: AreaMeasure) -> Chart:
    days, values = [year.day for year in area.years], [year.value for year in area.years]
    ends = [min([*days, area.measure.day]), max([*days, area.measure.day])]
    traces = [
        Trace(t("event.chart.other_years"), "points", "observed", days, values),
        Trace(t("event.chart.event"), "points", "bg", [area.measure.day], [area.measure.value]),
    ]
    for level, style in zip(area.levels, ("guide", "spatial"), strict=False):
        traces.append(Trace(t("event.chart.level", n=level.period_years), "line", style, ends, [level.level] * 2))
    return Chart(t("event.chart.years", name=name), "", SERIES[name].unit, traces)
