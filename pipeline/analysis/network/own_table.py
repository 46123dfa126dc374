"""The spatial model for a table of anyone's yearly extremes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.analysis.network.fitting import REACH_KM, assumptions_of, fit_sites, members
from pipeline.analysis.network.model import Change, Contributor, Estimates, Network
from pipeline.analysis.network.own_rows import checked_rows, sites_of, variable_of
from pipeline.analysis.samples import Notice
from pipeline.errors import PipelineError
from pipeline.series import SERIES
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import ReturnLevel
from pipeline.stats.spatial.sample import Assumptions, TrendPrior
from pipeline.stats.spatial.scale import Scale

# Positive maxima that vary by more than this share of their mean, as rain and floods do, differ by factors.
_RATIO_VARIATION = 0.1
# The prior of a trend that nothing is known of, in standard deviations a year: a quarter of one in a decade.
_UNKNOWN_TREND = 0.025
_CAUTIONS = {
    "far_climate": "the climate of {year} lies well outside the data ({first}-{last}), and a trend is not a projection",
    "little_known": "no station is near, so these levels say little of this place in particular",
    "screening_allowed": "only about {percent}% of the values beyond {limit:g} were published; the levels allow for it",
}


@dataclass(frozen=True, eq=False)
class PlaceFit:
    """The distribution of the yearly extreme at one place.

    `altitude` is the one that was used, `trend` is None without one, and `stations` are those that weigh most.
    `params` are the likeliest GEV's, of the negated values for minima. The levels also allow for their uncertainty.
    """

    latitude: float
    longitude: float
    altitude: float
    params: dict[str, float]
    climate_year: int | None
    trend: Change | None
    trusted_years: float
    stations: tuple[Contributor, ...]
    notes: tuple[str, ...]
    _estimates: Estimates = field(repr=False)
    model: str = "spatial"

    def return_level(self, period_years: ArrayLike) -> Any:
        """The level that a year's extreme passes with probability 1/period."""
        return self._estimates.level(period_years).reshape(np.shape(period_years))[()]

    def return_period(self, value: ArrayLike) -> Any:
        """The return period of a value, in years."""
        return self._estimates.return_period(value)

    def return_levels(self, periods: Sequence[float] = PERIODS, *, confidence: float = 0.95) -> tuple[ReturnLevel, ...]:
        """Levels with their intervals."""
        rows = zip(periods, self._estimates.levels(periods, confidence=confidence)[0].tolist(), strict=True)
        return tuple(ReturnLevel(period, level, low, high, "posterior") for period, (level, low, high) in rows)

    def to_frame(self, periods: Sequence[float] = PERIODS, *, confidence: float = 0.95) -> pd.DataFrame:
        """A row for each period: model, period_years, level, lower, upper, advised and climate_year."""
        frame = pd.DataFrame(map(asdict, self.return_levels(periods, confidence=confidence)))
        frame = frame.assign(model=self.model, advised=True, climate_year=self.climate_year)
        return frame[["model", "period_years", "level", "lower", "upper", "advised", "climate_year"]]

    def _heading(self) -> list[str]:
        climate = f", in the climate of {self.climate_year}" if self.climate_year else ""
        return [
            f"Spatial model at {self.latitude:g}°, {self.longitude:g}°, {self.altitude:.0f} m{climate}",
            *self.notes,
        ]

    def __repr__(self) -> str:
        return "\n".join([*self._heading(), self.to_frame().iloc[:, 1:5].to_string(index=False, float_format="%.4g")])

    def _repr_html_(self) -> str:
        table = self.to_frame().iloc[:, 1:5].to_html(index=False, float_format="%.4g")
        return "".join(f"<p>{line}</p>" for line in self._heading()) + str(table)


@dataclass(frozen=True, eq=False)
class NetworkFit:
    """A fitted network. `notes` says which rows were left out, and why."""

    stations: int
    climate_year: int | None
    notes: tuple[str, ...]
    _network: Network = field(repr=False)

    def at(self, latitude: float, longitude: float, altitude: float | None = None) -> PlaceFit:
        """The model at a place, in degrees and metres. Within 100 m of a station, the place is that station.

        Without an altitude, one is guessed from the stations around, and the intervals are wider.
        """
        place = float(latitude), float(longitude), None if altitude is None else float(altitude)
        estimates = self._network.at(*place)
        if (km := estimates.nearest_km[0]) > REACH_KM:
            raise ValueError(f"the nearest station is {km:.0f} km away: south and west take a minus sign")
        return PlaceFit(
            latitude=place[0],
            longitude=place[1],
            altitude=float(estimates.altitude[0]),
            params=estimates.parameters(),
            climate_year=self.climate_year,
            trend=estimates.change(),
            trusted_years=float(estimates.trusted_years[0]),
            stations=self._network.contributors(*place),
            notes=tuple(_CAUTIONS[code].format(**parts) for code, parts in self._network.cautions(estimates).items()),
            _estimates=estimates,
        )


def _assumptions(rows: pd.DataFrame, variable: str, minima: bool | None, trend: bool | None) -> Assumptions:
    by_station = rows.groupby("station")["value"]
    spread, variation = by_station.std().median(), (by_station.std() / by_station.mean()).median()
    if variable in SERIES:
        known = assumptions_of(SERIES[variable] if minima is None else SERIES[variable].with_tail(minima))
    elif not minima and rows["value"].min() >= 0 and variation > _RATIO_VARIATION:
        known = Assumptions(by_ratio=True, scale=Scale(0.0, width=0.01 * float(by_station.mean().min()) or 1.0))
    else:
        known = Assumptions(sign=-1.0 if minima else 1.0)
    if trend is None or trend == bool(known.trend):
        return known
    sd = _UNKNOWN_TREND * float(variation if known.by_ratio else spread)
    return replace(known, trend=TrendPrior(0.0, sd, sd) if trend else None)


def fit_network(
    table: pd.DataFrame,
    *,
    variable: str | None = None,
    minima: bool | None = None,
    trend: bool | None = None,
    climate_year: int | None = None,
) -> NetworkFit:
    """Fit the spatial model to the yearly extremes of many stations.

    Parameters
    ----------
    table
        A row for each station and year, with the columns `station`, `latitude`, `longitude`, `year` or
        `block_start`, and the extreme: `value`, or a variable's name such as `rain` or `tmax`. Optional: `altitude`
        in metres, which may have gaps; `censored`, true where the real extreme was at least as severe; and `share`,
        the part of the year's season that was observed.
    variable
        Which variable `value` is, or which of several columns to take. A variable brings its tail, its physical
        range, its change with altitude and its trend.
    minima
        Whether low values are the extremes. By default as the variable has it, or else no.
    trend
        Whether the mean changes with time. By default only that of `tmax` does.
    climate_year
        The year whose climate the levels describe, where there is a trend. By default the table's last.

    Returns
    -------
    NetworkFit
        Its `at(latitude, longitude, altitude=None)` has `return_level`, `return_levels`, `return_period` and
        `to_frame`. A table that cannot be used raises ValueError with the cause.

    Examples
    --------
    >>> network = fit_network(pandas.read_csv("annual-maxima.csv"))  # doctest: +SKIP
    >>> network.at(-22.5, -43.2, altitude=840).to_frame()  # doctest: +SKIP
    """
    table = pd.DataFrame(table).rename(columns=lambda name: str(name).strip().lower())
    name, column = variable_of(table, variable)
    rows, notes = checked_rows(table, column, SERIES.get(name))
    sites = sites_of(rows, name)
    if isinstance(chosen := members(sites, name), Notice):
        message = "a network needs {needed} stations with {years} years each, and the table has {n}"
        raise ValueError("; ".join([message.format(**chosen.values), *notes]))
    if unused := len(sites) - len(chosen):
        notes.append(f"{unused} stations were left out: over {REACH_KM:.0f} km from any other, or hardly observed")
    assumptions = _assumptions(rows, name, minima, trend)
    if climate_year is not None and not assumptions.trend:
        notes.append("there is no trend, so the climate year changes nothing")
    try:
        network = fit_sites(chosen, name, assumptions, climate_year)
    except PipelineError as error:
        raise ValueError(str(error)) from None
    return NetworkFit(len(chosen), network.climate_year, tuple(notes), network)
