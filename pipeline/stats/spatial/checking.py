"""A Monte Carlo goodness-of-fit test of one site's record against the spatial model."""

from functools import lru_cache

import numpy as np

from pipeline.stats.spatial.model import LocalParameters
from pipeline.stats.spatial.scale import Array

LEAST_VALUES = 5
_RECORDS = 2000


@lru_cache(maxsize=32)
def _draws(seed: int, n: int) -> tuple[Array, Array]:
    """A column for each record: normal points for its parameters, and its sorted reduced variates."""
    rng = np.random.default_rng([seed, 3])
    return rng.standard_normal((3, _RECORDS)), np.sort(rng.gumbel(size=(n, _RECORDS)), axis=0).astype(np.float32)


def _statistics(ordered: Array) -> Array:
    """The mean, the L-scale and the most extreme value of each sorted column."""
    spread = np.einsum("n,nr->r", np.linspace(-1, 1, len(ordered), dtype=ordered.dtype), ordered)
    return np.stack([ordered.mean(axis=0), spread / len(ordered), ordered[-1]])


def fit_p_value(local: LocalParameters, times: Array, values: Array, seed: int) -> float:
    """How often records simulated for the first place are as unusual as this one, in any of three ways.

    The model has seen the record, so the test rejects less often than its level says.
    """
    (normal, reduced), assumptions, middle = _draws(seed, values.size), local.assumptions, float(times.mean())
    working, drift = assumptions.scale.forward(values), local.trend[0] * (times - middle)
    steady = assumptions.sign * (working * np.exp(-drift) if assumptions.by_ratio else working - drift)
    gev, centre = local.posterior(middle).gev(normal, slice(1)).centred()
    simulated, observed = _statistics(gev.quantile(reduced)), _statistics(np.sort(steady)[:, None] - centre)
    rarer_side = np.minimum(np.sum(simulated >= observed, axis=1), np.sum(simulated <= observed, axis=1))
    # Bonferroni's rule, over the two sides of each statistic.
    return min(1.0, 2 * len(observed) * float(rarer_side.min() + 1) / (_RECORDS + 1))
