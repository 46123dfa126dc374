"""Fitting the spatial model.

Each pass standardises the extremes by the current fields, takes every site's L-moments of the result as a noisy
correction to them, and smooths the corrected values over the map. Sample L-moments are unbiased at any length, so
the corrections need no allowance for short records, and a site with tied values needs no special case.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.stats.estimation.lmoments import rank_weights
from pipeline.stats.spatial.field import Field
from pipeline.stats.spatial.growth import influences
from pipeline.stats.spatial.imputation import impute, limit_wild_values
from pipeline.stats.spatial.model import SpatialModel, covariates
from pipeline.stats.spatial.places import Places, guess_altitudes
from pipeline.stats.spatial.priors import USUAL_SKEWNESS, field_priors
from pipeline.stats.spatial.sample import Assumptions, Sample
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.shared_weather import Noise, weather_mixture
from pipeline.stats.spatial.smoothing import Smoother
from pipeline.stats.spatial.tiles import ONE_TILE, compact_groups

_PASSES, _SITES_AT_A_TIME = 4, 500
# The years given to an estimate that a site is too short to make.
_NO_YEARS = 1e-6
# The corrections are linear, and overshoot where a site lies far from the current fields. In L-scales.
_LONGEST_STEP = 2.0
# The three estimates' errors are correlated at a site, but what is borrowed from other sites dilutes that.
_CORRELATION_KEPT = 0.5


@dataclass(frozen=True, eq=False)
class _State:
    """The fields' current values at the sites."""

    mean: Array
    dispersion: Array
    skewness: Array
    trend: Array

    def __getitem__(self, rows: slice) -> "_State":
        return _State(*(values[rows] for values in vars(self).values()))


def _l_moments(imputations: Array) -> tuple[Array, Array]:
    """Each site's unbiased λ₂ and λ₃, averaged over the imputations. Meaningless with fewer than 2 and 3 values."""
    ordered = np.sort(imputations, axis=-1)
    n, rank = np.sum(~np.isnan(ordered[0]), axis=-1, keepdims=True), np.arange(ordered.shape[-1])
    typical = np.nan_to_num(ordered.mean(axis=0)) / n
    second, third = np.sum(typical * rank_weights(rank, n)[1:3], axis=-1)
    return second, third


def _start(working: Array, assumptions: Assumptions) -> _State:
    """Starting values: each site's own median, and one dispersion for all."""
    mean, n = np.nanmedian(working, axis=1), np.sum(~np.isnan(working), axis=1)
    if assumptions.by_ratio:
        mean = np.maximum(mean, 0.05 * np.abs(mean).mean())
    l_scales = (_l_moments(working[None])[0] / (mean if assumptions.by_ratio else 1))[n > 1]
    if not np.any(l_scales > 1e-12 * np.abs(working[~np.isnan(working)]).max()):
        raise ValueError("no station's values vary from year to year")
    dispersion, ones = np.log(np.median(l_scales[l_scales > 0])), np.ones(n.size)
    trend = assumptions.trend.mean if assumptions.trend else 0.0
    return _State(
        np.log(mean) if assumptions.by_ratio else mean, dispersion * ones, USUAL_SKEWNESS * ones, trend * ones
    )


def _standardised(working: Array | float, state: _State, elapsed: Array, assumptions: Assumptions) -> Array:
    centre = state.mean[:, None] + state.trend[:, None] * elapsed
    departure = working / np.exp(centre) - 1 if assumptions.by_ratio else working - centre
    return assumptions.sign * departure / np.exp(state.dispersion[:, None])


def _site_covariates(sample: Sample, blocks: list[slice]) -> tuple[Array, Array]:
    """The sites' covariates, and their origin."""
    sites = sample.places
    if sites.terrain is None:
        guesses = (
            guess_altitudes(sites.altitude[rows], sites[rows].distances(sites), sites.altitude) for rows in blocks
        )
        altitude = np.concatenate([filled for filled, _ in guesses])
    else:
        altitude = 1000 * sites.terrain[:, 0]
    origin = np.array([altitude.mean(), sites.latitude.mean()])
    columns = covariates(sites, altitude, origin)
    if sites.terrain is not None and sample.manual is not None:
        # Places are estimated for the network's own mix of instruments.
        columns[:, -1] = sample.manual - np.average(sample.manual, weights=np.sum(~np.isnan(sample.values), axis=1))
    return columns, origin


def _outlier_km(sites: Places, site_km: float) -> Array:
    """An outlier speaks for the ground around it, up to halfway to the next site. Beside another it is a fault."""
    apart = sites.nearest_others(1)[0][:, 0] if len(sites) > 1 else np.array([np.inf])
    return np.where(apart < 0.2 * site_km, 0, np.minimum(apart / 2, site_km))


class _Fitter:
    def __init__(self, sample: Sample, assumptions: Assumptions) -> None:
        self.sample, self.assumptions, sites = sample, assumptions, sample.places
        self.working = assumptions.scale.forward(sample.values)
        self.held = ~np.isnan(sample.values)
        self.reference_time = float(sample.times[self.held].mean())
        self.elapsed = np.where(self.held, sample.times - self.reference_time, 0)
        self.blocks = [slice(start, start + _SITES_AT_A_TIME) for start in range(0, len(sites), _SITES_AT_A_TIME)]
        self.covariates, self.origin = _site_covariates(sample, self.blocks)
        self.smoother = Smoother(sites, self.covariates, assumptions)
        # Clusters from all over the network hold both near pairs and far ones, which is all that a correlogram needs.
        clusters = list(compact_groups(sites.vectors, np.arange(len(sites)), 20))
        self.paired = np.sort(np.concatenate(clusters[:: len(sites) // (ONE_TILE + 1) + 1]))
        self.paired_km = sites[self.paired].distances(sites[self.paired])
        self.state = _start(self.working, assumptions)
        self.priors = field_priors(self.state.mean, self.state.dispersion[0], assumptions, sites.terrain is not None)
        self.fields: dict[str, Field] = {}
        self.passes = 0

    def imputed(self, rows: slice) -> list[Array]:
        """For some sites: each year's mean score and information, λ₂, λ₃, the top year's lead, and if it is wild."""
        state, sample = self.state[rows], self.sample[rows]

        def scores(working: Array) -> Array:
            return _standardised(working, state, self.elapsed[rows], self.assumptions)

        cut_scores = None if sample.limits is None else scores(self.assumptions.scale.forward(sample.limits))
        observed = scores(self.working[rows])
        errors = np.nan_to_num(np.abs(scores(self.working[rows] + sample.errors) - observed))
        observed, wild = limit_wild_values(observed, state.skewness)
        sample = replace(sample, censored=sample.censored | wild)
        imputations, weights = impute(observed, errors, state.skewness, sample, cut_scores)
        means = imputations.mean(axis=0)
        # A lone year is held against the mean.
        ordered = np.sort(np.column_stack([np.nan_to_num(means, nan=-np.inf), np.zeros(len(means))]), axis=1)
        lead, has_wild = ordered[:, -1] - ordered[:, -2], np.count_nonzero(wild, axis=1) > 0
        return [np.nan_to_num(means), weights, *_l_moments(imputations), lead, has_wild]

    def update(self, name: str, estimates: Array, noise: Noise) -> None:
        start, final = self.fields.get(name), self.passes == _PASSES
        self.fields[name], values = self.smoother.fit(estimates, noise, self.priors[name], start, final)
        self.state = replace(self.state, **{name: values})

    def covariance(self) -> Array:
        """The covariance of one year's contributions to the three corrections, at the network's typical shape."""
        rows = influences(float(np.median(self.state.skewness)))
        if self.assumptions.by_ratio:
            rows[1] -= self.assumptions.sign * np.exp(np.median(self.state.dispersion)) * rows[0]
        return np.cov(rows)

    def improve(self) -> None:
        self.passes += 1
        parts = zip(*map(self.imputed, self.blocks), strict=True)
        scores, weights, l_scale, third, lead, self.has_wild_value = map(np.concatenate, parts)
        state, sign, per_year = self.state, self.assumptions.sign, np.diag(self.covariance())
        years, count = weights.sum(axis=1), self.held.sum(axis=1)
        unit, self.top_excess = np.exp(state.dispersion), lead / count
        # Imputed years partly repeat the current fields, so each correction is scaled up to the real information.
        gain, average = count / years, scores.sum(axis=1) / count
        shift = average + np.clip((gain - 1) * average, -_LONGEST_STEP, _LONGEST_STEP)
        anomalies = self.held * (scores - average[:, None]) / np.maximum(weights, 1e-9)
        shared = weather_mixture(anomalies[self.paired], weights[self.paired], self.paired_km)

        middle = np.sum(weights * self.elapsed, axis=1) / years
        if self.assumptions.trend:
            lever = self.elapsed - middle[:, None]
            leverage = np.maximum(np.sum(weights * lever**2, axis=1), _NO_YEARS)
            slope = state.trend + sign * unit * np.sum(weights * lever * anomalies, axis=1) / leverage
            self.update("trend", slope, Noise.of(weights * lever, per_year[0] * unit**2 / leverage, shared))
        # A step in a logarithm is linear only while it is small.
        move = np.clip(unit * shift, -1, 1) if self.assumptions.by_ratio else unit * shift
        mean = state.mean + sign * move - (self.state.trend - state.trend) * middle
        self.update("mean", mean, Noise.of(weights, per_year[0] * unit**2 / years, shared))

        if self.assumptions.by_ratio:
            rescale = np.exp(state.mean - self.state.mean)
            l_scale, third = l_scale * rescale, third * rescale
        # An estimate of order r needs r values, and its errors are correlated as the r-th power of the weather.
        for name, order, step in (("dispersion", 2, l_scale - 1), ("skewness", 3, third - state.skewness * l_scale)):
            enough = count >= order
            effective_years = np.where(enough, (count - order + 1) / gain, _NO_YEARS)
            estimates = getattr(state, name) + enough * np.clip(gain * step, -_LONGEST_STEP, _LONGEST_STEP)
            variances = per_year[order - 1] / effective_years
            self.update(name, estimates, Noise.of(weights * enough[:, None], variances, shared, order))
        self.years, self.times = years, self.reference_time + middle


def fit_spatial(sample: Sample, assumptions: Assumptions) -> SpatialModel:
    """Fit the model to a network's yearly extremes. Raises ValueError if none vary, or the fit is not finite."""
    fitter = _Fitter(sample, assumptions)
    for _ in range(_PASSES):
        fitter.improve()
    if not all(np.isfinite(values).all() for values in vars(fitter.state).values()):
        raise ValueError("the fit broke down")
    covariance = fitter.covariance()
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    signs = np.array([assumptions.sign, 1, 1])
    return SpatialModel(
        assumptions=assumptions,
        sites=sample.places,
        site_covariates=fitter.covariates,
        owner=fitter.smoother.owner,
        members=fitter.smoother.members,
        outlier_km=_outlier_km(sample.places, assumptions.site_km),
        years=fitter.years,
        times=fitter.times,
        top_excess=fitter.top_excess,
        has_wild_value=fitter.has_wild_value,
        reference_time=fitter.reference_time,
        origin=fitter.origin,
        mean=fitter.fields["mean"],
        dispersion=fitter.fields["dispersion"],
        skewness=fitter.fields["skewness"],
        trend=fitter.fields.get("trend"),
        correlation=_CORRELATION_KEPT * correlation * np.outer(signs, signs) + (1 - _CORRELATION_KEPT) * np.eye(3),
        year_variance=float(covariance[0, 0]),
    )
