"""A Monte Carlo goodness-of-fit test of one site's record against the spatial model."""

import numpy as np

from pipeline.stats.spatial.model import LocalParameters
from pipeline.stats.spatial.scale import Array

LEAST_VALUES = 5
_RECORDS = 2000


def _statistics(records: Array) -> Array:
    """The mean, the L-scale and the most extreme value of each row."""
    ordered, n = np.sort(records, axis=1), records.shape[1]
    return np.stack([ordered.mean(axis=1), np.mean(ordered * np.linspace(-1, 1, n), axis=1), ordered[:, -1]])


def fit_p_value(local: LocalParameters, times: Array, values: Array, seed: int) -> float:
    """How often records simulated for the first place are as unusual as this one, in any of three ways.

    The model has seen the record, so the test rejects less often than its level says.
    """
    rng, assumptions, middle = np.random.default_rng([seed, 3]), local.assumptions, float(times.mean())
    working, drift = assumptions.scale.forward(values), local.trend[0] * (times - middle)
    steady = assumptions.sign * (working * np.exp(-drift) if assumptions.by_ratio else working - drift)
    gev = local.posterior(middle).gev(rng.standard_normal((3, _RECORDS)), slice(1))
    simulated, observed = (
        _statistics(gev.quantile(rng.gumbel(size=(values.size, _RECORDS))).T),
        _statistics(steady[None]),
    )
    rarer_side = np.minimum(np.sum(simulated >= observed, axis=1), np.sum(simulated <= observed, axis=1))
    # Bonferroni's rule, over the two sides of each statistic.
    return min(1.0, 2 * len(observed) * float(rarer_side.min() + 1) / (_RECORDS + 1))
