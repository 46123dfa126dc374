import numpy as np
import pytest

from pipeline import analyse_series, load_station
from pipeline.errors import PipelineError
from tests.support.data import analyse, daily_export, hours, quick_settings, site, store


def test_a_loaded_station_holds_the_values_that_the_analysis_uses(workspace):
    faulty = daily_export(site(), rain=lambda days, usual: np.where(days == np.datetime64("2010-01-10"), 950, usual))
    store(workspace, faulty)
    daily = load_station("synthetic 1", workspace=str(workspace.root))
    assert np.isnan(daily["rain"].sel(time="2010-01-10"))
    assert (daily.attrs["code"], daily["rain"].units, daily.attrs["source"][:9]) == ("Z001", "mm", "Synthetic")
    series, analysis = analyse(workspace, quick_settings(variables=["rain"]), "Z001")[1].pairs[0]
    result = analyse_series(daily["rain"].to_series())
    assert result.blocks.query("used").value.tolist() == [event.value for event in series.used.values()]
    assert result.models["gumbel"].levels == analysis.models["gumbel"].levels


def test_the_hours_add_up_to_the_days(workspace):
    store(workspace, hours(days=30))
    daily, hourly = (load_station("Z001", workspace.root, hourly=hourly)["rain"] for hourly in (False, True))
    span = hourly.sel(time=slice("2020-01-01T13", "2020-01-29T12"))
    assert 0 < float(daily.sel(time=slice("2020-01-02", "2020-01-29")).sum()) == pytest.approx(float(span.sum()))


def test_an_empty_folder_is_refused_and_left_empty(tmp_path):
    with pytest.raises(PipelineError, match="nothing is stored"):
        load_station("A001", tmp_path)
    assert list(tmp_path.iterdir()) == []
