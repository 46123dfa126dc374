"""Rainfall depths by duration and period, from the levels of daily rain. See docs/rainfall.md.

`at` must answer quickly, so nothing heavier than numpy is imported.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis.network.model import as_levels
from pipeline.analysis.rainfall.ratios import HOURS, GaugeNetwork, Ratios, customary_ratios, ratios_at
from pipeline.stats.idf import Equation, fit_equation
from pipeline.stats.results import ReturnLevel

# The wettest 24 hours in a row over the wettest fixed day: DAEE/CETESB's figure, which INMET's gauges bear out.
DAY_TO_24_HOURS = 1.14
# The log of that factor varies a little with the hour at which a place's storms come.
_DAY_SPREAD = 0.04
# DAEE/CETESB (1980), by minutes, as shares of one hour: 30 minutes hold 0.74 of it, and the rest are shares of that.
SHORT_RATIOS = {
    minutes: round(0.74 * share, 4)
    for minutes, share in {5: 0.34, 10: 0.54, 15: 0.70, 20: 0.81, 25: 0.91, 30: 1.0}.items()
}
# Weiss's factor from the maximum over n clock hours to that over any n hours.
_TO_TRUE_MAXIMA = np.array([hours / (hours - 1 / 8) for hours in HOURS])


@dataclass(frozen=True)
class Curves:
    """The depths in mm at one place. The equations take minutes and give mm/h."""

    # By hours. With `true_maxima` they are corrected; `clock_depths` never are.
    depths: dict[int, tuple[ReturnLevel, ...]]
    clock_depths: dict[int, tuple[ReturnLevel, ...]]
    true_maxima: bool
    # By minutes, from the depth for one hour. These are convention everywhere.
    short_depths: dict[int, tuple[ReturnLevel, ...]]
    # For 1 to 24 hours, and for 5 minutes to 24 hours.
    equation: Equation | None
    full_equation: Equation | None
    # The hourly gauges within reach, their years together, and the distance to the nearest of them.
    gauges: int
    gauge_years: int
    nearest_km: float | None
    # The longest period that the daily levels support, if that is known.
    trusted_years: float | None
    # Whether the ratios are raised to allow for their own error.
    allowance: bool = True

    @property
    def by_minutes(self) -> dict[int, tuple[ReturnLevel, ...]]:
        """Every duration, from 5 minutes to 24 hours."""
        return self.short_depths | {60 * hours: row for hours, row in self.depths.items()}

    @property
    def customary(self) -> bool:
        """Whether no hourly observation stands behind the ratios."""
        return self.gauges == 0


def depth_tables(
    ratios: Ratios, daily: ArrayLike, *, true_maxima: bool = False, confidence: float = 0.95
) -> NDArray[np.float64]:
    """Depths by [place, hours, period, end], from daily levels by [place, period, end].

    The ends are the level, its lower bound and its upper bound. The periods must rise.
    """
    level, lower, upper = np.moveaxis(np.maximum(np.asarray(daily, dtype=float), 0)[:, None], -1, 0)
    margin = NormalDist().inv_cdf((1 + confidence) / 2) * np.hypot(ratios.spread, _DAY_SPREAD)[..., None]
    # The ratio's error and the daily level's come from different data, so they add in squares, as logarithms.
    with np.errstate(divide="ignore", invalid="ignore"):
        below, above = (np.hypot(np.log(np.where(level == 0, 1, end / level)), margin) for end in (lower, upper))
    ends = np.stack(np.broadcast_arrays(level, level * np.exp(-below), level * np.exp(above)), axis=-1)
    factors = DAY_TO_24_HOURS * ratios.values * (_TO_TRUE_MAXIMA if true_maxima else 1)
    # A longer window holds any shorter one, and a rarer depth any commoner one, at the bounds too.
    return np.maximum.accumulate(np.maximum.accumulate(factors[..., None, None] * ends, axis=1), axis=2)


def _curves(
    ratios: Ratios, daily: Sequence[ReturnLevel], trusted_years: float | None, true_maxima: bool, confidence: float
) -> Curves:
    rising = sorted(daily, key=lambda x: x.period_years)
    periods, levels = [x.period_years for x in rising], [[(x.level, x.lower, x.upper) for x in rising]]
    clock, shown = (
        depth_tables(ratios, levels, true_maxima=on, confidence=confidence)[0] for on in (False, true_maxima)
    )

    gauges, row = int(ratios.gauges[0]), partial(as_levels, periods)
    minutes = np.r_[list(SHORT_RATIOS), 60.0 * np.array(HOURS)]
    intensities = (
        60 * np.vstack([np.outer(list(SHORT_RATIOS.values()), shown[0, :, 0]), shown[..., 0]]) / minutes[:, None]
    )
    solvable = len(set(periods)) > 1 and bool(np.all(np.isfinite(intensities) & (intensities > 0)))

    def equation(rows: NDArray[np.bool_]) -> Equation | None:
        return fit_equation(minutes[rows], np.array(periods, dtype=float), intensities[rows]) if solvable else None

    return Curves(
        depths=dict(zip(HOURS, map(row, shown), strict=True)),
        clock_depths=dict(zip(HOURS, map(row, clock), strict=True)),
        true_maxima=true_maxima,
        short_depths={minutes: row(share * shown[0]) for minutes, share in SHORT_RATIOS.items()},
        equation=equation(minutes >= 60),
        full_equation=equation(minutes > 0),
        gauges=gauges,
        gauge_years=int(ratios.years[0]),
        nearest_km=float(ratios.nearest_km[0]) if gauges else None,
        trusted_years=trusted_years,
    )


def curves_at(
    network: GaugeNetwork,
    latitude: float | None,
    longitude: float | None,
    daily: Sequence[ReturnLevel],
    *,
    trusted_years: float | None = None,
    true_maxima: bool = False,
    confidence: float = 0.95,
) -> Curves:
    """Build a place's curves from the levels of a fixed day's rain in mm, whose intervals have this `confidence`."""
    if latitude is None or longitude is None:
        network, latitude, longitude = GaugeNetwork(), 0.0, 0.0
    return _curves(ratios_at(network, latitude, longitude), daily, trusted_years, true_maxima, confidence)


def customary_curves(
    daily: Sequence[ReturnLevel], *, trusted_years: float | None = None, confidence: float = 0.95
) -> Curves:
    """For a user's own daily rain: the customary ratios as they stand, which an engineer can check by hand."""
    return replace(_curves(customary_ratios(), daily, trusted_years, False, confidence), allowance=False)
