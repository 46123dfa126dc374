"""What is believed of each field before the sites are heard."""

from dataclasses import replace

import numpy as np

from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array
from pipeline.stats.spatial.smoothing import FieldPrior

# Between the normal's L-skewness, 0, and the Gumbel's, 0.17.
USUAL_SKEWNESS = 0.1
# Of the log mean of rain, on the terrain's measures after the height and the relief, as half of ANA's long gauges in
# Brazil have them. A network of short records says little of these, and a few gauges say nothing.
_TERRAIN, _TERRAIN_SDS = (0.25, 1.2, 0.6, 0.22), (0.12, 0.35, 0.3, 0.08)
# The standard deviation of the same log mean for each km of relief, and that between manual and automatic gauges.
_RUGGED_SD, _INSTRUMENT_SD = 0.15, 0.05
# Stations are too far apart to measure the local variances, so their priors are firmer than the regional ones'.
_TERRAIN_LOG_VARIANCE_SDS = np.array([2.0, 2.0, 0.4, 0.3, 0.5])
# The share of a site's own standard deviation that is its instrument's, where the two cannot be told apart.
_LEAST_NUGGET = 0.03


def _prior(
    centre: Array, spread: Array, sds: Array, terrain: bool, rugged_sd: float, log_variance_sd: float, **kinds: bool
) -> FieldPrior:
    """From the coefficients of the constant, the altitude and the latitude, and the near, far and site kernels."""
    if not terrain:
        return FieldPrior(centre, spread, np.r_[sds, _LEAST_NUGGET * sds[-1]], log_variance_sd, **kinds)
    others = len(_TERRAIN) + 1
    centre, spread = np.r_[centre, np.zeros(others)], np.r_[spread, np.full(others, spread[1])]
    return FieldPrior(centre, spread, np.r_[sds[:2], 0.8 * sds[2], rugged_sd, 0.4 * sds[2]], log_variance_sd, **kinds)


def field_priors(means: Array, dispersion: float, assumptions: Assumptions, terrain: bool) -> dict[str, FieldPrior]:
    """Each field's prior, weak enough for a few dozen sites to overrule. The mean's scales with the dispersion."""
    unit = float(np.exp(dispersion))
    spread = np.r_[10 * unit + float(means.std()), abs(assumptions.lapse) / 4 or 2 * unit, 3 * unit]
    centre, sds = np.r_[np.median(means), assumptions.lapse, 0], unit * np.r_[0.5, 1.0, 0.5]
    mean = _prior(centre, spread, sds, terrain, _RUGGED_SD, 2.0, allows_outliers=True)
    if terrain:
        mean = replace(mean, log_variance_sd=_TERRAIN_LOG_VARIANCE_SDS)
        mean.coefficients[3:], mean.coefficient_sds[3:] = (*_TERRAIN, 0), (*_TERRAIN_SDS, _INSTRUMENT_SD)
    priors = {
        "mean": mean,
        "dispersion": _prior(
            np.r_[dispersion, 0, 0], np.r_[1, 0.15, 0.15], np.r_[0.08, 0.15, 0.08], terrain, 0.08, 1.5
        ),
        # A few shared cold waves or heat waves can pass for a regional shape. Storms are shared far less, and long
        # records of rain can tell.
        "skewness": _prior(
            np.r_[USUAL_SKEWNESS, 0, 0],
            np.r_[0.1, 0.005, 0.005] * (np.r_[1, 4, 4] if terrain else 1),
            np.r_[0.01, 0.01, 0.02],
            terrain,
            0.01,
            1.5 if terrain else 0.5,
        ),
    }
    if trend := assumptions.trend:
        # A trend has as many independent data as there are years: too few to estimate its variances as well.
        spread, sds = trend.network_sd * np.r_[1, 1e-3, 1e-3], trend.regional_sd * np.r_[0.25, 1, 0.25]
        priors["trend"] = _prior(np.r_[trend.mean, 0, 0], spread, sds, terrain, 1e-3 * sds[0], 0.0, informative=True)
    return priors
