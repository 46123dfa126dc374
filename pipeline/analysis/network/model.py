"""One variable's spatial model, ready to answer for any place. Importing this loads numpy and nothing heavier."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis.network.seasonality import month_shares_at, often_dry_at
from pipeline.errors import PipelineError
from pipeline.geography.terrain import terrain
from pipeline.stats.periods import checked_periods
from pipeline.stats.results import ReturnLevel
from pipeline.stats.spatial.model import Influence, LocalParameters, Screening, SpatialModel
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.predictive import Posterior
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.storage import pack, unpack
from pipeline.warming import global_warming

# A climate year more than this many years outside the data is warned of.
FAR_CLIMATE = 5
# A climate year more than this many years outside the data is refused.
FARTHEST_CLIMATE = 30
# The dispersion and the shape come from many sites, so the mean's precision is what limits a level: periods of up to
# three times the record that it equals are supported. The backtest shows the 10-year level to hold even at stations
# left out, and cannot check one beyond 100 years.
_REACH, _TRUSTED_YEARS = 3, (10, 100)


def checked_climate_year(wanted: int | None, first: int, last: int) -> int:
    if wanted is not None and not first - FARTHEST_CLIMATE <= wanted <= last + FARTHEST_CLIMATE:
        raise PipelineError(
            f"the climate year {wanted} is over {FARTHEST_CLIMATE} years beyond the data ({first}-{last}), and a trend "
            f"is not a projection: choose one from {first - FARTHEST_CLIMATE} to {last + FARTHEST_CLIMATE}"
        )
    return last if wanted is None else wanted


def trend_clock(assumptions: Assumptions, years: ArrayLike) -> Array:
    """Times in years as what the trend is linear in: the global warming by then, or the years themselves."""
    return global_warming(years) if assumptions.trend and assumptions.trend.by_warming else np.asarray(years)


class Peak(NamedTuple):
    """A station's most extreme year."""

    year: int
    value: float


@dataclass(frozen=True)
class Change:
    """The trend of the yearly extreme's mean, in the variable's unit per decade, with its 95% interval."""

    per_decade: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Contributor:
    code: str
    name: str
    distance_km: float
    # Its kriging weight in the place's mean, and its effective years of data.
    weight: float
    years: float


@dataclass(frozen=True, eq=False)
class Estimates:
    """What a network says of some places. Each array has an entry or a row for each place."""

    local: LocalParameters
    # The year whose climate is described unless another is asked for. It matters only where there is a trend.
    year: int
    # For a screened variable, the fit that takes the published values at their word.
    as_published: LocalParameters | None = None
    # Where the series' months are too often wholly dry for the model. No level may be given there.
    often_dry: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(1, bool))

    @property
    def fits(self) -> list[LocalParameters]:
        """Removed values can only have been severe, so the severer fit gives a level, and an interval spans both."""
        return [self.local, *filter(None, [self.as_published])]

    @property
    def altitude(self) -> Array:
        """As given, or else guessed from the nearest stations. At a station it is the station's own."""
        return self.local.altitude

    @property
    def nearest_km(self) -> Array:
        return self.local.nearest_km

    @property
    def influence(self) -> Influence:
        """What each station does to the estimate, if it is for a single place."""
        assert self.local.influence
        return self.local.influence

    @property
    def little_known(self) -> NDArray[np.bool_]:
        """Whether the data nearby, discounted by their distance, come to no more than one year."""
        return self.local.support <= 1

    @property
    def trusted_years(self) -> Array:
        """The longest return period that the data behind each place support."""
        posterior = self.posterior()
        equal_record = self.local.year_variance * np.exp(2 * posterior.means[1]) / posterior.sds[0] ** 2
        return np.clip(_REACH * equal_record, *_TRUSTED_YEARS)

    def parameters(self, place: int = 0) -> dict[str, float]:
        """The likeliest GEV, of the negated values for minima. Levels also allow for its uncertainty."""
        gev = self.posterior().gev(np.zeros((3, 1)), slice(place, place + 1))
        return {"mu": gev.location.item(), "sigma": gev.sigma.item(), "xi": gev.shape.item()}

    def _posteriors(self, year: float | None, with_altitude_error: bool = False) -> list[Posterior]:
        time = trend_clock(self.local.assumptions, (self.year if year is None else year) + 0.5)
        return [fit.posterior(float(time), with_altitude_error=with_altitude_error) for fit in self.fits]

    def posterior(self, year: float | None = None, *, with_altitude_error: bool = False) -> Posterior:
        return self._posteriors(year, with_altitude_error)[0]

    def level(self, periods: ArrayLike, year: float | None = None) -> Array:
        """The levels without their intervals, in half the time."""
        sign, years = self.local.assumptions.sign, checked_periods(periods).ravel()
        return sign * np.max([sign * posterior.levels(years) for posterior in self._posteriors(year)], axis=0)

    def levels(self, periods: ArrayLike, year: float | None = None, confidence: float = 0.95) -> Array:
        """The levels with their intervals, by [place, period, (level, lower, upper)]."""
        level, years = self.level(periods, year), checked_periods(periods).ravel()
        # A level is that of the altitude stated beside it. The altitude's error widens only the interval.
        ends = [end for posterior in self._posteriors(year, True) for end in posterior.intervals(years, confidence)]
        # Where next to nothing is known, the allowance for that can carry a rare level past the interval's end.
        return np.stack([level, np.min([level, *ends], axis=0), np.max([level, *ends], axis=0)], axis=-1)

    def return_period(self, values: ArrayLike, year: float | None = None) -> Any:
        """The return period of values at the first place, in years; infinite beyond the model's reach."""
        chance = np.max([one.tail(np.asarray(values, dtype=float))[0] for one in self._posteriors(year)], axis=0)
        return np.where(chance < 1e-300, np.inf, 1 / np.maximum(chance, 1e-300))[()]

    def chances(self, values: Array) -> Array:
        """The chance that a year passes values that are by [place, value]. It inverts `level`."""
        return np.max([posterior.chances(values) for posterior in self._posteriors(None)], axis=0)

    def chance_intervals(self, values: Array, confidence: float = 0.95) -> Array:
        """The least and the most that those chances may be."""
        ends = [end for one in self._posteriors(None, True) for end in one.chance_intervals(values, confidence)]
        return np.stack([np.min(ends, axis=0), np.max(ends, axis=0)])

    def change(self, place: int = 0) -> Change | None:
        """The trend at one place in the decade around the climate year, or None for a variable without a trend."""
        if not self.local.assumptions.trend:
            return None
        per_decade = np.diff(trend_clock(self.local.assumptions, [self.year - 4.5, self.year + 5.5]))[0]
        per_decade *= np.exp(self.posterior().means[0, place]) if self.local.assumptions.by_ratio else 1.0
        trend, reach = self.local.trend[place], NormalDist().inv_cdf(0.975) * np.sqrt(self.local.trend_variance[place])
        return Change(*(float(per_decade * value) for value in (trend, trend - reach, trend + reach)))


def as_levels(periods: Sequence[float], table: Array, interval: str = "") -> tuple[ReturnLevel, ...]:
    """Turn a table by [period, (level, lower, upper)] into records."""
    rows = zip(periods, table.tolist(), strict=True)
    return tuple(ReturnLevel(period, level, lower, upper, interval) for period, (level, lower, upper) in rows)


def _places(latitude: Any, longitude: Any, altitude: Any, error: Any = 0) -> Places:
    parts = np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in (latitude, longitude, altitude, error)))
    places = Places(*(part.flatten() for part in parts))
    if not np.all((np.abs(places.latitude) <= 90) & (np.abs(places.longitude) <= 360)):
        raise ValueError("a place needs a latitude and a longitude in degrees")
    if np.any(np.abs(places.altitude) > 9000):
        raise ValueError("an altitude is in metres above the sea, and under 9,000")
    return places


@dataclass(frozen=True, eq=False)
class Network:
    variable: str
    # The stations that have data, in the order of the model's sites.
    codes: Sequence[str]
    names: Sequence[str]
    first_year: int
    last_year: int
    # None for a variable without a trend.
    climate_year: int | None
    model: SpatialModel
    peaks: Sequence[Peak]
    # By code: the warnings of the stations that have any, and the fault and position of each that was left out.
    warnings: dict[str, tuple[str, ...]]
    left_out: dict[str, tuple[str, float, float]]
    screening: Screening | None = None
    # The stations' counts, as `month_shares_at` and `often_dry_at` take them.
    months: Array | None = None
    dryness: Array | None = None

    def places(self, latitude: Any, longitude: Any, altitude: Any = None, altitude_error: Any = 0) -> Places:
        places = _places(latitude, longitude, altitude, altitude_error)
        if self.model.sites.terrain is None:
            return places
        return replace(places, terrain=terrain(places.latitude, places.longitude))

    def _site(self, code: str | None) -> Any:
        return None if code is None else np.array([self.codes.index(code) if code in self.codes else -1])

    def at(
        self, latitude: Any, longitude: Any, altitude: Any = None, code: str | None = None, altitude_error: Any = 0
    ) -> Estimates:
        """Predict at places given as numbers or arrays. A missing altitude is None or NaN; its error is in metres.

        A place within 100 m of a station has its altitude. `code` says outright which station a single place is.
        """
        return self.at_places(self.places(latitude, longitude, altitude, altitude_error), self._site(code))

    def at_places(self, places: Places, site: NDArray[np.int64] | None) -> Estimates:
        """`site` says which of the model's sites each place is, or −1 for none. With None, the positions decide."""
        as_published = self.screening.as_published.at(places, site) if self.screening else None
        dry = np.zeros(len(places), bool) if self.dryness is None else often_dry_at(self.dryness, places)
        return Estimates(self.model.at(places, site), self.climate_year or self.last_year, as_published, dry)

    def forget_solutions(self) -> None:
        """Free the memory that predictions have taken."""
        self.model.forget_solutions()
        if self.screening:
            self.screening.as_published.forget_solutions()

    def month_shares(self, latitude: float, longitude: float) -> tuple[float, ...]:
        """Each month's share of the extremes at the stations around a place. Empty if none has dates."""
        if self.months is None:
            return ()
        return tuple(month_shares_at(self.months, _places(latitude, longitude, 0))[0].round(3).tolist())

    def is_outlier(self, code: str) -> bool:
        """Whether the station's mean lies so far from the others' that its own variance exceeds the field's."""
        mean = self.model.mean
        return code in self.codes and bool(mean.outlier_variance[self.codes.index(code)] > mean.variances[:3].sum())

    def cautions(self, estimates: Estimates) -> dict[str, dict[str, int | float | str]]:
        """What the reader of the first place's levels must be told: the values of each notice, by its code."""
        found: dict[str, dict[str, int | float | str]] = {}
        year, screening, sign = self.climate_year, self.screening, self.model.assumptions.sign
        if year and not self.first_year - FAR_CLIMATE <= year <= self.last_year + FAR_CLIMATE:
            found["far_climate"] = {"year": str(year), "first": str(self.first_year), "last": str(self.last_year)}
        if estimates.little_known[0]:
            found["little_known"] = {}
        if screening and np.max(sign * estimates.levels([_TRUSTED_YEARS[1]])[0]) > sign * screening.limit:
            found["screening_allowed"] = {"limit": screening.limit, "percent": 5 * round(20 * screening.share)}
        return found

    def contributors(self, influence: Influence, count: int = 5) -> tuple[Contributor, ...]:
        """The stations that weigh most at a place, the weightiest first."""
        weights = influence.weights
        columns = influence.distances.round(1), weights.round(4), self.model.years.round(1)
        return tuple(
            Contributor(self.codes[i], self.names[i], *(float(column[i]) for column in columns))
            for i in np.argsort(-weights, kind="stable")[:count]
        )

    def to_bytes(self) -> bytes:
        return pack(vars(self))

    @classmethod
    def from_bytes(cls, data: bytes) -> "Network":
        """Restore a network from `to_bytes`. Raises ValueError for damaged bytes."""
        try:
            return cls(**unpack(data))
        except TypeError as error:
            raise ValueError("not a stored network") from error
