"""What the spatial model says of one station's series: from the network, or from the series alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.analysis.network.fitting import (
    REACH_KM,
    NetworkSite,
    assumptions_of,
    fit_sites,
    last_year_of,
    middle_of,
    usable,
    yearly_extremes,
)
from pipeline.analysis.network.leaning import local_cautions
from pipeline.analysis.network.model import Estimates, Network, as_levels, trend_clock
from pipeline.analysis.results import BASE_YEAR, REVIEW_PERIOD, Spatial, Warming
from pipeline.analysis.samples import Series
from pipeline.analysis.series.at_site import options, used_values
from pipeline.errors import Notice
from pipeline.series import SeriesSpec
from pipeline.settings import Settings
from pipeline.stats.estimation.screening import screen
from pipeline.stats.inference import diagnostics
from pipeline.stats.periods import ReturnCurve
from pipeline.stats.results import ModelResult
from pipeline.stats.spatial import checking
from pipeline.stats.spatial.fitting import fit_spatial
from pipeline.stats.spatial.growth import reduced_variate
from pipeline.stats.spatial.places import Places
from pipeline.stats.spatial.sample import Sample
from pipeline.stats.spatial.scale import Array
from pipeline.store.descriptions import Station

# The length of a climate normal. In a shorter record a few hot years pass for a trend.
OWN_TREND_YEARS = 30


@dataclass(frozen=True, eq=False)
class _BlockDistribution:
    """The first place's distribution as an `ExtremeDistribution`: of maxima, by reduced variates."""

    estimates: Estimates
    sign: float

    @property
    def params(self) -> dict[str, float]:
        return self.estimates.parameters()

    def quantile(self, reduced: Array) -> Array:
        return self.sign * self.estimates.level(-1 / np.expm1(-np.exp(-reduced)))[0]

    def reduced(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return reduced_variate(1 - self.estimates.posterior().tail(self.sign * values)[0])

    def log_density(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.estimates.posterior().tail(self.sign * values)[1])


def _levels(name: str, distribution: _BlockDistribution, per_year: float, settings: Settings) -> ModelResult:
    """A model's record with nothing of any sample."""
    chosen, estimates = options(settings.fit), distribution.estimates
    in_blocks = -1 / np.expm1(np.log1p(-1 / np.array(chosen.curve_periods)) / per_year)
    curve = as_levels(chosen.curve_periods, estimates.levels(in_blocks, confidence=chosen.confidence)[0], "posterior")
    levels = tuple(level for level in curve if level.period_years in chosen.periods)
    model = ModelResult(name, 0, distribution.params, None, levels, curve, math.nan, diagnostics.Fitted((), (), ()))
    return replace(model, return_curve=ReturnCurve(distribution, distribution.sign, per_year))


def _model(
    name: str, estimates: Estimates, series: Series, n: int, year: int | None, settings: Settings
) -> ModelResult:
    values, sign, per_year = used_values(series), series.spec.sign, series.blocks_per_year
    model = _levels(name, distribution := _BlockDistribution(estimates, sign), per_year, settings)
    record_period, fitted = model.record_period, model.fitted
    if series.record:
        with np.errstate(divide="ignore"):
            record_period = float(-1 / np.expm1(per_year * np.log1p(-1 / estimates.return_period(series.record.value))))
    if not screen(values[None])[0]:
        fitted = diagnostics.fitted(distribution, sign, diagnostics.observed(values, sign, per_year))
    return replace(model, n=n, record_period=abs(record_period), fitted=fitted, climate_year=year)


def _warming(estimates: Estimates, series: Series) -> Warming | None:
    if not (change := estimates.change()):
        return None
    years = (BASE_YEAR, estimates.year)
    then, now = (float(estimates.level([REVIEW_PERIOD], year)[0, 0]) for year in years)
    periods = [float(estimates.return_period(series.record.value, year)) for year in years] if series.record else None
    return Warming(change, (then, now), (periods[0], periods[1]) if periods else None)


def _result(name: str, network: Network, estimates: Estimates, series: Series, settings: Settings) -> Spatial:
    extremes = usable(yearly_extremes(series.blocks))
    whole = np.array([(middle_of(start), value) for start, value in series.sample.items()])
    times = trend_clock(network.model.assumptions, whole[:, 0] if whole.size else ())
    testable = len(whole) >= checking.LEAST_VALUES
    return Spatial(
        model=_model(name, estimates, series, len(extremes), network.climate_year, settings),
        stations=len(network.codes),
        contributors=(),
        trusted_years=float(estimates.trusted_years[0]),
        fit_p=checking.fit_p_value(estimates.fits[-1], times, whole[:, 1], settings.fit.seed) if testable else None,
        warming=_warming(estimates, series),
        notices=tuple(Notice(code, values) for code, values in network.cautions(estimates).items()),
    )


def from_network(series: Series, station: Station, network: Network, settings: Settings) -> Spatial | Notice:
    if station.latitude is None or station.longitude is None:
        return Notice("no_position")
    position = station.latitude, station.longitude
    estimates = network.at(*position, station.altitude, station.code)
    if estimates.often_dry[0]:
        return Notice("often_dry")
    if estimates.nearest_km[0] > REACH_KM:
        return Notice("beyond_network", {"km": round(float(estimates.nearest_km[0]))})
    result = _result("spatial", network, estimates, series, settings)
    notices = [*result.notices, *local_cautions(network, estimates, *position, station.code)]
    notices += [Notice("odd_site")] * network.is_outlier(station.code)
    return replace(result, contributors=network.contributors(estimates.influence), notices=tuple(notices))


def bounding_model(spec: SeriesSpec, station: Station, network: Network, settings: Settings) -> ModelResult | None:
    """The levels at a station of a series that only keeps the others in order."""
    if station.latitude is None or station.longitude is None:
        return None
    estimates = network.at(station.latitude, station.longitude, station.altitude, station.code)
    return None if estimates.often_dry[0] else _levels("spatial", _BlockDistribution(estimates, spec.sign), 1, settings)


def with_own_trend(series: Series, settings: Settings) -> Spatial | None:
    """The same model for a network of one, if the variable has a trend and the record is long enough to show it."""
    assumptions = assumptions_of(series.spec)
    if not series.spec.lone_trend or series.blocks_per_year != 1 or len(series.used) < OWN_TREND_YEARS:
        return None
    extremes, last = {series.variable: yearly_extremes(series.blocks)}, {series.variable: last_year_of(series)}
    try:
        site = NetworkSite("", "", 0.0, 0.0, None, extremes, last)
        network = fit_sites([site], series.variable, assumptions, settings.spatial.climate_year)
    except ValueError:
        return None
    return _result("trend", network, network.at(0.0, 0.0), series, settings)


def within_range(series: Series, settings: Settings) -> ModelResult | None:
    """A GEV for the series' own blocks that cannot leave the physical range, and does not mind ties."""
    values, here = used_values(series)[None], Places(*np.zeros((3, 1)))
    zeros = np.zeros(values.shape)
    sample = Sample(here, values, times=zeros, censored=zeros > 0, shares=zeros + 1, errors=zeros)
    try:
        model = fit_spatial(sample, replace(assumptions_of(series.spec), trend=None))
    except ValueError:
        return None
    return _model("bounded", Estimates(model.at(here), 0), series, values.size, None, settings)
