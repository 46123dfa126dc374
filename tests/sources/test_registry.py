"""A provider is one record and one line in the registry."""

import pandas as pd
import pytest
import xarray as xr

from pipeline import load_station
from pipeline.runs import stages
from pipeline.sources.registry import PROVIDERS
from tests.support.data import quick_settings, store, year_zip
from tests.support.toy_source import DAYS, TOY, toy_file, toy_rain


@pytest.fixture
def toy():
    PROVIDERS.append(TOY)
    yield
    PROVIDERS.remove(TOY)


def test_a_toy_source_reaches_the_pages_and_tables(workspace, toy):
    store(workspace, toy_file("70001"))  # The other gauge comes from the service, and Z001 from the portal's zip.
    (workspace.root / "2020.zip").write_bytes(year_zip(2020, stations=(1,)))
    select = {"stations": ["70001", "Toy gauge 70002", "Z001"]}
    settings = quick_settings(source=str(workspace.root), years="1990-2020", select=select, variables=["rain"])
    outcome = stages.run(settings, workspace)
    assert outcome.failures == ()
    assert [(change.code, change.new_days) for change in outcome.changes] == [("70002", DAYS.size), ("Z001", 20)]

    tables = workspace.reports / "tables"
    stations = pd.read_csv(tables / "stations.csv")[["station", "provider", "kind"]].values.tolist()
    assert stations == [["70001", "toy", "gauge"], ["70002", "toy", "gauge"], ["Z001", "synthetic", "automatic"]]
    maxima = pd.read_csv(tables / "maxima.csv", dtype={"station": str}).query("used")
    for code in ("70001", "70002"):
        page = (workspace.reports / "stations" / f"{code}.html").read_text(encoding="utf-8")
        assert f"Data: {TOY.credit}." in page and "Instituto Nacional" not in page
        rain, blocks = pd.Series(toy_rain(code), DAYS), maxima[maxima["station"] == code]
        assert len(blocks) >= 19
        assert list(blocks["value"]) == [rain[b.block_start : b.block_end].max() for b in blocks.itertuples()]
    assert TOY.credit in xr.load_dataset(tables / "return_levels.nc").attrs["source"]
    assert load_station("70001", workspace.root).attrs["source"] == TOY.credit
