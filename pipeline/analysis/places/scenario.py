"""Today's estimates, carried to a scenario's future at a stated physical rate. The stations' trend takes no part."""

import math
from dataclasses import replace

import numpy as np

from pipeline.analysis.network.model import Estimates
from pipeline.series import SeriesSpec
from pipeline.warming import RATES, Uncertain, global_warming, scenario_warming


def rate_of(series: SeriesSpec) -> Uncertain | None:
    """What a degree of global warming adds to the series, or for rain to its logarithm. None if nothing is known."""
    return RATES.get(series.daily_name) if series.trend else None


def further_warming(scenario: str, year: float, today: int) -> Uncertain:
    """From the climate of `today` to the scenario's of `year`, in °C."""
    total = scenario_warming(scenario, year + 0.5)
    return Uncertain(total.mean - float(global_warming(today + 0.5)), total.sd)


def warmed(today: Estimates, series: SeriesSpec, scenario: str, year: float) -> Estimates:
    """The estimates in the scenario's climate of a year, with the uncertainty of both the warming and the rate."""
    if (rate := rate_of(series)) is None or year <= today.year:
        return today
    change, local = rate.times(further_warming(scenario, year, today.year)), today.local
    means, variances = local.means.copy(), local.variances.copy()
    means[0] += change.mean
    variances[0] += change.sd**2
    # That error has nothing to do with the stations' years, so it weakens the mean's ties to the other parameters.
    own, ties = today.posterior().sds[0], np.tile(local.correlation, (local.altitude.size, 1, 1))
    ties[:, 0, 1:] = ties[:, 1:, 0] = local.correlation[0, 1:] * (own / np.hypot(own, change.sd))[:, None]
    # What is impossible today need not be then, so the limit moves too: 47 °C would cap the heat of 2100.
    scale, reach = local.assumptions.scale, max(change.mean + 2 * change.sd, 0)
    high = scale.high * math.exp(reach) if local.assumptions.by_ratio else scale.high + reach
    assumptions = replace(local.assumptions, scale=replace(scale, high=high))
    later = replace(local, means=means, variances=variances, correlation=ties, assumptions=assumptions)
    return replace(today, local=later)
