"""The spatial model for a table of anyone's yearly extremes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.analysis.network.fitting import REACH_KM, fit_sites, members
from pipeline.analysis.network.leaning import local_cautions
from pipeline.analysis.network.model import Change, Contributor, Estimates, Network, as_levels
from pipeline.analysis.network.own_rows import assumptions_for, checked_rows, sites_of, variable_of
from pipeline.errors import Notice, PipelineError
from pipeline.notebook.fits import Showable
from pipeline.report.language import language
from pipeline.series import SERIES
from pipeline.stats.options import Options
from pipeline.stats.periods import PERIODS
from pipeline.stats.results import ReturnLevel

_CAUTIONS = {
    "far_climate": "the climate of {year} lies well outside the data ({first}-{last}), and a trend is not a projection",
    "little_known": "no station is near, so these levels say little of this place in particular",
    "screening_allowed": "INMET published about {percent}% of the values beyond {limit:g}; the levels allow for it",
}


@dataclass(frozen=True, eq=False, repr=False)
class PlaceFit(Showable):
    """The distribution of the yearly extreme at one place, as `NetworkFit.at` gives it.

    Attributes
    ----------
    params
        The likeliest GEV's, of the negated values for minima. The levels also allow for their uncertainty.
    climate_year, trend
        The year that the levels describe, and the change `per_decade` from `lower` to `upper`. None with no trend.
    trusted_years, stations, notes
        The longest period that the data support, the stations with the largest kriging weights, and any warnings.

    Examples
    --------
    >>> place = fit_network(table).at(-22.5, -43.2)  # doctest: +SKIP
    >>> place.return_level(100), place.return_period(150), place.to_frame(), place.plot()  # doctest: +SKIP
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
        return self._estimates.level(period_years).reshape(np.shape(period_years))[()]

    def return_period(self, value: ArrayLike) -> Any:
        return self._estimates.return_period(value)

    def _levels(self, periods: Sequence[float], options: Options) -> tuple[ReturnLevel, ...]:
        if options.interval:
            raise ValueError("the spatial model's intervals come from its posterior: leave out interval=")
        return as_levels(periods, self._estimates.levels(periods, confidence=options.confidence)[0], "posterior")

    def to_frame(self, periods: Sequence[float] = PERIODS, *, confidence: float = 0.95, **options: Any) -> pd.DataFrame:
        """`return_levels` as a table: `model, period_years, level, lower, upper, advised, climate_year, truncated`."""
        frame = super().to_frame(periods, confidence=confidence, **options)
        frame.insert(6, "climate_year", self.climate_year)
        return frame

    def _lines(self) -> list[str]:
        place = f"{self.latitude:g}°, {self.longitude:g}°, {self.altitude:.0f} m"
        climate = f", in the climate of {self.climate_year}" if self.climate_year else ""
        return [f"Spatial model at {place}{climate}", *self.notes]

    def __repr__(self) -> str:
        """With the intervals, which are wide between stations and cheap to find."""
        return "\n".join([*self._lines(), self.to_frame().iloc[:, 1:5].to_string(index=False, float_format="%.4g")])


@dataclass(frozen=True, eq=False)
class NetworkFit:
    """What `fit_network` gives: ask `at` for a place. `notes` says which rows were left out, and why."""

    stations: int
    climate_year: int | None
    notes: tuple[str, ...]
    _network: Network = field(repr=False)

    def at(self, latitude: float, longitude: float, altitude: float | None = None) -> PlaceFit:
        """Predict the distribution of the yearly extreme at a place.

        Parameters
        ----------
        latitude, longitude
            In degrees, negative to the south and west. Within 100 m of a station, the place has its altitude.
        altitude
            In metres. Without it, one is guessed from the stations around, and the intervals are wider.

        Examples
        --------
        >>> fit_network(table).at(-22.5, -43.2, altitude=840).return_level(100)  # doctest: +SKIP
        """
        place = float(latitude), float(longitude), None if altitude is None else float(altitude)
        estimates = self._network.at(*place)
        if (km := estimates.nearest_km[0]) > REACH_KM:
            raise ValueError(f"the nearest station is {km:.0f} km away: south and west take a minus sign")
        unit = getattr(SERIES.get(self._network.variable), "unit", "")
        notes = [_CAUTIONS[code].format(**parts) for code, parts in self._network.cautions(estimates).items()]
        notes += filter(None, [language("en").caveat(self._network.variable)])
        nearby = local_cautions(self._network, estimates, *place[:2], None)
        return PlaceFit(
            latitude=place[0],
            longitude=place[1],
            altitude=float(estimates.altitude[0]),
            params=estimates.parameters(),
            climate_year=self.climate_year,
            trend=estimates.change(),
            trusted_years=float(estimates.trusted_years[0]),
            stations=self._network.contributors(estimates.influence),
            notes=(*notes, *(language("en").notice(notice, unit) for notice in nearby)),
            _estimates=estimates,
        )


def fit_network(
    table: pd.DataFrame,
    *,
    variable: str | None = None,
    minima: bool | None = None,
    trend: bool | None = None,
    climate_year: int | None = None,
    screened: bool = False,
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
        Whether the mean changes with time. By default those of `rain`, `tmax` and `rh_min` follow global warming.
    climate_year
        The year whose climate the levels describe, where there is a trend. By default the table's last.
    screened
        Whether the values come from INMET's automatic stations, whose files lack many of the strongest gusts and the
        lowest humidities. The levels of `gust` and `rh_min` then allow for those.

    Returns
    -------
    NetworkFit
        Its `at` gives any place's `PlaceFit`. A table that cannot be used raises ValueError with the cause.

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
    assumptions = assumptions_for(rows, name, minima, trend)
    if not screened:
        assumptions = replace(assumptions, screens=())
    elif not assumptions.screens:
        raise ValueError("screened=True is for the maxima of gust and the minima of rh_min: name one with variable=")
    if climate_year is not None and not assumptions.trend:
        notes.append("there is no trend, so the climate year changes nothing")
    try:
        network = fit_sites(chosen, name, assumptions, climate_year)
    except PipelineError as error:
        raise ValueError(str(error)) from None
    for code, (fault, *_) in network.left_out.items():
        notes.append(language("en")(f"notice.left_out_{fault}", station=code))
    return NetworkFit(len(network.codes), network.climate_year, tuple(notes), network)
