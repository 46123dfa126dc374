"""From the uncertain parameters at some places to levels, intervals and probabilities."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from pipeline.stats.spatial.growth import Gev, reduced_variate
from pipeline.stats.spatial.sample import Assumptions
from pipeline.stats.spatial.scale import Array

# Lattices (size, generator), picked for looking normal along any direction. A level is an average and needs few
# points; the ends of an interval need more.
_FOR_LEVELS, _FOR_INTERVALS = (89, (1, 75, 49)), (499, (1, 248, 322))
_NEWTON_STEPS = 4
# Places taken at a time, so that the work stays in the processor's cache.
_CHUNK = 64


@cache
def _normal_points(size: int, generator: tuple[int, ...]) -> Array:
    """Rows of fixed points that stand in for independent standard normal draws."""
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / size) for rank in range(size)])
    # Counting from the middle rank makes the set symmetric about zero.
    points = scores[(np.outer(generator, np.arange(size)) + size // 2) % size]
    return np.linalg.solve(np.linalg.cholesky(np.cov(points, bias=True)), points)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The normal posterior of the (log) mean, log dispersion and L-skewness: a row each, a column for each place."""

    means: Array
    sds: Array
    # Between the three's errors, which come from the same years: one matrix, or one for each place.
    correlation: Array
    assumptions: Assumptions

    def gev(self, normal: Array, rows: slice = slice(None)) -> Gev:
        """The GEVs of the transformed and signed extreme, by place and by column of standard `normal` points."""
        factors = np.linalg.cholesky(self.correlation[None] if self.correlation.ndim == 2 else self.correlation[rows])
        points = (factors @ normal).swapaxes(0, 1)
        centre, dispersion, skewness = self.means[:, rows, None] + self.sds[:, rows, None] * points
        if self.assumptions.by_ratio:
            return Gev.of(self.assumptions.sign * np.exp(centre), np.exp(centre + dispersion), skewness)
        return Gev.of(self.assumptions.sign * centre, np.exp(dispersion), skewness)

    @cached_property
    def _first_mixture(self) -> Gev:
        return self.gev(_normal_points(*_FOR_LEVELS), slice(1))

    def _mixtures(self) -> Iterator[Gev]:
        """The GEVs that levels average over, for each chunk of places."""
        if self.means.shape[1] == 1:
            return iter([self._first_mixture])
        return (self.gev(_normal_points(*_FOR_LEVELS), rows) for rows in self._chunks())

    def _chunks(self) -> list[slice]:
        return [slice(start, start + _CHUNK) for start in range(0, max(self.means.shape[1], 1), _CHUNK)]

    def _on_data_scale(self, values: Array) -> Array:
        return self.assumptions.scale.inverse(self.assumptions.sign * values)

    def levels(self, periods: Array) -> Array:
        """By place and period: what is passed with probability 1/period, the parameters' uncertainty included."""
        parts = [_mixture_quantile(gev, 1 / periods[:, None, None]) for gev in self._mixtures()]
        return self._on_data_scale(np.concatenate(parts, axis=1).T)

    def intervals(self, periods: Array, confidence: float) -> Array:
        """The lower and the upper ends for the true level, by place and period."""
        points, reduced = _normal_points(*_FOR_INTERVALS), reduced_variate(1 - 1 / periods)[:, None, None]
        rank = max((1 - confidence) / 2 * points.shape[1] - 0.5, 0)
        below, beyond, parts = int(rank), rank % 1, []
        for rows in self._chunks():
            gev, centre = self.gev(points, rows).centred()
            ordered = np.sort(gev.quantile(reduced.astype(np.float32)), axis=-1)
            outer, inner = ordered[..., [below, -1 - below]], ordered[..., [below + 1, -2 - below]]
            parts.append(centre + outer + beyond * (inner - outer))
        return np.sort(self._on_data_scale(np.concatenate(parts, axis=1).T), axis=0)

    def tail(self, values: Array) -> tuple[Array, Array]:
        """At the first place: the chance that a year passes each value, and the density there."""
        sign, scale = self.assumptions.sign, self.assumptions.scale
        parts = self._first_mixture.tail(sign * scale.forward(values).reshape(-1, 1))
        chance, density = (part.mean(axis=-1).reshape(values.shape) for part in parts)
        return self._within_limits(values, chance), density * scale.slope(values)

    def _within_limits(self, values: Array, chances: Array) -> Array:
        sign = self.assumptions.sign
        mildest, severest = sorted(sign * limit for limit in self.assumptions.scale.limits)
        return np.where(sign * values <= mildest, 1.0, np.where(sign * values >= severest, 0.0, chances))

    def _each_chance(self, values: Array, points: Array) -> Iterator[Array]:
        """For each chunk of places, the chance under each point's GEV, by [value, place, point]."""
        signed = self.assumptions.sign * self.assumptions.scale.forward(values).T[..., None]
        return (-np.expm1(-np.exp(-self.gev(points, rows).reduced(signed[:, rows]))) for rows in self._chunks())

    def chances(self, values: Array) -> Array:
        """The chance that a year passes values that are by place and value. It inverts `levels`."""
        parts = [each.mean(axis=-1) for each in self._each_chance(values, _normal_points(*_FOR_LEVELS))]
        return self._within_limits(values, np.concatenate(parts, axis=1).T)

    def chance_intervals(self, values: Array, confidence: float) -> Array:
        """The lower and the upper ends for the true chance, by place and value. They invert `intervals`."""
        each, ends = (
            self._each_chance(values, _normal_points(*_FOR_INTERVALS)),
            (1 + np.array([-1, 1]) * confidence) / 2,
        )
        parts = [np.quantile(chances, ends, axis=-1, method="hazen") for chances in each]
        return self._within_limits(values, np.concatenate(parts, axis=2).swapaxes(1, 2))


def _row_means(values: Array) -> Array:
    """As `mean` along the last axis, which is several times as slow on such short rows."""
    return np.einsum("...i->...", values)[..., None] / values.shape[-1]


def _mixture_quantile(gev: Gev, chance: Array) -> Array:
    """The level that a mixture of GEVs passes with this chance. A fixed count of steps keeps places independent."""
    gev, centre = gev.centred()
    each, chance = gev.quantile(reduced_variate(1 - chance).astype(np.float32)), chance.astype(np.float32)
    low, high, level = each.min(axis=-1, keepdims=True), each.max(axis=-1, keepdims=True), _row_means(each)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(_NEWTON_STEPS):
            passed, density = map(_row_means, gev.tail(level))
            too_low, step = passed > chance, level + np.log(passed / chance) * passed / density
            low, high = np.where(too_low, level, low), np.where(too_low, high, level)
            level = np.where((step >= low) & (step <= high), step, (low + high) / 2)
    return (centre + level)[..., 0]
