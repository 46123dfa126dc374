"""Every model fitted to one series, tested, and ranked."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipeline.stats.distributions.bg_modes import turning_points
from pipeline.stats.fitting import PERIODS, Fit, ReturnLevel, fit
from pipeline.stats.inference import diagnostics
from pipeline.stats.inference.calibrated import Goodness, RatioTest, against_gumbel, goodness_of_fit
from pipeline.stats.inference.classical_tests import LjungBox, Trend, ljung_box, mann_kendall, plain_ks_p
from pipeline.stats.kernel import Array
from pipeline.stats.models import MODELS, Interval

_CURVE_PERIODS = (1.02, 1.1, 1.25, 1.5, 2, 3, 5, 10, 25, 50, 100)


@dataclass(frozen=True)
class Options:
    models: Sequence[str] = tuple(MODELS)
    periods: Sequence[float] = PERIODS
    interval: Interval | None = None
    replicates: int = 1000
    seed: int = 0
    significance: float = 0.05

    @property
    def curve_periods(self) -> list[float]:
        return sorted({float(period) for period in (*self.periods, *_CURVE_PERIODS)})


@dataclass(frozen=True)
class ModelResult:
    """What only a maximum-likelihood fit has is NaN or None for a pooled one."""

    name: str
    n: int
    params: dict[str, float]
    se: dict[str, float]
    origin: float | None
    loglik: float
    aic: float
    aicc: float
    bic: float
    at_bound: bool
    goodness: Goodness | None
    against_gumbel: RatioTest | None
    levels: tuple[ReturnLevel, ...]
    curve: tuple[ReturnLevel, ...]
    record_period: float
    fitted: diagnostics.Fitted
    ks_plain_p: float = math.nan
    # The BG's one or two modes.
    modes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Comparison:
    models: dict[str, ModelResult]
    preferred: str
    ljung_box: tuple[LjungBox, ...]
    trend: Trend


def _result(result: Fit, gumbel: Fit, data: diagnostics.Observed, record: float, options: Options) -> ModelResult:
    sign, is_bg = -1.0 if result.minima else 1.0, result.model == "bg"
    curve = result.return_levels(
        options.curve_periods, interval=options.interval, replicates=options.replicates, seed=options.seed
    )
    return ModelResult(
        name=result.model,
        n=result.n,
        params=result.params,
        se=result.se,
        origin=result.origin if is_bg else None,
        loglik=result.loglik,
        aic=result.aic,
        aicc=result.aicc,
        bic=result.bic,
        at_bound=result.at_bound,
        goodness=goodness_of_fit(result, options.replicates, options.seed),
        against_gumbel=None if result is gumbel else against_gumbel(result, gumbel, options.seed),
        levels=tuple(level for level in curve if level.period_years in options.periods),
        curve=curve,
        record_period=float(result.return_period(record)),
        fitted=diagnostics.fitted(MODELS[result.model], result._estimate.theta, sign, data),
    )


def _completed(model: ModelResult, sign: float, call: Callable[..., Any]) -> ModelResult:
    modes = () if model.origin is None else model.origin + sign * call(turning_points, *model.params.values())[::2]
    plain_p = call(plain_ks_p, model.goodness.ks, model.n) if model.goodness else math.nan
    return replace(model, ks_plain_p=plain_p, modes=tuple(sorted(map(float, modes))))


def compare(
    values: Array,
    years: Array,
    options: Options,
    *,
    minima: bool = False,
    blocks_per_year: float = 1.0,
    origin: float | None = None,
    record: float | None = None,
    call: Callable[..., Any] = operator.call,
) -> Comparison:
    """`values` are in time order. The Gumbel is preferred unless a calibrated test rejects it for another.

    Whatever needs a library that is slow to load goes through `call`, and only after the simulations.
    """
    names = [name for name in MODELS if name == "gumbel" or name in options.models]
    fits = {name: fit(values, name, minima=minima, blocks_per_year=blocks_per_year, origin=origin) for name in names}
    data = diagnostics.observed(values, -1.0 if minima else 1.0, blocks_per_year)
    record = data.values[-1] if record is None else record
    models = {name: _result(result, fits["gumbel"], data, record, options) for name, result in fits.items()}
    models = {name: _completed(model, -1.0 if minima else 1.0, call) for name, model in models.items()}
    rivals = [m for m in models.values() if m.against_gumbel and m.against_gumbel.p_value <= options.significance]
    preferred = min(rivals, key=lambda model: model.aicc).name if rivals else "gumbel"
    return Comparison(models, preferred, call(ljung_box, values, blocks_per_year), call(mann_kendall, years, values))
