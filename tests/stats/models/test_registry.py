"""A model that is registered in one place appears everywhere."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from pipeline import fit, fit_many
from pipeline.errors import PipelineError
from pipeline.settings import load_settings
from pipeline.stats.inference.calibrated import against_gumbel
from pipeline.stats.inference.comparison import compare
from pipeline.stats.models import MODELS
from pipeline.stats.options import Options
from tests.support.data import daily_export, publish, quick_settings, site, store

SAMPLE = np.random.default_rng(0).normal(1000, 2, 60)


@pytest.fixture
def bell(monkeypatch):
    monkeypatch.setitem(MODELS, "bell", "tests.support.toy_model:BELL")


def test_it_is_fitted_with_its_own_parameters(bell):
    result, n, width = fit(SAMPLE, "bell"), SAMPLE.size, SAMPLE.std()
    assert result.params == pytest.approx({"centre": SAMPLE.mean(), "width": width})
    assert result.se == pytest.approx({"centre": width / n**0.5, "width": width / (2 * n) ** 0.5}, rel=1e-4)
    level = stats.norm(SAMPLE.mean(), width).isf(0.01)
    assert fit_many([SAMPLE, SAMPLE[:3]], "bell").return_level(100) == pytest.approx([level, np.nan], nan_ok=True)
    margin = 1.96 * width * np.sqrt((1 + stats.norm.isf(0.01) ** 2 / 2) / n)
    for interval in (None, "delta", "profile"):
        (x,) = result.return_levels([100], interval=interval, replicates=400)
        assert_allclose([x.lower, x.level, x.upper], [level - margin, level, level + margin], atol=0.2 * margin)
    with pytest.raises(ValueError, match="lmoments"):
        fit(SAMPLE, "bell", method="lmoments")


def test_the_settings_know_it_only_once_it_is_registered(request):
    with pytest.raises(PipelineError, match="'bell' is not one of gumbel, bg, gev"):
        load_settings(fit={"models": ["bell"]})
    request.getfixturevalue("bell")
    assert load_settings(fit={"models": ["bell"]}).fit.models == ("bell",)


@pytest.mark.slow
@pytest.mark.parametrize(("truth", "preferred"), [(stats.norm, "bell"), (stats.gumbel_r, "gumbel")])
def test_it_is_preferred_only_where_it_beats_the_gumbel(bell, truth, preferred):
    values = truth.rvs(size=250, random_state=1)
    assert compare(values, np.arange(250.0), Options(models=["bell"], replicates=50)).preferred == preferred


@pytest.mark.slow
def test_it_appears_in_the_tables_and_on_the_page(bell, workspace, open_browser):
    store(workspace, daily_export(site()))
    publish(workspace, quick_settings(variables=["tmax"], fit={"models": ["bell"]}, select={"stations": ["Z001"]}))
    tables = workspace.reports / "tables"
    maxima = pd.read_csv(tables / "maxima.csv").query("used")["value"]
    law = stats.norm(maxima.mean(), maxima.std(ddof=0))

    row = pd.read_csv(tables / "fits.csv").set_index("model").loc["bell"]
    written = {name: float(value) for name, value in (pair.split("=") for pair in row["other_parameters"].split())}
    assert list(written) == ["centre", "width", "centre_se", "width_se"]
    assert (written["centre"], written["width"]) == pytest.approx((law.mean(), law.std()))
    assert row["aic"] == pytest.approx(4 - 2 * law.logpdf(maxima).sum())
    assert row[["mu", "sigma", "xi"]].isna().all()

    levels = pd.read_csv(tables / "return_levels.csv").query("model == 'bell'")
    assert_allclose(levels["level"], law.isf(1 / levels["period_years"]))
    cube = xr.load_dataset(tables / "return_levels.nc").swap_dims(model="model_name")
    assert_allclose(cube["tmax_level"].sel(model_name="bell")[0], levels["level"])

    with open_browser() as browser:
        page = browser.new_page()
        page.goto((workspace.reports / "stations" / "Z001.html").as_uri())
        text = " ".join(page.locator("body").text_content().split())
        colour = "element => getComputedStyle(element).color"
        key, curve = (page.locator(f"{kind}.is-bell").first.evaluate(colour) for kind in (".key", "g"))
        assert key == curve not in [page.locator(other).first.evaluate(colour) for other in (".is-gumbel", "body")]
    assert f"centre = {law.mean():.5g}" in text
    assert "Bell" in text


def test_likelihoods_of_different_samples_are_not_compared():
    with pytest.raises(ValueError, match="same sample"):
        against_gumbel(fit(SAMPLE, "gev"), fit(SAMPLE[1:]), 0)


@pytest.mark.slow
def test_loading_the_settings_leaves_numba_unloaded():
    code = "import sys, pipeline.settings as s; s.load_settings(); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
