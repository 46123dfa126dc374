"""The series whose extremes are analysed, each a value that says all that the analysis may assume of it."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from pipeline.errors import PipelineError
from pipeline.stats.spatial.sample import Screen, TrendPrior
from pipeline.variables import DAILY, RAIN, UNLIMITED, Quantity

# The first and the last month of a season, which may cross the new year.
Months = tuple[int, int]

LONGEST_WINDOW = 60
# A day with less rain than this is dry, as in the WMO's indices.
WET_DAY_MM = 1.0
SPELL = Quantity("spell", "d", true_zero=True, by_ratio=True)
_LEAP_YEAR = 2000
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS_PT = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
_SEASON = re.compile("_({0})(?:_({0}))?$".format("|".join(_MONTHS)))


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
    # How INMET's files lack the values beyond a limit, in order of time: see docs/spatial.md.
    screens: tuple[Screen, ...] = ()
    # Whether its values are fixed days' rain in mm, which rainfall curves can be built on.
    rainfall_curves: bool = False
    # A series that is analysed too, under its own name, where the store holds too little of this one.
    stand_in: str | None = None
    # For a derived series, "module:function" of what turns the variable's `DailySeries` into its own.
    derive: str | None = None
    # What pages call it, if the message catalogues do not name it.
    title: str = ""
    # Each value is the total of this many days' rain, or the mean of anything else, and is dated by the last of them.
    days: int = 1
    # The season whose extremes are taken. None for the whole year.
    months: Months | None = None
    # The code of a notice that goes wherever its levels show.
    caveat: str | None = None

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

    @property
    def screened_at(self) -> float | None:
        """The mildest limit beyond which values were ever removed."""
        return min((screen.limit for screen in self.screens), key=lambda limit: self.sign * limit, default=None)

    @property
    def totals(self) -> bool:
        """Whether its days add up, as rain does in any unit. Those of other series are averaged."""
        return self.quantity.name == RAIN.name

    @property
    def whole_year_name(self) -> str:
        """Its name without the season: `rain_5d` for `rain_5d_oct_dec`."""
        return _SEASON.sub("", self.name) if self.months else self.name

    @property
    def daily_name(self) -> str:
        """Its name without the season and the duration: `rain` for `rain_5d_oct_dec`."""
        return self.whole_year_name.removesuffix(f"_{self.days}d")

    @property
    def whole_year(self) -> "SeriesSpec | None":
        """For a season, the same series all year round, whose levels are at least as severe."""
        return SERIES.get(self.whole_year_name) if self.months else None

    def over(self, days: int) -> "SeriesSpec":
        """The totals or means of this daily series over several days."""
        if not 1 <= days <= LONGEST_WINDOW or days != int(days):
            raise PipelineError(f"a duration is a whole number of days from 1 to {LONGEST_WINDOW}, not {days}")
        if days == 1:
            return self
        if self.days > 1 or self.months or self.quantity == SPELL:
            raise PipelineError(f"{self.name} is not a daily series, so it takes no number of days")
        # The world's greatest rainfalls grow about as the root of their duration.
        limits = (0, round(self.limits[1] * days**0.5)) if self.totals and self.variable else self.limits
        return replace(self._apart(f"_{int(days)}d"), days=int(days), limits=limits, screens=())

    def during(self, months: "Months | int | str | None") -> "SeriesSpec":
        """This series in a season, which `parse_months` reads. All twelve months are no season."""
        season = parse_months(months)
        if season is None or season == self.months:
            return self
        if self.months:
            raise PipelineError(f"{self.name} already names its months")
        suffix = "".join(f"_{_MONTHS[month - 1]}" for month in dict.fromkeys(season))
        length = sum(calendar.monthrange(_LEAP_YEAR, month)[1] for month in months_of(season))
        return replace(
            self._apart(suffix), months=season, limits=(0, length) if self.quantity == SPELL else self.limits
        )

    def _apart(self, suffix: str) -> "SeriesSpec":
        return replace(self, name=self.name + suffix, rainfall_curves=False, stand_in=None)

    def with_tail(self, minima: bool) -> "SeriesSpec":
        """The same values at either tail. What is known of the usual one does not carry over to the other."""
        if minima == self.minima:
            return self
        return replace(
            self, tail="min" if minima else "max", trend=None, lone_trend=False, screens=(), rainfall_curves=False
        )


def months_of(season: Months | None) -> tuple[int, ...]:
    """A season's months in order: 11, 12, 1 for (11, 1)."""
    first, last = season or (1, 12)
    return tuple((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))


def parse_months(given: Any) -> Months | None:
    """Read a season such as "6-7", "11-2", "oct-dec", 10 or (10, 12). None stands for the whole year.

    Examples
    --------
    >>> parse_months("11-2"), parse_months(10), parse_months("1-12")
    ((11, 2), (10, 10), None)
    """
    if given is None or str(given).strip().lower() == "all":
        return None
    numbers = {name: n for names in (map(str, range(1, 13)), _MONTHS, _MONTHS_PT) for n, name in enumerate(names, 1)}
    parts = given if isinstance(given, tuple | list) else re.split("[-–]", str(given))
    ends = [numbers.get(str(part).strip().lower().removeprefix("0"), 0) for part in parts]
    if len(ends) not in (1, 2) or 0 in ends:
        raise PipelineError(f"{given!r} is not a month from 1 to 12, or a first and a last month such as 6-7 or 11-2")
    season = ends[0], ends[-1]
    return season if len(months_of(season)) < 12 else None


def unknown_series(unit: str = "") -> SeriesSpec:
    """A user's own values, of which nothing physical is assumed."""
    return SeriesSpec("values", None, Quantity("", unit))


_TRAITS: dict[str, dict[str, Any]] = {
    # For each degree of global warming: see docs/spatial.md. Air holds 7% more water for each degree.
    "rain": {"rainfall_curves": True, "trend": TrendPrior(0.07, network_sd=0.02, regional_sd=0.04, by_warming=True)},
    "tmax": {"trend": TrendPrior(1.75, network_sd=1.6, regional_sd=0.45, by_warming=True), "lone_trend": True},
    "tmin": {"site_bound": True},
    "pressure_max": {"stand_in": "pressure_mean"},
    # The limits and the shares are read off the whole country's counts of days, which one state is too small to show.
    "rh_min": {
        "screens": (Screen(2000, 10, 1.0), Screen(2009, 10, piles_up=True), Screen(2020, 7, piles_up=True)),
        "trend": TrendPrior(0.0, network_sd=0.15, regional_sd=0.05, by_warming=True),
    },
    "gust": {
        "screens": (Screen(2000, 25), Screen(2008, 25, 0.35), Screen(2020, 25, 0.75)),
        "site_bound": True,
        "caveat": "not_design_wind",
    },
}

_WINDOWED = re.compile(r"(rain|tmax|tmin)_([1-9]\d?)d")
_DRY_SPELL = SeriesSpec("dry_spell", "rain", SPELL, (0, 730))


class _Catalogue(dict[str, SeriesSpec]):
    """Lists the daily series, and also looks up any duration or season by its name, such as `rain_5d_oct_dec`."""

    def __missing__(self, name: str) -> SeriesSpec:
        if name == _DRY_SPELL.name:
            return _DRY_SPELL
        if (window := _WINDOWED.fullmatch(name)) and int(window[2]) <= LONGEST_WINDOW:
            return self[window[1]].over(int(window[2]))
        if (season := _SEASON.search(name)) and not (whole := self[name[: season.start()]]).months:
            return whole.during("-".join(filter(None, season.groups())))
        raise KeyError(name)

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name] if isinstance(name, str) else default
        except KeyError:
            return default

    def __contains__(self, name: object) -> bool:
        return self.get(name) is not None


SERIES = _Catalogue(
    (name, SeriesSpec(name, name, day.quantity, day.limits, "max" if day.sign > 0 else "min", **_TRAITS.get(name, {})))
    for name, day in DAILY.items()
)


def series_named(name: str, months: Months | int | str | None = None) -> SeriesSpec:
    """The series that a user asks for. A season has a name of its own, by which `SERIES` finds it again.

    Examples
    --------
    >>> series_named("rain_5d", (10, 12)).name
    'rain_5d_oct_dec'
    """
    if (spec := SERIES.get(str(name).strip().lower())) is None:
        raise PipelineError(
            f"{name!r} is not one of {', '.join(SERIES)}, dry_spell, "
            f"or rain_Nd, tmax_Nd or tmin_Nd with N up to {LONGEST_WINDOW} days, such as rain_5d"
        )
    return spec.during(months)


def in_listed_order(names: Iterable[str]) -> list[str]:
    """The names that `SERIES` knows, by daily variable, then by season and duration."""
    places = {name: place for place, name in enumerate(SERIES)}

    def place(name: str) -> tuple[int, bool, Months, int]:
        spec = SERIES[name]
        daily = places.get(spec.daily_name, places[spec.variable or ""])
        return daily, spec.quantity == SPELL, spec.months or (0, 0), spec.days

    return sorted(filter(SERIES.__contains__, set(names)), key=place)
