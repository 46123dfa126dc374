import json

import numpy as np
import pandas as pd
import pytest

from pipeline.stats.inference.classical_tests import false_discovery_rates, ljung_box, mann_kendall


@pytest.mark.parametrize(("n", "blocks_per_year", "lag"), [(8, 1, 1), (26, 6, 5), (100, 1, 10), (240, 12, 24)])
def test_ljung_box_lags_suit_the_sample(n, blocks_per_year, lag):
    assert ljung_box(np.random.default_rng(0).normal(size=n), blocks_per_year)[-1].lag == lag


def test_ljung_box_is_rs(shared):
    for case in json.loads((shared / "classic/expected.json").read_bytes())["cases"].values():
        ours = ljung_box(pd.read_csv(shared / "classic" / case["file"])[case["column"]].to_numpy(float))
        for expected in case["ljung_box"]["results"]:
            assert ours[expected["lag"] - 1].statistic == pytest.approx(expected["statistic"], rel=1e-5)


def test_sens_slope_uses_the_years_and_ignores_an_outlier():
    years = np.array([1990, 1991, 1995, 1996, 2003, 2004, 2005, 2010, 2011, 2020.0])
    trend = mann_kendall(years, 0.3 * years + 2 * (years == 1995))
    assert trend.slope == pytest.approx(0.3)
    assert trend.p_value < 0.001


def test_false_discovery_rates_follow_benjamini_and_hochberg():
    assert false_discovery_rates([0.01, 0.04, 0.03, 0.5]) == pytest.approx([0.04, 0.16 / 3, 0.16 / 3, 0.5])
