"""The intensity-duration-frequency equation i = K·T^a / (t + b)^c."""

from dataclasses import dataclass

import numpy as np

from pipeline.stats.kernel import Array


@dataclass(frozen=True)
class Equation:
    k: float
    a: float
    b: float
    c: float
    # Relative to the table that it was fitted to.
    rms_error: float
    max_error: float


def fit_equation(durations: Array, periods: Array, intensities: Array) -> Equation:
    """Least squares on the logarithms, which is linear once b is given. `intensities` has a row for each duration."""
    from scipy import optimize  # On first use: see pipeline.stats.inference.classical_tests.

    t, years = (grid.ravel() for grid in np.meshgrid(durations, periods, indexing="ij"))
    target = np.log(intensities).ravel()

    def solve(b: float) -> tuple[Array, Array]:
        design = np.stack([np.ones(t.size), np.log(years), -np.log(t + b)], axis=1)
        coefficients = np.linalg.lstsq(design, target)[0]
        return coefficients, design @ coefficients - target

    search = optimize.minimize_scalar(
        lambda b: np.sum(solve(b)[1] ** 2), bounds=(0, 4 * durations.min()), method="bounded"
    )
    # The errors are those of the rounded coefficients, since these are what an engineer will type in.
    b = round(float(search.x), 1)
    log_k, a, c = solve(b)[0].tolist()
    k, a, c = round(float(np.exp(log_k)), 1), round(a, 4), round(c, 4)
    errors = k * years**a / (t + b) ** c / intensities.ravel() - 1
    return Equation(k, a, b, c, float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max()))
