"""The series whose extremes are analysed, each a value that says all that the analysis may assume of it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from pipeline.stats.spatial.sample import TrendPrior
from pipeline.variables import DAILY, UNLIMITED, Quantity


@dataclass(frozen=True)
class SeriesSpec:
    """What a series is made from, and its traits. Settings, tables and stored results know it by `name`."""

    name: str
    # The daily variable that it is made from. None for a user's values of no known kind.
    variable: str | None
    quantity: Quantity
    limits: tuple[float, float] = UNLIMITED
    tail: Literal["max", "min"] = "max"
    # What is known beforehand of its change. With none, it is taken to be stationary.
    trend: TrendPrior | None = None
    # Whether that change is large enough to show in one long record.
    lone_trend: bool = False
    # Whether it depends so much on the instrument's own spot that a place nearby may differ from a station.
    site_bound: bool = False
    # INMET's files hold far fewer values beyond this than just short of it: see docs/quality.md.
    screened_at: float | None = None
    # Whether its values are fixed days' rain in mm, which rainfall curves can be built on.
    rainfall_curves: bool = False
    # A series that is analysed too, under its own name, where the store holds too little of this one.
    stand_in: str | None = None
    # For a derived series, "module:function" of what turns the variable's `DailySeries` into its own.
    derive: str | None = None
    # What pages call it, if the message catalogues do not name it.
    title: str = ""

    @property
    def unit(self) -> str:
        return self.quantity.unit

    @property
    def minima(self) -> bool:
        return self.tail == "min"

    @property
    def sign(self) -> float:
        """Multiplied by this, a larger value is more severe."""
        return -1.0 if self.minima else 1.0

    def with_tail(self, minima: bool) -> "SeriesSpec":
        """The same values at either tail. What is known of the usual one does not carry over to the other."""
        if minima == self.minima:
            return self
        return replace(
            self, tail="min" if minima else "max", trend=None, lone_trend=False, screened_at=None, rainfall_curves=False
        )


def unknown_series(unit: str = "") -> SeriesSpec:
    """A user's own values, of which nothing physical is assumed."""
    return SeriesSpec("values", None, Quantity("", unit))


_TRAITS: dict[str, dict[str, Any]] = {
    # For each degree of global warming: see docs/spatial.md. Air holds 7% more water for each degree.
    "rain": {"rainfall_curves": True, "trend": TrendPrior(0.07, network_sd=0.02, regional_sd=0.04, by_warming=True)},
    "tmax": {"trend": TrendPrior(1.75, network_sd=1.6, regional_sd=0.45, by_warming=True), "lone_trend": True},
    "tmin": {"site_bound": True},
    "pressure_max": {"stand_in": "pressure_mean"},
    "rh_min": {"screened_at": 10},
    "gust": {"screened_at": 25, "site_bound": True},
}

SERIES = {
    name: SeriesSpec(name, name, day.quantity, day.limits, "max" if day.sign > 0 else "min", **_TRAITS.get(name, {}))
    for name, day in DAILY.items()
}
