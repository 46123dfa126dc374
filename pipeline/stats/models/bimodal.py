"""The bimodal Gumbel as a model. Besides its three parameters it has a constant, the `origin`."""

import math
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from pipeline.stats.distributions import bg_likelihood, bg_modes, bg_tails
from pipeline.stats.estimation import bg_search
from pipeline.stats.inference import profile
from pipeline.stats.kernel import Array, dense
from pipeline.stats.models.base import Estimates, Model, Params
from pipeline.stats.options import Constraints
from pipeline.stats.results import Bounds

# The order in which the kernels take them.
_NAMES = ("mu", "sigma", "delta", "origin")


def _by_kernel(kernel: Callable[[Array, Array], Array], values: Array, params: Params) -> Array:
    shape = np.broadcast_shapes(values.shape, *(np.shape(params[name]) for name in _NAMES))
    rows = np.empty((math.prod(shape[:-1]), len(_NAMES)))
    for index, name in enumerate(_NAMES):
        rows[:, index : index + 1] = params[name]
    return kernel(dense(np.broadcast_to(values, (len(rows), shape[-1]))), rows).reshape(shape)


class _BimodalGumbel(Model):
    name = "bg"
    parameters = MappingProxyType({"mu": 1, "sigma": 1, "delta": -1})
    location_scale = True

    def freeze(self, params: Params) -> Any:
        from pipeline.stats.distributions.bgumbel import bgumbel

        return bgumbel(params["mu"], params["sigma"], params["delta"], loc=params["origin"])

    def estimate(self, samples: Array, constraints: Constraints) -> Estimates:
        origin = math.nan if constraints.origin is None else float(constraints.origin)
        *found, loglik = bg_search.fit_rows(dense(samples), origin).T
        return Estimates(dict(zip(_NAMES, found, strict=True)), loglik)

    def reduced(self, values: Array, params: Params) -> Array:
        return _by_kernel(bg_tails.reduced_variates, values, params)

    def quantile(self, reduced: Array, params: Params) -> Array:
        return _by_kernel(bg_tails.quantiles, reduced, params)

    def simulated_quantile(self, reduced: Array, params: Params) -> Array:
        return _by_kernel(bg_tails.simulated_quantiles, reduced, params)

    def log_density(self, values: Array, params: Params) -> Array:
        return bg_likelihood.log_density(values - params["origin"], params["mu"], params["sigma"], params["delta"])

    def modes(self, params: Params) -> Array:
        return params["origin"] + bg_modes.turning_points(params["mu"], params["sigma"], params["delta"])[::2]

    def scale(self, sample: Array, params: Params) -> float:
        return params["sigma"]

    def information(self, sample: Array, params: Params, scale: float) -> Array:
        scaled = (params[name] / scale**power for name, power in self.parameters.items())
        return bg_likelihood.information(sample / scale - params["origin"] / scale, *scaled).sum(axis=0)

    def profile(self, sample: Array, params: Params, constraints: Constraints, floor: float, reduced: Array) -> Bounds:
        start = tuple(params[name] for name in _NAMES)
        return profile.quantile_bounds(profile.BG, sample, start, constraints.shapes, floor, reduced)


BG = _BimodalGumbel()
