"""The generalised extreme-value distribution, and the Gumbel: the GEV with no shape."""

from types import MappingProxyType
from typing import Any

import numpy as np

from pipeline.stats.distributions import bg_likelihood
from pipeline.stats.distributions.gev import gev_log_density, gev_quantile, gev_reduced
from pipeline.stats.estimation import gev_search, lmoments
from pipeline.stats.inference import profile
from pipeline.stats.kernel import Array, dense
from pipeline.stats.models.base import Estimates, Model, Params
from pipeline.stats.options import Constraints, Interval
from pipeline.stats.results import Bounds


def shape_on_bound(shape: Any, constraints: Constraints) -> Any:
    low, high = constraints.shapes
    return (shape <= low + 1e-9) | (shape >= high - 1e-9)


class GevFamily(Model):
    default_interval: Interval = "profile"
    location_scale = True
    _profile_kind: int

    def freeze(self, params: Params) -> Any:
        from scipy import stats  # On first use: see pipeline.stats.inference.classical_tests.

        place = params["mu"], params["sigma"]
        return stats.genextreme(-params["xi"], *place) if params.get("xi") else stats.gumbel_r(*place)

    def reduced(self, values: Array, params: Params) -> Array:
        return gev_reduced((values - params["mu"]) / params["sigma"], params.get("xi", 0.0))

    def quantile(self, reduced: Array, params: Params) -> Array:
        return params["mu"] + params["sigma"] * gev_quantile(reduced, params.get("xi", 0.0))

    def log_density(self, values: Array, params: Params) -> Array:
        return gev_log_density(self.reduced(values, params), params.get("xi", 0.0)) - np.log(params["sigma"])

    def scale(self, sample: Array, params: Params) -> float:
        return params["sigma"]

    def match_l_moments(self, samples: Array, constraints: Constraints) -> Estimates:
        def match(rows: Array) -> dict[str, Array]:
            mean, spread, skewness, _ = lmoments.l_moments(rows).T
            shape = lmoments.gev_shape(skewness, constraints.shape_bound) if "xi" in self.parameters else 0 * mean
            return lmoments.gev_parameters(mean, spread, shape)

        if np.isnan(samples).any() or not samples.size:
            return self._row_by_row(samples, match)
        found = match(samples)
        loglik = self.log_density(samples, {name: values[:, None] for name, values in found.items()}).sum(axis=1)
        return Estimates({name: found[name] for name in self.parameters}, loglik)

    def profile(self, sample: Array, params: Params, constraints: Constraints, floor: float, reduced: Array) -> Bounds:
        start = params["mu"], params["sigma"], params.get("xi", 0.0), 0.0
        return profile.quantile_bounds(self._profile_kind, sample, start, constraints.shapes, floor, reduced)


class _Gumbel(GevFamily):
    name = "gumbel"
    parameters = MappingProxyType({"mu": 1, "sigma": 1})
    _profile_kind = profile.GUMBEL

    def estimate(self, samples: Array, constraints: Constraints) -> Estimates:
        mu, sigma, loglik = gev_search.fit_gumbel_rows(dense(samples)).T
        return Estimates({"mu": mu, "sigma": sigma}, loglik)

    def information(self, sample: Array, params: Params, scale: float) -> Array:
        """The BG's with δ = 0, which has a closed form."""
        each = bg_likelihood.information(sample / scale, params["mu"] / scale, params["sigma"] / scale, 0.0)
        return each.sum(axis=0)[:2, :2]


class _Gev(GevFamily):
    name = "gev"
    parameters = MappingProxyType({"mu": 1, "sigma": 1, "xi": 0})
    _profile_kind = profile.GEV

    def estimate(self, samples: Array, constraints: Constraints) -> Estimates:
        mu, sigma, xi, loglik = gev_search.fit_gev_rows(dense(samples), *constraints.shapes).T
        return Estimates({"mu": mu, "sigma": sigma, "xi": xi}, loglik)

    def information(self, sample: Array, params: Params, scale: float) -> Array:
        scaled = {name: params[name] / scale**power for name, power in self.parameters.items()}
        return super().information(sample / scale, scaled, 1.0)

    def on_bound(self, params: Params, constraints: Constraints) -> dict[str, Any]:
        return {"xi": shape_on_bound(params["xi"], constraints)}


GUMBEL, GEV = _Gumbel(), _Gev()
