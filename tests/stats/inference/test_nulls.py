import re

import numpy as np

from pipeline.stats.inference.comparison import compare
from pipeline.stats.inference.nulls import nulls_kept_in, shared_null
from pipeline.stats.options import Options


def test_kept_nulls_serve_another_process_and_change_nothing():
    kept, simulated = {}, []

    def store(key, simulate):
        if key not in kept:
            simulated.append(key)
            kept[key] = simulate()
        return kept[key]

    def afresh(**options):
        shared_null.cache_clear()
        return compare(np.random.default_rng(0).gumbel(size=8), np.arange(8.0), Options(replicates=50, **options))

    alone = afresh()
    with nulls_kept_in(store):
        assert repr(afresh()) == repr(afresh()) == repr(alone)
        assert len(simulated) == 4
        afresh(seed=1, models=["gumbel"])
    assert len(simulated) == 5
    assert all(re.fullmatch(r"[\w.-]+", key) for key in kept)
