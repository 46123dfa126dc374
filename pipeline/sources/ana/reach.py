"""Which of ANA's gauges lie in and around the selection."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import shapely

from pipeline.geography.areas import read_area, states_near
from pipeline.geography.borders import OUTLINE_ERROR_KM, state_shapes
from pipeline.geography.distance import KM_PER_DEGREE
from pipeline.settings import Settings
from pipeline.sources.ana.exports import NAME
from pipeline.sources.ana.inventory import Gauge
from pipeline.store.selection import Known, choose, chosen_states


@dataclass(frozen=True)
class Reach:
    """The whole states that were chosen, the shapes of all that was chosen, and how far around those to go."""

    states: tuple[str, ...]
    shapes: tuple[shapely.Geometry, ...]
    margin_km: float
    # The gauges that the user named, which are fetched however short their records.
    named: tuple[str, ...]


def reach_of(settings: Settings, known: Known) -> Reach:
    states = chosen_states(settings)
    chosen = [known[code] for code in choose(settings, known, may_be_empty=True).codes]
    shapes = [state_shapes()[state] for state in states]
    shapes += list(read_area(Path(settings.select.area)).polygons) if settings.select.area else []
    shapes += [shapely.Point(s.longitude, s.latitude) for s in chosen if s.latitude is not None]
    margin = settings.gauges.margin_km if settings.pooling.fetch_neighbours else 0.0
    return Reach(states, tuple(shapes), margin, tuple(site.code for site in chosen if site.provider == NAME))


def states_to_list(reach: Reach) -> list[str]:
    """The states that can hold a gauge within reach."""
    near = states_near(shapely.GeometryCollection(reach.shapes), reach.margin_km + OUTLINE_ERROR_KM)
    return list(dict.fromkeys([*reach.states, *near]))


def _years(gauge: Gauge, today: date) -> float:
    return ((gauge.closed or today) - gauge.opened).days / 365.25 if gauge.opened else 0.0


def gauges_within(reach: Reach, listed: Sequence[Gauge], min_years: float, today: date) -> list[Gauge]:
    """Those that were named, and those within reach that the inventory shows open for at least `min_years`."""
    placed = [gauge for gauge in listed if gauge.site.latitude is not None]
    points = shapely.STRtree([shapely.Point(gauge.site.longitude, gauge.site.latitude) for gauge in placed])
    found = points.query(np.array(reach.shapes, object), "dwithin", reach.margin_km / KM_PER_DEGREE)[1]
    near = {placed[index] for index in found} | {gauge for gauge in listed if gauge.site.state in reach.states}
    return [g for g in listed if g.site.code in reach.named or (g in near and _years(g, today) >= min_years)]
