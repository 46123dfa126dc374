import numpy as np
import pytest
import xarray as xr

from pipeline import fit, fit_along

SAMPLE = np.random.default_rng(5).gumbel(70, 20, 30)


def test_fitting_along_a_dimension_keeps_labels_and_units():
    data = xr.DataArray(SAMPLE.reshape(15, 2), {"station": ["a", "b"]}, ("year", "station"), attrs={"units": "mm"})
    levels = fit_along(data, "year", "gev")["return_level"]
    assert levels.sel(station="b", period_years=50) == pytest.approx(fit(SAMPLE[1::2], "gev").return_level(50))
    assert levels.attrs["units"] == "mm"
