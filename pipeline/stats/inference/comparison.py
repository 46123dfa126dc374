"""Every model fitted to one series' blocks, tested, and ranked."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pipeline.stats.estimation.screening import MAX_VALUES, FitError
from pipeline.stats.fitting import Fit, fit
from pipeline.stats.inference.calibrated import against_gumbel, goodness_of_fit
from pipeline.stats.inference.classical_tests import LjungBox, Trend, ljung_box, mann_kendall, plain_ks_p
from pipeline.stats.kernel import Array
from pipeline.stats.models import MODELS
from pipeline.stats.options import Options
from pipeline.stats.results import BlockSample, ModelResult


@dataclass(frozen=True)
class Comparison:
    """The models here share one sample, so their likelihoods compare."""

    models: dict[str, ModelResult]
    preferred: str
    ljung_box: tuple[LjungBox, ...]
    trend: Trend


def _tested(result: Fit, gumbel: Fit, sample: BlockSample, options: Options) -> ModelResult:
    model = result.result(options, sample)
    assert model.likelihood
    likelihood = replace(
        model.likelihood,
        goodness=goodness_of_fit(result, options.replicates, options.seed),
        against_gumbel=None if result is gumbel else against_gumbel(result, gumbel, options.seed),
    )
    return replace(model, likelihood=likelihood)


def _completed(model: ModelResult, result: Fit, sign: float, call: Callable[..., Any]) -> ModelResult:
    assert model.likelihood and model.goodness
    find_modes, values = result._estimate.model.find_modes, result._estimate.distribution.values
    modes = sign * call(find_modes, values) if find_modes else ()
    likelihood = replace(model.likelihood, ks_plain_p=call(plain_ks_p, model.goodness.ks, model.n))
    return replace(model, likelihood=likelihood, modes=tuple(sorted(map(float, modes))))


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
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Comparison:
    """`values` are in time order. The Gumbel is preferred unless a calibrated test rejects it for another.

    Whatever needs a library that is slow to load goes through `call`, and only after the simulations.
    `progress` hears how many steps are done out of how many: one for each model, and one for the other tests.
    """
    if values.size > MAX_VALUES:
        raise FitError("too_many", f"this sample has {values.size:,}")
    names = [name for name in MODELS if name == "gumbel" or name in options.models]
    shared: dict[str, Any] = {"minima": minima, "blocks_per_year": blocks_per_year, "shape_bound": options.shape_bound}
    fits = {name: fit(values, name, origin=origin, **shared) for name in names}
    sample, steps, models = replace(fits["gumbel"].sample, record=record), len(names) + 1, {}
    for done, (name, result) in enumerate(fits.items()):
        progress(done, steps)
        models[name] = _tested(result, fits["gumbel"], sample, options)
    progress(len(names), steps)
    models = {name: _completed(model, fits[name], sample.sign, call) for name, model in models.items()}
    rivals = [n for n, m in models.items() if m.against_gumbel and m.against_gumbel.p_value <= options.significance]
    preferred = min(rivals, key=lambda name: fits[name].aicc, default="gumbel")
    tests = call(ljung_box, values, blocks_per_year), call(mann_kendall, years, values)
    progress(steps, steps)
    return Comparison(models, preferred, *tests)
