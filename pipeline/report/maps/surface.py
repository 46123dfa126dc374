"""The surface as the maps carry it: rounded to what a page shows, and packed small."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis.places.atlas import AtlasBasis
from pipeline.analysis.places.surface import CELL, CELL_DEGREES, FINE_DEGREES, MINUTES, Surface
from pipeline.geography.towns import listed_towns, towns

# Stands for no estimate. Anything beyond 3,276.7 is shown as none too, and no variable comes near that.
_NONE = np.iinfo(np.int16).min


@dataclass(frozen=True, eq=False)
class MapSurface:
    """The last axis of each array runs over the places: the cells, the fine cells, and last the towns."""

    synthetic: bool
    true_maxima: bool
    coarse_cells: int
    periods: Sequence[float]
    # The variables, each with its climate year or None, and the durations of the rain.
    climate_years: dict[str, int | None]
    minutes: Sequence[int]
    # By variable, the values of each notice by its code.
    cautions: dict[str, dict[str, dict[str, Any]]]
    # Each town's name, state and population.
    towns: Sequence[Sequence[Any]]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    altitude: NDArray[np.float64]
    rugged: NDArray[np.bool_]
    customary: NDArray[np.bool_]
    # By [variable, place]: whether it is hatched, and how many of the periods the data support.
    little_known: NDArray[np.bool_]
    trusted: NDArray[np.int64]
    # In tenths, by [variable or duration, (level, lower, upper), period, place].
    tenths: NDArray[np.int16]
    # Of the stations and gauges in the networks.
    providers: Sequence[str]
    # The longitude and the latitude of each rain gauge in them.
    gauges: NDArray[np.float64]

    @property
    def cells(self) -> int:
        return self.latitude.size - len(self.towns)

    @property
    def points(self) -> NDArray[np.float64]:
        return np.column_stack([self.longitude, self.latitude])


def _tenths(table: NDArray[np.float64]) -> NDArray[np.int16]:
    rounded = np.rint(10 * table.T)
    return np.where(np.abs(rounded) < -float(_NONE), rounded, _NONE).astype(np.int16)


def map_surface(surface: Surface, basis: AtlasBasis) -> MapSurface:
    by_duration = [] if surface.depths is None else list(surface.depths.swapaxes(0, 1))
    tables = [*(layer.levels for layer in surface.layers.values()), *by_duration]
    named = [towns()[index] for index in surface.town[surface.town >= 0]]
    return MapSurface(
        synthetic=basis.synthetic,
        true_maxima=basis.true_maxima,
        coarse_cells=int(np.sum(surface.town == CELL)),
        periods=basis.periods,
        climate_years={name: layer.climate_year for name, layer in surface.layers.items()},
        minutes=MINUTES[: len(by_duration)],
        cautions={
            name: {n.code: n.values for n in (*layer.cautions, *basis.unusual(name))}
            for name, layer in surface.layers.items()
        },
        towns=[(town.name, town.state, town.population) for town in named],
        latitude=surface.latitude,
        longitude=surface.longitude,
        altitude=surface.altitude,
        rugged=surface.rugged,
        customary=surface.customary,
        little_known=np.array([layer.little_known for layer in surface.layers.values()]),
        trusted=np.searchsorted(basis.periods, [layer.trusted_years for layer in surface.layers.values()], "right"),
        tenths=np.array([_tenths(table) for table in tables]),
        providers=basis.providers,
        gauges=np.array([(s.longitude, s.latitude) for s in basis.stations if s.kind == "gauge"], float).reshape(-1, 2),
    )


def _packed(values: ArrayLike, *, smooth: bool = True) -> str:
    """Whole numbers of 16 bits, exactly, in a few bits each. map_data.js undoes these steps.

    Of `smooth` values, differences along every axis leave little but the rounding. With the sign in the lowest bit
    and the high bytes apart from the low, those deflate well. Overflow wraps around, here as in the script.
    """
    steps = np.asarray(values).astype(np.int16)
    for axis in range(steps.ndim if smooth else 0):
        steps = np.diff(steps, axis=axis, prepend=np.int16(0))
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2").ravel()
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress(folded.view(np.uint8).reshape(-1, 2).T.tobytes()) + deflater.flush()
    return base64.b64encode(data).decode()


def _tables(surface: MapSurface, shown: NDArray[np.bool_]) -> dict[str, dict[str, str]]:
    """A duration's depths are close to a multiple of another table, so only that and the remainder are carried."""
    tables = dict(zip([*surface.climate_years, *map(str, surface.minutes)], surface.tenths[..., shown], strict=True))
    packed = {name: {"values": _packed(tables[name])} for name in surface.climate_years}
    # Each duration builds on the next longer one, and the longest on the daily rain.
    for name, longer in pairwise([*map(str, surface.minutes), "rain"]):
        short = int(name) < 60  # These are all the same shares of one hour, everywhere.
        base, axes = ("60", None) if short else (longer, 1)
        depths, known = tables[name], tables[base].astype(np.int64)
        totals = [table.clip(0).sum(axis=axes, keepdims=True) for table in (depths, known)]
        per_mille = np.broadcast_to(np.rint(1000 * totals[0] / totals[1].clip(1)), depths[:, :1].shape).astype(np.int16)
        remainder = _packed(depths - (per_mille * known + 500) // 1000, smooth=False)
        packed[name] = {"base": base, "perMille": _packed(per_mille), "values": remainder}
    return packed


def packed_levels(table: NDArray[np.float64]) -> str:
    """From [station, period, (level, lower, upper)]. What is not finite becomes no value."""
    return _packed(_tenths(table))


def surface_data(surface: MapSurface, shown: NDArray[np.bool_], in_focus: NDArray[np.bool_]) -> dict[str, Any]:
    """The `shown` places, for the page's script. Those `in_focus` set the scale of colours."""
    cells, positions = shown[: surface.cells], surface.points[surface.cells :].tolist()
    sizes = np.where(np.arange(surface.cells) < surface.coarse_cells, CELL_DEGREES, FINE_DEGREES)[cells]
    labels = {f"{name}, {state}" for name, state, _ in surface.towns}
    return {
        "cellDegrees": CELL_DEGREES,
        "fineDegrees": FINE_DEGREES,
        "coarseCells": int(cells[: surface.coarse_cells].sum()),
        "cells": int(cells.sum()),
        "columns": _packed(np.floor(surface.longitude[: surface.cells][cells] / sizes)),
        "rows": _packed(np.floor(surface.latitude[: surface.cells][cells] / sizes)),
        "towns": [[*surface.towns[i], *positions[i]] for i in np.flatnonzero(shown[surface.cells :]).tolist()],
        # One bit for each of the directory's towns: whether any map of this atlas has it.
        "reached": _packed([town.label in labels for town in listed_towns()], smooth=False),
        "altitude": _packed(np.rint(surface.altitude[shown])),
        "rugged": _packed(surface.rugged[shown]),
        "customary": _packed(surface.customary[shown]),
        "inFocus": _packed(in_focus[shown]),
        "names": list(surface.climate_years),
        "littleKnown": [_packed(row[shown]) for row in surface.little_known],
        "trusted": [_packed(row[shown]) for row in surface.trusted],
        "tables": _tables(surface, shown),
    }
