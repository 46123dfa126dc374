"""What stations measure: the quantities, the hourly columns, and the rules that make a day's value of the hours.

What is analysed is a series made of a daily variable: see `pipeline.series`.
"""

import math
from dataclasses import dataclass
from typing import Literal

DailyRule = Literal["sum", "max", "min", "mean"]


@dataclass(frozen=True)
class Quantity:
    """Something physical that is measured, with how it varies from place to place."""

    name: str
    unit: str
    # With a true zero, a ratio of two values means something: 100 mm is twice 50 mm.
    true_zero: bool = False
    # Whether places differ by a factor instead of by an amount.
    by_ratio: bool = False
    # The standard atmosphere's change with a km of altitude: of the value, or of its logarithm if `by_ratio`.
    lapse_rate: float = 0.0


RAIN = Quantity("rain", "mm", true_zero=True, by_ratio=True)
TEMPERATURE = Quantity("temperature", "°C", lapse_rate=-6.5)
PRESSURE = Quantity("pressure", "hPa", by_ratio=True, lapse_rate=-0.115)
HUMIDITY = Quantity("humidity", "%", by_ratio=True)
WIND = Quantity("wind", "m/s", true_zero=True, by_ratio=True)

UNLIMITED = (-math.inf, math.inf)
# Outside these a value is physically impossible in Brazil or at its Antarctic module.
_AIR, _DEW, _PRESSURE, _HUMIDITY = (-60.0, 47.0), (-70.0, 36.0), (650.0, 1060.0), (1.0, 100.0)


@dataclass(frozen=True)
class Column:
    """A column of observations, with the least and the most that it can physically hold."""

    name: str
    quantity: Quantity
    limits: tuple[float, float]

    @property
    def unit(self) -> str:
        return self.quantity.unit


@dataclass(frozen=True)
class Variable(Column):
    """A daily variable: `rule` applied to 24 hourly values of `source`, the first stamped `first_hour` UTC."""

    source: str
    rule: DailyRule
    first_hour: int
    # A day with fewer hours has no value of its own.
    min_hours: int

    @property
    def sign(self) -> float:
        """1 if high values are the severe ones, and −1 for cold, dryness and low pressure."""
        return -1.0 if self.rule == "min" or self.quantity == HUMIDITY else 1.0


HOURLY = {
    column.name: column
    for column in (
        Column("rain", RAIN, (0, 200)),
        *(Column(name, TEMPERATURE, _AIR) for name in ("temperature", "tmax", "tmin")),
        *(Column(name, PRESSURE, _PRESSURE) for name in ("pressure", "pressure_max", "pressure_min")),
        *(Column(name, HUMIDITY, _HUMIDITY) for name in ("rh", "rh_max", "rh_min")),
        *(Column(name, TEMPERATURE, _DEW) for name in ("dewpoint", "dewpoint_max", "dewpoint_min")),
        Column("wind", WIND, (0, 50)),
        Column("gust", WIND, (0, 70)),
        Column("wind_direction", Quantity("direction", "°"), (0, 360)),
        Column("radiation", Quantity("radiation", "kJ/m²"), (-50, 6000)),
    )
}

DAILY = {
    variable.name: variable
    for variable in (
        Variable("rain", RAIN, (0, 900), "rain", "sum", -11, 22),
        Variable("tmax", TEMPERATURE, _AIR, "tmax", "max", 0, 15),
        Variable("tmin", TEMPERATURE, _AIR, "tmin", "min", -11, 15),
        Variable("tmean", TEMPERATURE, _AIR, "temperature", "mean", 1, 22),
        Variable("pressure_max", PRESSURE, _PRESSURE, "pressure_max", "max", 0, 1),
        Variable("pressure_min", PRESSURE, _PRESSURE, "pressure_min", "min", 0, 1),
        Variable("pressure_mean", PRESSURE, _PRESSURE, "pressure", "mean", 1, 18),
        Variable("rh_min", HUMIDITY, _HUMIDITY, "rh_min", "min", 0, 1),
        Variable("rh_mean", HUMIDITY, _HUMIDITY, "rh", "mean", 1, 22),
        Variable("dewpoint_mean", TEMPERATURE, _DEW, "dewpoint", "mean", 1, 22),
        Variable("wind_mean", WIND, (0, 40), "wind", "mean", 1, 18),
        Variable("gust", WIND, (0, 70), "gust", "max", 0, 1),
    )
}

# The UDUNITS spellings that NetCDF readers expect.
_CF_UNITS = {"°C": "degC", "m/s": "m s-1", "°": "degree", "kJ/m²": "kJ m-2", "%": "percent"}


def cf_unit(unit: str) -> str:
    return _CF_UNITS.get(unit, unit)
