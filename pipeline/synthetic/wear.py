"""Made-up gaps and sensor faults, of the kinds that INMET's files have and about as often."""

import zlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pipeline.store.observations import Observations

_Mask = NDArray[np.bool_]
_SENSORS = (
    ("rain",),
    ("temperature", "tmax", "tmin", "dewpoint", "dewpoint_max", "dewpoint_min"),
    ("rh", "rh_max", "rh_min", "dewpoint", "dewpoint_max", "dewpoint_min"),
    ("pressure", "pressure_max", "pressure_min"),
    ("wind", "gust", "wind_direction"),
)
_MONTH = 730


def _spells(rng: np.random.Generator, hours: int, per_year: float, typical_hours: float, spread: float = 1) -> _Mask:
    """Random stretches, whose lengths are lognormal."""
    inside = np.zeros(hours, dtype=bool)
    for start in rng.integers(hours, size=rng.poisson(per_year)):
        inside[start : start + 1 + int(typical_hours * rng.lognormal(0, spread))] = True
    return inside


def _break_sensors(rng: np.random.Generator, columns: dict[str, NDArray[np.float64]], hours: int) -> None:
    columns["tmin"][_spells(rng, hours, 0.3, 0)] -= 15
    columns["gust"][_spells(rng, hours, 0.2, 0)] = 48
    columns["rain"][_spells(rng, hours, 0.03, 4 * _MONTH, 0.3)] = 0
    stuck, drifting = _spells(rng, hours, 0.1, 72), _spells(rng, hours, 0.05, 120)
    for name in ("wind", "gust"):
        columns[name][stuck] = 0
    for name in ("temperature", "tmax", "tmin"):
        columns[name][drifting] += 8


def worn(rows: Observations, seed: int = 0) -> Observations:
    """The same year from a station that fails now and then. About a sixth of its hours are lost."""
    rng = np.random.default_rng([seed, 1, int(str(rows.time[0])[:4]), zlib.crc32(rows.site.code.encode())])
    columns, hours = {name: values.copy() for name, values in rows.columns.items()}, rows.time.size
    _break_sensors(rng, columns, hours)
    hour = rows.time.astype("datetime64[h]").astype(np.int64) % 24
    # A weak battery lets the station down every night until the sun is back.
    flat_battery = _spells(rng, hours, 0.5, _MONTH) & (hour >= rng.integers(0, 6)) & (hour <= 10)
    down = _spells(rng, hours, 30, 1.5) | _spells(rng, hours, 1.2, 300, 1.4) | flat_battery
    for sensor in _SENSORS:
        lost = down | _spells(rng, hours, 0.25, _MONTH)
        for name in sensor:
            columns[name][lost] = np.nan
    columns["radiation"][down | (columns["radiation"] == 0)] = np.nan  # INMET leaves the night empty.
    return replace(rows, columns=columns)
