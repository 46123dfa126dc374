"""One interface for every at-site model. A new model is one more entry in `MODELS`.

Parameters travel as rows (μ, σ, shape, origin). Probabilities travel as Gumbel reduced variates,
y = −log(−log F), which lose no precision in either tail.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pipeline.stats.distributions import bg_likelihood, bg_tails
from pipeline.stats.estimation import bg_search, gev_search
from pipeline.stats.inference import profile
from pipeline.stats.kernel import Array, dense

Interval = Literal["delta", "profile", "bootstrap"]


@dataclass(frozen=True)
class Model:
    name: str
    parameters: tuple[str, ...]
    # The power of the data's unit that each parameter carries.
    units: tuple[int, ...]
    # Chosen by measured coverage: see docs/validation.md.
    default_interval: Interval
    profile_kind: int
    # (samples, origin or NaN for the mean) → a row of parameters and the log-likelihood for each sample
    estimate: Callable[[Array, float], Array]
    # (values, parameters) → reduced variates, row by row; and its inverse
    reduced: Callable[[Array, Array], Array]
    quantile: Callable[[Array, Array], Array]
    # (values, one row of parameters) → log-density
    log_density: Callable[[Array, Array], Array]
    # (sample, one row of parameters) → observed information
    information: Callable[[Array, Array], Array]
    # one row of parameters → frozen scipy distribution
    freeze: Callable[[Array], Any]


def _gev_reduced(x: Array, theta: Array) -> Array:
    z, shape = (x - theta[:, :1]) / theta[:, 1:2], theta[:, 2:3]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape == 0, z, np.log1p(np.maximum(shape * z, -1)) / shape)


def gev_quantile(y: Array, theta: Array) -> Array:
    # So small a shape gives the Gumbel's y to the last digit, and spares a special case.
    shape = np.where(np.abs(theta[:, 2:3]) < 1e-100, 1e-100, theta[:, 2:3])
    return theta[:, :1] + theta[:, 1:2] * (np.expm1(shape * y) / shape)


def _gev_log_density(x: Array, theta: Array) -> Array:
    y = _gev_reduced(x[None], theta[None])[0]
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(np.isinf(y), -np.inf, -(1 + theta[2]) * y - np.exp(-y) - np.log(theta[1]))


def _gev_information(x: Array, theta: Array) -> Array:
    """Central differences, in steps that scale with σ."""
    sizes = 1e-4 * np.array([theta[1], theta[1], 1.0])
    steps = np.eye(3, 4) * sizes[:, None]

    def cross(a: Array, b: Array) -> float:
        plus = _gev_log_density(x, theta + a + b) + _gev_log_density(x, theta - a - b)
        return float(np.sum(_gev_log_density(x, theta + a - b) + _gev_log_density(x, theta - a + b) - plus))

    with np.errstate(invalid="ignore"):
        return np.array([[cross(a, b) for b in steps] for a in steps]) / (4 * np.outer(sizes, sizes))


def _bg_information(x: Array, theta: Array) -> Array:
    return bg_likelihood.information(x - theta[3], *theta[:3]).sum(axis=0)


def _freeze_gev(theta: Array) -> Any:
    from scipy import stats  # On first use: see pipeline.stats.inference.classical_tests.

    return stats.genextreme(-theta[2], theta[0], theta[1]) if theta[2] else stats.gumbel_r(theta[0], theta[1])


def _freeze_bg(theta: Array) -> Any:
    from pipeline.stats.distributions.bgumbel import bgumbel

    return bgumbel(*theta[:3], loc=theta[3])


def _row_by_row(kernel: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    def apply(values: Array, theta: Array) -> Array:
        rows = max(len(values), len(theta))
        return kernel(dense(np.broadcast_to(values, (rows, values.shape[1]))), dense(np.broadcast_to(theta, (rows, 4))))

    return apply


MODELS = {
    model.name: model
    for model in (
        Model(
            name="gumbel",
            parameters=("mu", "sigma"),
            units=(1, 1),
            default_interval="profile",
            profile_kind=profile.GUMBEL,
            estimate=lambda samples, _: gev_search.fit_gumbel_rows(dense(samples)),
            reduced=_gev_reduced,
            quantile=gev_quantile,
            log_density=_gev_log_density,
            information=lambda x, theta: _bg_information(x, theta)[:2, :2],
            freeze=_freeze_gev,
        ),
        Model(
            name="bg",
            parameters=("mu", "sigma", "delta"),
            units=(1, 1, -1),
            default_interval="bootstrap",
            profile_kind=profile.BG,
            estimate=lambda samples, origin: bg_search.fit_rows(dense(samples), float(origin)),
            reduced=_row_by_row(bg_tails.reduced_variates),
            quantile=_row_by_row(bg_tails.quantiles),
            log_density=lambda x, theta: bg_likelihood.log_density(x - theta[3], *theta[:3]),
            information=_bg_information,
            freeze=_freeze_bg,
        ),
        Model(
            name="gev",
            parameters=("mu", "sigma", "xi"),
            units=(1, 1, 0),
            default_interval="profile",
            profile_kind=profile.GEV,
            estimate=lambda samples, _: gev_search.fit_gev_rows(dense(samples)),
            reduced=_gev_reduced,
            quantile=gev_quantile,
            log_density=_gev_log_density,
            information=_gev_information,
            freeze=_freeze_gev,
        ),
    )
}


def reduced_variates(periods: Any, blocks_per_year: float) -> Array:
    """With m blocks a year, the T-year level is the block quantile (1 − 1/T)^(1/m)."""
    years = np.asarray(periods, dtype=float)
    if not np.all((years > 1) & np.isfinite(years)):
        raise ValueError("a return period must be a finite number of years above 1")
    return -np.log(-np.log1p(-1 / years) / blocks_per_year)


def return_periods(reduced: Any, blocks_per_year: float) -> Array:
    """The inverse of `reduced_variates`; infinite beyond a model's upper end."""
    with np.errstate(over="ignore", divide="ignore"):
        return -1 / np.expm1(-blocks_per_year * np.exp(-np.asarray(reduced)))
