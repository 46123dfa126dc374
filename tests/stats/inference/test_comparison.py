import tracemalloc

import numpy as np
import pytest
from scipy import stats

from pipeline import fit
from pipeline.stats.estimation.screening import MAX_VALUES, FitError
from pipeline.stats.inference.comparison import compare
from pipeline.stats.options import Options


def test_the_gumbel_is_preferred_unless_it_is_rejected():
    rng, options, years = np.random.default_rng(4), Options(replicates=100), np.arange(60.0)
    assert compare(rng.permutation(stats.gumbel_r.ppf((years + 0.5) / 60)), years, options).preferred == "gumbel"
    bimodal = compare(rng.normal(size=60) + 7 * (years % 2), years, options)
    assert bimodal.preferred == "bg"
    assert bimodal.models["bg"].modes == pytest.approx((0, 7), abs=1.5)


def test_the_confidence_and_the_shapes_bound_reach_every_model():
    values, years = stats.genextreme(-0.4).rvs(12, random_state=1), np.arange(12.0)
    models = compare(values, years, Options(periods=[50], replicates=100, confidence=0.8, shape_bound=0.1)).models
    for name, model in models.items():
        (x,) = fit(values, name, shape_bound=0.1).return_levels([50], confidence=0.8, replicates=100)
        assert (model.levels[0].lower, model.levels[0].upper) == pytest.approx((x.lower, x.upper))
    assert (abs(models["gev"].params["xi"]), models["gev"].levels[0].truncated) == (0.1, True)


@pytest.mark.slow
def test_a_long_sample_takes_little_memory_and_tells_its_progress():
    values, steps = stats.genextreme(-0.05).rvs(10_000, random_state=1), []
    compare(values[:8], np.arange(8.0), Options(replicates=50))  # Loads the libraries and the kernels.
    tracemalloc.start()
    found = compare(values, np.arange(10_000.0), Options(), progress=lambda *step: steps.append(step))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert steps == [(done, 4) for done in range(5)]
    assert found.preferred == "gev"
    assert found.models["gumbel"].goodness.ks_p < 0.01 < found.models["gev"].goodness.ks_p


def test_too_many_values_are_refused_with_the_limit():
    with pytest.raises(FitError, match="at most 100,000 values; this sample has 100,001"):
        compare(np.arange(MAX_VALUES + 1.0), np.arange(MAX_VALUES + 1.0), Options())
