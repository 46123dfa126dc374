"""The bimodal Gumbel of Otiniano, Vila, Brom and Bourguignon, as a scipy.stats distribution."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.stats._distn_infrastructure import _ShapeInfo, rv_continuous_frozen

from pipeline.stats.distributions import bg_integrals, bg_likelihood, bg_tails
from pipeline.stats.distributions.bg_modes import turning_points
from pipeline.stats.estimation import bg_search, gev_search
from pipeline.stats.estimation.screening import screen
from pipeline.stats.kernel import EULER, GUMBEL_VARIANCE, Array, dense


@cache
def _gumbel_moment(order: int) -> float:
    """E[Zⁿ] of the standard Gumbel, from its cumulants γ and (k − 1)!·ζ(k)."""
    if order == 0:
        return 1.0
    return sum(
        math.perm(order - 1, k - 1) * (EULER if k == 1 else special.zeta(k)) * _gumbel_moment(order - k)
        for k in range(1, order + 1)
    )


def _expect(polynomial: Polynomial, mu: float, sigma: float, delta: float) -> float:
    """The expectation of a polynomial in z = (X − μ)/σ."""
    a, b, c = bg_tails.weight(float(mu), float(sigma), float(delta))
    weighted = polynomial * (Polynomial([a, -b]) ** 2 + c)
    return float(np.dot(weighted.coef, [_gumbel_moment(k) for k in range(len(weighted))]))


def _summary(mu: float, sigma: float, delta: float) -> tuple[float, float, float, float]:
    centre = _expect(Polynomial([0, 1]), mu, sigma, delta)
    m2, m3, m4 = (_expect(Polynomial([-centre, 1]) ** k, mu, sigma, delta) for k in (2, 3, 4))
    return mu + sigma * centre, sigma**2 * m2, m3 / m2**1.5, m4 / m2**2 - 3


def _trigamma(s: Any) -> Any:
    """ψ′ for complex arguments with a positive real part, which scipy's polygamma refuses."""
    far = s + 20
    series = np.polyval([5 / 66, -1 / 30, 1 / 42, -1 / 30, 1 / 6, 1], far**-2.0)
    return sum((s + k) ** -2.0 for k in range(20)) + series / far + 0.5 / far**2


def _laplace(t: Any, mu: Any, sigma: Any, delta: Any) -> Any:
    """E[exp(tX)] for Re t < 1/σ. Tilting by exp(tx) gives the Gumbel a new mean and variance."""
    s = 1 - sigma * t
    tilted = 1 + (1 - delta * (mu - sigma * special.psi(s))) ** 2 + (delta * sigma) ** 2 * _trigamma(s)
    normaliser = 1 + (1 - delta * (mu + sigma * EULER)) ** 2 + (delta * sigma) ** 2 * GUMBEL_VARIANCE
    return np.exp(mu * t + special.loggamma(s)) * tilted / normaliser


def _each(kernel: Callable[[Array, Array], Array], values: Any, mu: Any, sigma: Any, delta: Any) -> Array:
    values, *shapes = np.broadcast_arrays(values, mu, sigma, delta, 0.0)
    theta = dense(np.stack([shape.ravel() for shape in shapes], axis=1))
    return kernel(dense(values.reshape(-1, 1)), theta).reshape(values.shape)


def _minus_log_cdf(x: Any, *shapes: Any) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(-_each(bg_tails.reduced_variates, x, *shapes))


def _starting_point(sample: Array, given: dict[str, Any]) -> tuple[float, ...]:
    """(μ, σ, δ, loc, scale) for scipy's fit. Its own start, all ones, is hopeless for data far from zero."""

    def first(*names: str) -> Any:
        return next((given[name] for name in names if name in given), None)

    scale, loc, fixed_mu = first("fscale", "scale") or 1.0, first("floc", "loc"), first("f0", "fmu", "fix_mu")
    mu, sigma, delta, origin, _ = bg_search.fit_rows(dense(sample[None]), math.nan if loc is None else float(loc))[0]
    if fixed_mu is not None or first("f2", "fdelta", "fix_delta") is not None:  # That peak may be out of reach.
        (centre, sigma, _), delta = gev_search.fit_gumbel_rows(dense(sample[None]))[0], 0.0
        origin = centre - scale * fixed_mu if loc is None and fixed_mu is not None else origin
        mu = centre - origin
    return mu / scale, sigma / scale, delta * scale, origin, scale


class BimodalGumbel(stats.rv_continuous):
    """The bimodal Gumbel distribution, with parameters ``mu``, ``sigma > 0`` and ``delta``.

    The density is the Gumbel's times ``(1 - delta*x)**2 + 1``, normalised. ``delta = 0`` is the Gumbel.
    ``loc`` moves the origin that ``x`` is counted from. To estimate the parameters use `pipeline.fit`, which
    also gives standard errors, return levels and intervals.

    Parameters
    ----------
    mu, sigma, delta
        The underlying Gumbel's location and scale, and the weight's slope.

    Returns
    -------
    FrozenBimodalGumbel
        When called with the parameters, as any scipy distribution is.

    Examples
    --------
    >>> round(float(bgumbel(-2, 1, -1).cdf(1)), 6)
    0.809293
    """

    def _argcheck(self, mu: Any, sigma: Any, delta: Any) -> Any:
        return np.isfinite(mu) & np.isfinite(sigma) & (sigma > 0) & np.isfinite(delta)

    def _shape_info(self) -> list[Any]:
        lowest = {"mu": -np.inf, "sigma": 0, "delta": -np.inf}
        return [_ShapeInfo(name, False, (low, np.inf), (False, False)) for name, low in lowest.items()]

    def _logpdf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return bg_likelihood.log_density(x, mu, sigma, delta)

    def _pdf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return np.exp(self._logpdf(x, mu, sigma, delta))

    def _logcdf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return -_minus_log_cdf(x, mu, sigma, delta)

    def _cdf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return np.exp(-_minus_log_cdf(x, mu, sigma, delta))

    def _sf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return -np.expm1(-_minus_log_cdf(x, mu, sigma, delta))

    def _logsf(self, x: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        reduced = _each(bg_tails.reduced_variates, x, mu, sigma, delta)
        with np.errstate(over="ignore", divide="ignore"):
            t = np.exp(-reduced)
            return np.select([reduced > 40, t < 1], [-reduced, np.log(-np.expm1(-t))], np.log1p(-np.exp(-t)))

    def _ppf(self, q: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return _each(bg_tails.quantiles, -np.log(-np.log(q)), mu, sigma, delta)

    def _isf(self, q: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        return _each(bg_tails.quantiles, -np.log(-np.log1p(-q)), mu, sigma, delta)

    def _rvs(self, mu: Any, sigma: Any, delta: Any, size: Any = None, random_state: Any = None) -> Any:
        return _each(bg_tails.quantiles, random_state.gumbel(size=size), mu, sigma, delta)

    def _munp(self, n: Any, mu: Any, sigma: Any, delta: Any) -> Any:
        def moment(n: int, mu: float, sigma: float, delta: float) -> float:
            return _expect(Polynomial([mu, sigma]) ** int(n), mu, sigma, delta)

        return np.vectorize(moment, otypes=[float])(n, mu, sigma, delta)

    def _stats(self, mu: Any, sigma: Any, delta: Any) -> Any:
        return np.vectorize(_summary, otypes=[float] * 4)(mu, sigma, delta)

    def _entropy(self, mu: float, sigma: float, delta: float) -> float:
        return bg_integrals.entropy(mu, sigma, delta)

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        args: tuple[float, ...] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """The expectation of `func`, as scipy defines it, integrated where the density lies."""
        mu, sigma, delta = args
        if not (self._argcheck(mu, sigma, delta) and scale > 0):
            return np.nan
        centre, unit, function = loc + scale * mu, scale * sigma, func or (lambda x: x)
        low, high = -math.inf if lb is None else (lb - centre) / unit, math.inf if ub is None else (ub - centre) / unit
        total = bg_integrals.integral(lambda z, _: function(centre + unit * z), (mu, sigma, delta), low, high, **kwds)
        mass = bg_integrals.integral(lambda *_: 1.0, (mu, sigma, delta), low, high) if conditional else 1.0
        return np.divide(total, mass)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> Any:
        """scipy's local search, started from the global maximum about `floc`, or else about the mean."""
        sample = np.empty(0) if isinstance(data, stats.CensoredData) else dense(data).ravel()
        if args or not np.isfinite(sample).all() or screen(sample[None])[0]:
            return super().fit(data, *args, **kwds)
        *shapes, loc, scale = _starting_point(sample, kwds)
        return super().fit(data, *shapes, **kwds | {"loc": loc, "scale": scale})

    def freeze(self, *args: Any, **kwds: Any) -> "FrozenBimodalGumbel":
        return FrozenBimodalGumbel(self, *args, **kwds)

    def _checked(self, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> list[Array]:
        """scipy's convention: invalid parameters give NaN."""
        shapes = [np.asarray(shape, dtype=float) for shape in (mu, sigma, delta)]
        return [np.where(self._argcheck(*shapes), shape, np.nan) for shape in shapes]

    def hazard(self, x: ArrayLike, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Any:
        """pdf/sf."""
        return np.exp(self.logpdf(x, mu, sigma, delta) - self.logsf(x, mu, sigma, delta))

    def tail_rate(self, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Any:
        """The limit of −d log(pdf)/dx in the upper tail."""
        return 1 / self._checked(mu, sigma, delta)[1]

    def mgf(self, t: ArrayLike, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Any:
        """The moment-generating function; infinite from t = 1/σ on."""
        shapes = self._checked(mu, sigma, delta)
        diverges = np.asarray(t) * shapes[1] >= 1
        return np.where(diverges, np.inf, _laplace(np.where(diverges, 0.0, t), *shapes))[()]

    def cf(self, t: ArrayLike, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Any:
        """The characteristic function."""
        return _laplace(1j * np.asarray(t), *self._checked(mu, sigma, delta))

    def modes(self, mu: float, sigma: float, delta: float) -> Array:
        """The one or two modes, in increasing order."""
        return self._turning_points(mu, sigma, delta)[::2]

    def antimode(self, mu: float, sigma: float, delta: float) -> float | None:
        """The lowest point between two modes, or None if there is only one."""
        points = self._turning_points(mu, sigma, delta)
        return float(points[1]) if points.size > 1 else None

    def score(self, x: ArrayLike, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Array:
        """The gradient of logpdf in (μ, σ, δ), along a new last axis. Sum it for a sample's score."""
        return bg_likelihood.score(np.asarray(x, dtype=float), *self._checked(mu, sigma, delta))

    def observed_information(self, x: ArrayLike, mu: float, sigma: float, delta: float) -> Array:
        """Minus the Hessian of the sample's log-likelihood in (μ, σ, δ)."""
        sample = np.asarray(x, dtype=float).ravel()
        return bg_likelihood.information(sample, *self._checked(mu, sigma, delta)).sum(axis=0)

    def expected_information(self, mu: ArrayLike, sigma: ArrayLike, delta: ArrayLike) -> Array:
        """The Fisher information of one observation, in the last two axes."""
        each = np.vectorize(bg_likelihood.expected_information, signature="(),(),()->(3,3)")
        return each(*self._checked(mu, sigma, delta))

    def _turning_points(self, mu: float, sigma: float, delta: float) -> Array:
        if not self._argcheck(mu, sigma, delta):
            raise ValueError("mu and delta must be finite, and sigma finite and positive")
        return turning_points(mu, sigma, delta)


class FrozenBimodalGumbel(rv_continuous_frozen):
    """A bimodal Gumbel with its parameters fixed. See `BimodalGumbel` for the methods."""

    def _shapes(self) -> tuple[Any, Any, Any]:
        """(μ, σ, δ) of the variable minus `loc`. A change of scale stays within the family."""
        (mu, sigma, delta), _, scale = self.dist._parse_args(*self.args, **self.kwds)
        return np.multiply(mu, scale), np.multiply(sigma, scale), np.divide(delta, scale)

    def _origin(self) -> Any:
        return self.dist._parse_args(*self.args, **self.kwds)[1]

    def hazard(self, x: ArrayLike) -> Any:
        return self.dist.hazard(np.subtract(x, self._origin()), *self._shapes())

    def tail_rate(self) -> Any:
        return self.dist.tail_rate(*self._shapes())

    def mgf(self, t: ArrayLike) -> Any:
        return np.exp(np.multiply(t, self._origin())) * self.dist.mgf(t, *self._shapes())

    def cf(self, t: ArrayLike) -> Any:
        return np.exp(1j * np.multiply(t, self._origin())) * self.dist.cf(t, *self._shapes())

    def modes(self) -> Array:
        return self._origin() + self.dist.modes(*self._shapes())

    def antimode(self) -> float | None:
        point = self.dist.antimode(*self._shapes())
        return None if point is None else self._origin() + point

    def score(self, x: ArrayLike) -> Array:
        return self.dist.score(np.subtract(x, self._origin()), *self._shapes())

    def observed_information(self, x: ArrayLike) -> Array:
        return self.dist.observed_information(np.subtract(x, self._origin()), *self._shapes())

    def expected_information(self) -> Array:
        return self.dist.expected_information(*self._shapes())


bgumbel = BimodalGumbel(name="bgumbel", shapes="mu, sigma, delta")
