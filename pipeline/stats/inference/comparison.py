"""Every model fitted to one series' blocks, tested, and ranked."""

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
    """The model's record, with its modes, its goodness of fit and its test against the Gumbel."""
    model, goodness = result.result(options, sample), goodness_of_fit(result, options.replicates, options.seed)
    assert model.likelihood
    test = None if result is gumbel else against_gumbel(result, gumbel, options.seed)
    tests = replace(
        model.likelihood, goodness=goodness, ks_plain_p=plain_ks_p(goodness.ks, model.n), against_gumbel=test
    )
    modes = sample.sign * result._estimate.model.modes(result._estimate.distribution.values)
    return replace(model, likelihood=tests, modes=tuple(sorted(modes.tolist())))


def compare(
    values: Array,
    years: Array,
    options: Options,
    *,
    minima: bool = False,
    blocks_per_year: float = 1.0,
    origin: float | None = None,
    record: float | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Comparison:
    """Fit and test every model. The Gumbel is preferred unless a likelihood-ratio test rejects it for another.

    `values` are in time order. `progress` is told the steps done and their total.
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
    rivals = [n for n, m in models.items() if m.against_gumbel and m.against_gumbel.p_value <= options.significance]
    preferred = min(rivals, key=lambda name: fits[name].aicc, default="gumbel")
    tests = ljung_box(values, blocks_per_year), mann_kendall(years, values)
    progress(steps, steps)
    return Comparison(models, preferred, *tests)
