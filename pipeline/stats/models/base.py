"""What a family of distributions has to provide, and what follows from that."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import numpy as np

from pipeline.stats.kernel import Array
from pipeline.stats.models import MODELS
from pipeline.stats.options import Constraints, Interval
from pipeline.stats.results import Bounds

# By name. Each is a number, or a column with a row for each of several distributions.
Params = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each parameter and the log-likelihood, with an element for each sample."""

    params: dict[str, Array]
    loglik: Array

    @property
    def columns(self) -> dict[str, Array]:
        return {name: values[:, None] for name, values in self.params.items()}


class Model(ABC):
    """A family of distributions. It needs `name`, `parameters`, `freeze` and `maximise`; the rest has defaults."""

    name: str
    # Each estimated parameter, with the power of the data's unit that it carries.
    parameters: Mapping[str, int]
    # Chosen by measured coverage: see docs/validation.md.
    default_interval: Interval = "bootstrap"
    # Whether the fit follows any change of unit and zero, so that one simulation serves all samples of a size.
    location_scale = False

    @abstractmethod
    def freeze(self, params: Params) -> Any:
        """The frozen scipy distribution."""

    def maximise(self, sample: Array) -> Params:
        """The maximum-likelihood parameters of one sample. A family that has its own `estimate` needs none."""
        raise NotImplementedError(f"the model {self.name!r} needs a `maximise` or an `estimate`")

    def estimate(self, samples: Array, constraints: Constraints) -> Estimates:
        """The maximum-likelihood fit of each row. NaN pads short rows."""
        return self._row_by_row(samples, self.maximise)

    def match_l_moments(self, samples: Array, constraints: Constraints) -> Estimates:
        """As `estimate`, by L-moments."""
        raise ValueError("the method is 'mle', or 'lmoments' for the Gumbel and the GEV")

    def _row_by_row(self, samples: Array, estimator: Callable[[Array], Params]) -> Estimates:
        rows = [row[~np.isnan(row)] for row in samples]
        found = [estimator(row) for row in rows]
        loglik = np.array([self.log_density(row, params).sum() for row, params in zip(rows, found, strict=True)])
        return Estimates({name: np.array([one[name] for one in found], float) for name in self.parameters}, loglik)

    def log_density(self, values: Array, params: Params) -> Array:
        return self.freeze(params).logpdf(values)

    def reduced(self, values: Array, params: Params) -> Array:
        law = self.freeze(params)
        above = law.sf(values)
        with np.errstate(divide="ignore"):
            return -np.log(-np.where(above < 0.5, np.log1p(-above), law.logcdf(values)))

    def quantile(self, reduced: Array, params: Params) -> Array:
        law, log_cdf = self.freeze(params), -np.exp(-reduced)
        return np.where(reduced > 0, law.isf(-np.expm1(log_cdf)), law.ppf(np.exp(log_cdf)))

    def simulated_quantile(self, reduced: Array, params: Params) -> Array:
        """`quantile` inside a bootstrap, for a family that can trade the last digits for speed."""
        return self.quantile(reduced, params)

    def scale(self, sample: Array, params: Params) -> float:
        """A natural size for the data. Working in it keeps the linear algebra free of their unit."""
        return float(sample.std())

    def information(self, sample: Array, params: Params, scale: float) -> Array:
        """The observed information, with each parameter counted in its power of `scale`."""
        sizes = {name: scale**power for name, power in self.parameters.items()}
        return observed_information(lambda moved: self.log_density(sample, moved), params, sizes)

    def modes(self, params: Params) -> Array:
        """The modes, for a family that can have several."""
        return np.empty(0)

    def on_bound(self, params: Params, constraints: Constraints) -> dict[str, Any]:
        """For each parameter that has a bound, whether it sits there."""
        return {}

    def profile(
        self, sample: Array, params: Params, constraints: Constraints, floor: float, reduced: Array
    ) -> Bounds | None:
        """The range of each quantile where the log-likelihood is at least `floor`. None leaves it to the bootstrap."""
        return None


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise ValueError(f"unknown model {name!r}: choose from {', '.join(MODELS)}")
    return resolve_name(MODELS[name])


@dataclass(frozen=True, eq=False)
class Distribution:
    """One member of a family, as an `ExtremeDistribution`."""

    model: Model
    # The parameters, with any constants such as the BG's origin.
    values: dict[str, float]

    @property
    def params(self) -> dict[str, float]:
        return {name: self.values[name] for name in self.model.parameters}

    def quantile(self, reduced: Array) -> Array:
        return self.model.quantile(reduced, self.values)

    def reduced(self, values: Array) -> Array:
        return self.model.reduced(values, self.values)

    def log_density(self, values: Array) -> Array:
        return self.model.log_density(values, self.values)


def shifted(params: Params, names: Any, shifts: Array) -> dict[str, Any]:
    """The parameters with a shift added to each of `names`. The shifts' last axis runs over the names."""
    return {**params, **{name: params[name] + shifts[..., i, None] for i, name in enumerate(names)}}


def observed_information(log_density: Callable[[Params], Array], params: Params, sizes: Mapping[str, float]) -> Array:
    """Minus the Hessian of the log-likelihood by central differences, with each parameter counted in its size."""
    step = 1e-4
    steps = np.diag(step * np.array(list(sizes.values())))

    def at(first: Array, second: Array) -> Array:
        return log_density(shifted(shifted(params, sizes, first), sizes, second))

    with np.errstate(invalid="ignore"):
        rows = [np.sum(at(a, -steps) + at(-a, steps) - (at(a, steps) + at(-a, -steps)), axis=-1) for a in steps]
    return np.array(rows) / (4 * (step * step))
