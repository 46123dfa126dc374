"""The surface as the maps carry it: rounded to what a page shows, and packed small."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis.atlas import AtlasBasis
from pipeline.analysis.surface import CELL_DEGREES, MINUTES, Surface
from pipeline.geography.towns import towns

# Stands for no estimate. Anything beyond 3,276.7 is shown as none too, and no variable comes near that.
_NONE = np.iinfo(np.int16).min


@dataclass(frozen=True, eq=False)
class MapSurface:
    """The last axis of each array runs over the places: the cells, and after them the towns."""

    synthetic: bool
    true_maxima: bool
    periods: Sequence[float]
    # The variables, each with its climate year or None, and the durations of the rain.
    climate_years: dict[str, int | None]
    minutes: Sequence[int]
    # Each town's name, state and population.
    towns: Sequence[Sequence[Any]]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    altitude: NDArray[np.float64]
    rugged: NDArray[np.bool_]
    customary: NDArray[np.bool_]
    little_known: NDArray[np.bool_]
    # In tenths, by [variable or duration, (level, lower, upper), period, place].
    tenths: NDArray[np.int16]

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
        periods=basis.periods,
        climate_years={name: layer.climate_year for name, layer in surface.layers.items()},
        minutes=MINUTES[: len(by_duration)],
        towns=[(town.name, town.state, town.population) for town in named],
        latitude=surface.latitude,
        longitude=surface.longitude,
        altitude=surface.altitude,
        rugged=surface.rugged,
        customary=surface.customary,
        little_known=np.array([layer.little_known for layer in surface.layers.values()]),
        tenths=np.array([_tenths(table) for table in tables]),
    )


def _packed(values: ArrayLike) -> str:
    """Whole numbers of 16 bits, exactly, in about two bits each. map_data.js undoes these steps.

    Differences along every axis leave little but the rounding. With the sign in the lowest bit and the high bytes
    apart from the low, those deflate well. Overflow wraps around, here as in the script.
    """
    steps = np.asarray(values).astype(np.int16)
    for axis in range(steps.ndim):
        steps = np.diff(steps, axis=axis, prepend=np.int16(0))
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2").ravel()
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress(folded.view(np.uint8).reshape(-1, 2).T.tobytes()) + deflater.flush()
    return base64.b64encode(data).decode()


def surface_data(surface: MapSurface, shown: NDArray[np.bool_], in_focus: NDArray[np.bool_]) -> dict[str, Any]:
    """The `shown` places, for the page's script. Those `in_focus` set the scale of colours."""
    cells, tables = shown[: surface.cells], [_packed(table[..., shown]) for table in surface.tenths]
    positions = surface.points[surface.cells :].tolist()
    return {
        "cellDegrees": CELL_DEGREES,
        "cells": int(cells.sum()),
        "columns": _packed(np.floor(surface.longitude[: surface.cells][cells] / CELL_DEGREES)),
        "rows": _packed(np.floor(surface.latitude[: surface.cells][cells] / CELL_DEGREES)),
        "towns": [[*surface.towns[i], *positions[i]] for i in np.flatnonzero(shown[surface.cells :])],
        "altitude": _packed(np.rint(surface.altitude[shown])),
        "rugged": _packed(surface.rugged[shown]),
        "customary": _packed(surface.customary[shown]),
        "inFocus": _packed(in_focus[shown]),
        "littleKnown": dict(zip(surface.climate_years, map(_packed, surface.little_known[:, shown]), strict=True)),
        "tables": dict(zip([*surface.climate_years, *map(str, surface.minutes)], tables, strict=True)),
    }
