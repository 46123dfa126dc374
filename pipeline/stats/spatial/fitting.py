"""Fitting the spatial model.

Each pass standardises the extremes by the current fields, takes every site's L-moments of the result as a noisy
correction to them, and smooths the corrected values over the map. Sample L-moments are unbiased at any length, so
the corrections need no allowance for short records, and a site with tied values needs no special case.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.stats.estimation.lmoments import rank_weights
from pipeline.stats.spatial.field import Field, Targets, kernels
from pipeline.stats.spatial.growth import influences
from pipeline.stats.spatial.imputation import impute
from pipeline.stats.spatial.model import SpatialModel, covariates
from pipeline.stats.spatial.places import guess_altitudes
from pipeline.stats.spatial.sample import Assumptions, Sample
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.shared_weather import weather_correlation
from pipeline.stats.spatial.smoothing import FieldPrior, compact_groups, smooth
from pipeline.stats.spatial.thinning import published_shares

_PASSES = 4
# Between the normal's L-skewness, 0, and the Gumbel's, 0.17.
_USUAL_SKEWNESS = 0.1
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
        np.log(mean) if assumptions.by_ratio else mean, dispersion * ones, _USUAL_SKEWNESS * ones, trend * ones
    )


def _priors(start: _State, assumptions: Assumptions) -> dict[str, FieldPrior]:
    """Each field's prior, weak enough for a few dozen sites to overrule. The mean's scales with the dispersion."""
    unit = float(np.exp(start.dispersion[0]))
    vague = 10 * unit + float(start.mean.std())
    lapse_sd = abs(assumptions.lapse) / 4 or 2 * unit
    priors = {
        "mean": FieldPrior(
            np.array([np.median(start.mean), assumptions.lapse, 0]),
            np.array([vague, lapse_sd, 3 * unit]),
            unit * np.array([0.5, 1.0, 0.5]),
            log_variance_sd=2.0,
            allows_outliers=True,
        ),
        "dispersion": FieldPrior(np.r_[start.dispersion[0], 0, 0], np.r_[1, 0.15, 0.15], np.r_[0.08, 0.15, 0.08], 1.5),
        "skewness": FieldPrior(np.r_[_USUAL_SKEWNESS, 0, 0], np.r_[0.1, 0.005, 0.005], np.r_[0.01, 0.01, 0.02], 0.5),
    }
    if prior := assumptions.trend:
        # A trend has as many independent data as there are years: too few to estimate its variances as well.
        priors["trend"] = FieldPrior(
            np.array([prior.mean, 0, 0]),
            prior.network_sd * np.array([1, 1e-3, 1e-3]),
            prior.regional_sd * np.array([0.25, 1, 0.25]),
            log_variance_sd=0.0,
            informative=True,
        )
    return priors


def _standardised(working: Array | float, state: _State, elapsed: Array, assumptions: Assumptions) -> Array:
    centre = state.mean[:, None] + state.trend[:, None] * elapsed
    departure = working / np.exp(centre) - 1 if assumptions.by_ratio else working - centre
    return assumptions.sign * departure / np.exp(state.dispersion[:, None])


def _noise(loadings: Array, correlation: Array, variances: Array) -> Array:
    """The covariance of estimates that weigh the years by `loadings`: sites share errors as they share years."""
    lengths = np.sqrt(np.sum(loadings**2, axis=1, keepdims=True))
    scaled = loadings / np.maximum(lengths, 1e-300) * np.sqrt(variances)[:, None]
    noise = scaled @ scaled.T * correlation
    np.fill_diagonal(noise, variances)
    return noise


class _Fitter:
    def __init__(self, sample: Sample, assumptions: Assumptions) -> None:
        self.sample, self.assumptions, sites = sample, assumptions, sample.places
        self.working = assumptions.scale.forward(sample.values)
        self.held = ~np.isnan(sample.values)
        self.reference_time = float(sample.times[self.held].mean())
        self.elapsed = np.where(self.held, sample.times - self.reference_time, 0)
        self.distances = sites.distances(sites)
        altitude, _ = guess_altitudes(sites.altitude, self.distances, sites.altitude)
        self.origin, rows = np.array([altitude.mean(), sites.latitude.mean()]), np.arange(len(sites))
        self.targets = Targets(
            kernels(self.distances), covariates(sites.latitude, altitude, self.origin), rows, np.empty(0)
        )
        self.groups = list(compact_groups(sites.vectors, rows))
        self.state = _start(self.working, assumptions)
        self.priors = _priors(self.state, assumptions)
        self.fields: dict[str, Field] = {}
        self.passes = 0
        self.published = np.ones(sample.values.shape[1])
        if (cut := assumptions.screened_at) is not None:
            self.published = published_shares(assumptions.sign * (sample.values - cut))

    def imputed(self) -> tuple[Array, Array]:
        def scores(working: Array) -> Array:
            return _standardised(working, self.state, self.elapsed, self.assumptions)

        cut = self.assumptions.screened_at
        cut_scores = None if cut is None else scores(self.assumptions.scale.forward(np.array(float(cut))))
        observed = scores(self.working)
        errors = np.nan_to_num(np.abs(scores(self.working + self.sample.errors) - observed))
        return impute(observed, errors, self.state.skewness, self.sample, cut_scores, self.published)

    def update(self, name: str, estimates: Array, noise: Array) -> None:
        prior, start, final = self.priors[name], self.fields.get(name), self.passes == _PASSES
        self.fields[name] = smooth(estimates, noise, self.targets, self.groups, prior, start, final)
        self.state = replace(self.state, **{name: self.fields[name].mean(self.targets)})

    def covariance(self) -> Array:
        """The covariance of one year's contributions to the three corrections, at the network's typical shape."""
        rows = influences(float(np.median(self.state.skewness)))
        if self.assumptions.by_ratio:
            rows[1] -= self.assumptions.sign * np.exp(np.median(self.state.dispersion)) * rows[0]
        return np.cov(rows)

    def improve(self) -> None:
        self.passes += 1
        imputations, weights = self.imputed()
        state, sign, per_year = self.state, self.assumptions.sign, np.diag(self.covariance())
        years, count = weights.sum(axis=1), self.held.sum(axis=1)
        scores, unit = np.nan_to_num(imputations.mean(axis=0)), np.exp(state.dispersion)
        # Imputed years partly repeat the current fields, so each correction is scaled up to the real information.
        gain, average = count / years, scores.sum(axis=1) / count
        shift = average + np.clip((gain - 1) * average, -_LONGEST_STEP, _LONGEST_STEP)
        anomalies = self.held * (scores - average[:, None]) / np.maximum(weights, 1e-9)
        shared = weather_correlation(anomalies, weights, self.distances)

        middle = np.sum(weights * self.elapsed, axis=1) / years
        if self.assumptions.trend:
            lever = self.elapsed - middle[:, None]
            leverage = np.maximum(np.sum(weights * lever**2, axis=1), _NO_YEARS)
            slope = state.trend + sign * unit * np.sum(weights * lever * anomalies, axis=1) / leverage
            self.update("trend", slope, _noise(weights * lever, shared, per_year[0] * unit**2 / leverage))
        # A step in a logarithm is linear only while it is small.
        move = np.clip(unit * shift, -1, 1) if self.assumptions.by_ratio else unit * shift
        mean = state.mean + sign * move - (self.state.trend - state.trend) * middle
        self.update("mean", mean, _noise(weights, shared, per_year[0] * unit**2 / years))

        l_scale, third = _l_moments(imputations)
        if self.assumptions.by_ratio:
            rescale = np.exp(state.mean - self.state.mean)
            l_scale, third = l_scale * rescale, third * rescale
        # An estimate of order r needs r values, and its errors are correlated as the r-th power of the weather.
        for name, order, step in (("dispersion", 2, l_scale - 1), ("skewness", 3, third - state.skewness * l_scale)):
            enough = count >= order
            effective_years = np.where(enough, (count - order + 1) / gain, _NO_YEARS)
            estimates = getattr(state, name) + enough * np.clip(gain * step, -_LONGEST_STEP, _LONGEST_STEP)
            variances = per_year[order - 1] / effective_years
            self.update(name, estimates, _noise(weights * enough[:, None], shared**order, variances))
        self.years, self.times = years, self.reference_time + middle


def fit_spatial(sample: Sample, assumptions: Assumptions) -> SpatialModel:
    """Fit the model to a network's yearly extremes. Raises ValueError if none vary, or the fit is not finite."""
    fitter = _Fitter(sample, assumptions)
    for _ in range(_PASSES):
        fitter.improve()
    if not all(np.isfinite(field.dual_weights).all() for field in fitter.fields.values()):
        raise ValueError("the fit broke down")
    covariance = fitter.covariance()
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    signs = np.array([assumptions.sign, 1, 1])
    return SpatialModel(
        assumptions=assumptions,
        sites=sample.places,
        years=fitter.years,
        times=fitter.times,
        reference_time=fitter.reference_time,
        origin=fitter.origin,
        mean=fitter.fields["mean"],
        dispersion=fitter.fields["dispersion"],
        skewness=fitter.fields["skewness"],
        trend=fitter.fields.get("trend"),
        correlation=_CORRELATION_KEPT * correlation * np.outer(signs, signs) + (1 - _CORRELATION_KEPT) * np.eye(3),
        year_variance=float(covariance[0, 0]),
        published_share=float(fitter.published[-1]),
    )
