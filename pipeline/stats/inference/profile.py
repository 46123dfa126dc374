"""Profile-likelihood intervals for quantiles.

The interval's ends are the lowest and highest quantile over all parameters whose log-likelihood is
within a given drop of the maximum. Every quantile rises with the location, so for given shape and scale
the location goes to the edge of that region, and a search over the two others remains. Starting it from
a grid finds the parts of the region around other peaks too, which the bimodal Gumbel often has.
"""

import math

import numpy as np

from pipeline.stats.distributions.bg_tails import invert, weight
from pipeline.stats.estimation.bg_search import mean_log_weight, weight_moments
from pipeline.stats.estimation.gev_search import evaluate
from pipeline.stats.kernel import Array, compiled, dense, standardise, tilted_moments
from pipeline.stats.results import Bounds

GUMBEL, GEV, BG = 0, 1, 2
# The search ends within about 1e-6 of a bound that stops it, as a share of half the shape's range.
_AT_BOUND = 1 - 1e-4


@compiled
def _shape(task: Array, angle: float) -> float:
    """The GEV's ξ. As a sine it keeps within its bounds wherever the search goes."""
    return task[4] + task[5] * math.sin(angle)


@compiled
def _gev_edge(y: Array, shape: float, b: float, floor: float, side: float, work: Array) -> float:
    """The u at which the mean log-likelihood falls to `floor` on one side, or NaN if it is below already."""
    room = evaluate(y, b, shape, work) - floor
    if not room > 0:
        return math.nan
    v = side * math.sqrt(2 * room)
    for _ in range(30):
        step = (math.expm1(v) - v - room) / math.expm1(v)
        v -= step
        if abs(step) < 1e-10:
            break
    return work[5] + v


@compiled
def _bg_edge(y: Array, shift: float, angle: float, b: float, floor: float, side: float) -> float:
    """As `_gev_edge`. The likelihood is concave in u around its peak, so Newton's method closes in from outside."""
    cos, sin, rate = math.cos(angle), math.sin(angle), math.exp(b)
    log_s = tilted_moments(y, rate)[0]
    constant = mean_log_weight(y, cos, sin, shift) + b - floor
    u = 2.5 * side - log_s
    for _ in range(60):
        m, variance = weight_moments(rate, u, shift)
        z = cos * cos + (cos - sin * m) ** 2 + sin * sin * variance
        mass = math.exp(u + log_s)
        slope = 1 - mass + 2 * sin * (cos - sin * m) / (z * rate * math.sqrt(1 + shift * shift))
        if slope * side >= 0:  # Past the peak without reaching the floor.
            return math.nan
        step = (constant + u - mass - math.log(z)) / slope
        u -= max(-0.5, min(0.5, step))
        if abs(step) < 1e-10:
            return u
    return math.nan


@compiled
def _edge(kind: int, y: Array, task: Array, angle: float, b: float, work: Array) -> float:
    """`task`: the origin's shift, the floor, the side (±1), the reduced variate, and ξ's midpoint and half range."""
    if kind == BG:
        return _bg_edge(y, task[0], angle, b, task[1], task[2])
    return _gev_edge(y, _shape(task, angle), b, task[1], task[2], work)


@compiled
def _reach(kind: int, task: Array, angle: float, b: float, u: float) -> float:
    """The standardised quantile, signed so that farther out is larger."""
    if math.isnan(u):
        return -math.inf
    shift, side, reduced, sigma = task[0], task[2], task[3], math.exp(-b)
    if kind == BG:
        wa, wb, wc = weight(u * sigma + shift, sigma, math.tan(angle) / math.sqrt(1 + shift * shift))
        return side * sigma * (u + invert(reduced, wa, wb, wc))
    shape = _shape(task, angle)
    return side * sigma * (math.expm1(shape * (u + reduced)) / shape if shape else u + reduced)


@compiled
def _vertex(kind: int, y: Array, task: Array, angle: float, b: float, work: Array) -> tuple[float, float, float]:
    return _reach(kind, task, angle, b, _edge(kind, y, task, angle, b, work)), angle, b


@compiled
def _farthest(kind: int, y: Array, task: Array, angle: float, b: float, work: Array) -> tuple[float, float]:
    """Nelder-Mead over (angle, b). Returns the reach, and the angle that gives it."""
    step = 0.3 / math.sqrt(y.size)
    best = _vertex(kind, y, task, angle, b, work)
    middle = _vertex(kind, y, task, angle + step, b, work)
    worst = _vertex(kind, y, task, angle, b + step, work)
    for _ in range(300):
        if middle[0] > best[0]:
            best, middle = middle, best
        if worst[0] > middle[0]:
            middle, worst = worst, middle
        if middle[0] > best[0]:
            best, middle = middle, best
        if best[0] - worst[0] < 1e-8:
            break
        a0, b0 = (best[1] + middle[1]) / 2, (best[2] + middle[2]) / 2
        da, db = a0 - worst[1], b0 - worst[2]
        trial = _vertex(kind, y, task, a0 + da, b0 + db, work)
        if trial[0] > best[0]:
            further = _vertex(kind, y, task, a0 + 2 * da, b0 + 2 * db, work)
            worst = further if further[0] > trial[0] else trial
        elif trial[0] > middle[0]:
            worst = trial
        else:
            trial = _vertex(kind, y, task, a0 - da / 2, b0 - db / 2, work)
            if trial[0] > worst[0]:
                worst = trial
            else:
                middle = _vertex(kind, y, task, a0, b0, work)
                worst = _vertex(kind, y, task, (best[1] + worst[1]) / 2, (best[2] + worst[2]) / 2, work)
    return best[0], best[1]


@compiled
def _quantile_range(kind: int, sample: Array, theta: Array, shapes: Array, floor: float, reduced: Array) -> Array:
    """Rows of the lowest and highest quantile where the log-likelihood ≥ floor, then of the angle at each."""
    y, mean, deviation = standardise(sample)
    mu, sigma, shape, origin = theta[0], theta[1], theta[2], theta[3]
    task, work = np.zeros(6), np.empty(6)
    task[1] = floor / y.size + math.log(deviation)
    if kind == BG:
        task[0] = (mean - origin) / deviation
        angle0, b0 = math.atan(shape * deviation * math.sqrt(1 + task[0] ** 2)), math.log(deviation / sigma)
        angles, rates, span = 96, 41, 1.0 + 2 / math.sqrt(y.size)
    else:
        angle0, b0 = 0.0, math.log(deviation / (sigma + shape * (mean - mu)))
        if kind == GEV:
            task[4], task[5] = (shapes[0] + shapes[1]) / 2, (shapes[1] - shapes[0]) / 2
            angle0 = math.asin(max(-1.0, min(1.0, (shape - task[4]) / task[5])))
        angles, rates, span = (13 if kind == GEV else 1), 11, 3 / math.sqrt(y.size)

    out, starts = np.empty((4, reduced.size)), np.empty((angles * rates + 1, 3))
    for end in range(2):
        task[2] = 2.0 * end - 1
        count = 0
        for i in range(angles * rates + 1):
            angle, b = angle0, b0
            if i < angles * rates:
                angle = math.pi * ((i // rates + 0.5) / angles - 0.5)
                b += span * (2 * (i % rates) / (rates - 1) - 1)
            u = _edge(kind, y, task, angle, b, work)
            if not math.isnan(u):
                starts[count, 0], starts[count, 1], starts[count, 2] = angle, b, u
                count += 1
        for j in range(reduced.size):
            task[3] = reduced[j]
            top, angle, b = -math.inf, angle0, b0
            for i in range(count):
                reach = _reach(kind, task, starts[i, 0], starts[i, 1], starts[i, 2])
                if reach > top:
                    top, angle, b = reach, starts[i, 0], starts[i, 1]
            reach, out[2 + end, j] = _farthest(kind, y, task, angle, b, work)
            out[end, j] = mean + deviation * task[2] * reach
    return out


def quantile_bounds(
    kind: int, sample: Array, estimate: tuple[float, ...], shapes: tuple[float, float], floor: float, reduced: Array
) -> Bounds:
    """`estimate` is (μ, σ, shape, origin), and `shapes` the range allowed to the GEV's."""
    found = _quantile_range(kind, dense(sample), dense(estimate), dense(shapes), floor, dense(reduced))
    return Bounds(found[0], found[1], "profile", (kind == GEV) & (np.abs(np.sin(found[2:])) > _AT_BOUND).any(axis=0))
