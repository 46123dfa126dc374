"""A Gumbel or GEV whose location is linear in covariates: its estimate, and intervals for its quantiles.

For given slopes, the values minus the covariates' part are an ordinary sample. So the searches here run over the
slopes alone, and leave the other parameters to the stationary model's own kernels.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipeline.stats.estimation.estimate import MAX_SIMULATED, Estimate, Estimator, covariance_from, rescaled
from pipeline.stats.inference.intervals import bootstrap_bounds, check_replicates, delta_bounds, normal_limit
from pipeline.stats.kernel import Array
from pipeline.stats.models.base import Distribution, Params, observed_information, shifted
from pipeline.stats.options import Constraints, Options
from pipeline.stats.results import Bounds


@dataclass(frozen=True, eq=False)
class Regression:
    sample: Array
    # A column for each covariate. They have mean 0 and variance 1, and are uncorrelated.
    design: Array
    slopes: Array
    # The stationary fit to what the covariates leave: the model where they are all at their means.
    base: Estimate

    def at(self, point: Array) -> Distribution:
        values = self.base.distribution.values
        return replace(self.base.distribution, values=values | {"mu": values["mu"] + float(point @ self.slopes)})

    @property
    def sizes(self) -> Array:
        """A natural size for each slope, and then for each of the stationary model's parameters."""
        return np.concatenate([np.full(self.slopes.size, self.base.scale), self.base.sizes])

    @cached_property
    def scaled_covariance(self) -> Array:
        """The covariance of the parameters over their `sizes`. NaN where the likelihood gives none."""
        model, slopes = self.base.model, [f"slope {index}" for index in range(self.slopes.size)]

        def log_density(params: Params) -> Array:
            change = sum(params[name] * column for name, column in zip(slopes, self.design.T, strict=True))
            return model.log_density(self.base.sample - change, params)

        names = [*slopes, *model.parameters]
        start = dict.fromkeys(slopes, 0.0) | self.base.distribution.values
        information = observed_information(log_density, start, dict(zip(names, self.sizes, strict=True)))
        return covariance_from(information, [not (name == "xi" and self.base.at_bound) for name in names])


def regress(estimator: Estimator, sample: Array, design: Array, start: Array | None = None) -> Regression:
    """Maximise the likelihood over the slopes. One search starts from none, so no stationary fit is likelier."""
    from scipy import optimize  # On first use: a fit without covariates does not wait for it.

    least_squares = design.T @ (sample - sample.mean()) / sample.size
    unit = float(np.std(sample - design @ least_squares))

    def cost(slopes: Array) -> tuple[float, Array]:
        found = Estimate.of(estimator, sample - design @ (unit * slopes))
        # The other parameters are at their best, so the slopes' gradient is that with the others held still.
        y, params = found.distribution.reduced(found.sample), found.distribution.values
        shape = params.get("xi", 0.0)
        score = (1 + shape - np.exp(-y)) * np.exp(-shape * y) * unit / params["sigma"]
        return -found.loglik / sample.size - np.log(unit), -design.T @ score / sample.size

    starts = (least_squares, 0 * least_squares) if start is None else (start,)
    ends = [optimize.minimize(cost, one / unit, jac=True, method="BFGS", options={"gtol": 1e-7}) for one in starts]
    slopes = unit * min(ends, key=lambda end: end.fun).x
    return Regression(sample, design, slopes, Estimate.of(estimator, sample - design @ slopes))


def _delta(fit: Regression, point: Array, reduced: Array, confidence: float) -> Bounds:
    model, params = fit.base.model, fit.at(point).values

    def moved(shifts: Array) -> Array:
        slopes, others = np.split(shifts * fit.sizes, [point.size], axis=1)
        return model.quantile(reduced, shifted(params, model.parameters, others)) + (slopes @ point)[:, None]

    return delta_bounds(moved, fit.scaled_covariance, fit.base.scale, confidence)


def _profile_end(fit: Regression, point: Array, reduced: Array, floor: float, side: int) -> tuple[float, bool]:
    """One end of one quantile's profile interval, and whether the shape's bound set it."""
    from scipy import optimize

    estimator, scale = fit.base.estimator, fit.base.scale
    # Counted in these steps, which are about a standard error, the slopes stay within a few of their estimates.
    step, level = scale / np.sqrt(fit.sample.size), fit.at(point).quantile(reduced)[0]

    def end(shift: Array) -> tuple[float, bool]:
        held = Estimate.of(estimator, fit.sample - (fit.design - point) @ (fit.slopes + step * shift))
        if not held.loglik > floor:
            return -side * np.inf, False
        found = held.model.profile(held.sample, held.distribution.values, estimator.constraints, floor, reduced)
        assert found
        return (found.upper if side > 0 else found.lower)[0], bool(np.any(found.truncated))

    simplex = np.vstack([np.zeros(point.size), 0.5 * np.diag(np.where(side * point < 0, -1, 1))])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-4}
    search = optimize.minimize(
        lambda shift: side * (level - end(shift)[0]) / scale, simplex[0], method="Nelder-Mead", options=options
    )
    return end(search.x)


def _profile(fit: Regression, point: Array, reduced: Array, confidence: float) -> Bounds:
    floor = fit.base.loglik - normal_limit(confidence) ** 2 / 2
    found = [_profile_end(fit, point, y, floor, side) for side in (-1, 1) for y in reduced[:, None]]
    ends, cut = np.array(found).reshape(2, -1, 2).transpose(2, 0, 1)
    return Bounds(ends[0], ends[1], "profile", cut.any(axis=0))


def _bootstrap(fit: Regression, point: Array, reduced: Array, options: Options) -> Bounds:
    check_replicates(options)
    estimator, n = fit.base.estimator, fit.sample.size
    design = fit.design[np.linspace(0, n - 1, min(n, MAX_SIMULATED)).round().astype(int)]
    draws = np.random.default_rng(options.seed).gumbel(size=(options.replicates, len(design)))
    samples = fit.base.distribution.quantile(draws) + design @ fit.slopes

    def refit(rows: Array, constraints: Constraints) -> tuple[Array, NDArray[np.bool_]]:
        fits = [regress(replace(estimator, constraints=constraints), row, design, fit.slopes) for row in rows]
        levels = np.array([one.at(point).quantile(reduced) for one in fits])
        return rescaled(levels, fit.at(point).quantile(reduced), n), np.array([one.base.at_bound for one in fits])

    levels, held = refit(samples, estimator.constraints)
    return bootstrap_bounds(
        levels, held, lambda wider: refit(samples[held], wider)[0], estimator.constraints, options.confidence
    )


def regression_bounds(fit: Regression, point: Array, reduced: Array, options: Options) -> Bounds:
    """Intervals where the covariates are at `point`, a row like the design's.

    The default is the profile. For a long sample it is the delta method, which there gives much the same far sooner.
    """
    method = options.interval or ("profile" if fit.sample.size <= MAX_SIMULATED else "delta")
    if method == "bootstrap":
        return _bootstrap(fit, point, reduced, options)
    if method == "delta" and np.isfinite(fit.scaled_covariance).all():
        return _delta(fit, point, reduced, options.confidence)
    return _profile(fit, point, reduced, options.confidence)
