"""The intensity-duration-frequency equation i = K·T^a / (t + b)^c. It needs numpy alone, since `at` must be quick."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Equation:
    k: float
    a: float
    b: float
    c: float
    # Relative to the table that it was fitted to.
    rms_error: float
    max_error: float
    # The shortest and the longest of that table's.
    duration_minutes: tuple[float, float]
    period_years: tuple[float, float]


def fit_equation(
    durations: NDArray[np.float64], periods: NDArray[np.float64], intensities: NDArray[np.float64]
) -> Equation:
    """Least squares on the logarithms. `intensities` has a row for each duration, in minutes.

    In a full table the period's term and the duration's are independent, and each is a straight line once b is
    given. So every b that can be printed, in tenths of a minute, is simply tried.
    """
    target, log_periods = np.log(intensities), np.log(periods)
    a = float(np.polyfit(log_periods, target.mean(axis=0), 1)[0])
    offsets = np.arange(2401) / 10
    shifted = np.log(durations + offsets[:, None])
    centred = shifted - shifted.mean(axis=1, keepdims=True)
    products, squares = centred @ target.mean(axis=1), np.sum(centred**2, axis=1)
    best = np.argmax(products**2 / squares)
    b, c = float(offsets[best]), float(-products[best] / squares[best])
    k = float(np.exp(target.mean() - a * log_periods.mean() + c * shifted[best].mean()))
    # The errors are those of the rounded coefficients, since these are what an engineer will type in.
    k, a, c = round(k, 1), round(a, 4), round(c, 4)
    errors = k * periods**a / (durations[:, None] + b) ** c / intensities - 1
    ranges = [(float(values.min()), float(values.max())) for values in (durations, periods)]
    return Equation(k, a, b, c, float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max()), *ranges)
