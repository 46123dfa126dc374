"""What the store says of a station. All data are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.store.catalogue import stored_stations
from pipeline.store.observations import Site
from pipeline.variables import DAILY
from tests.store.test_filing import EXPORT, FIRST, TMAX, stored_by_version_one
from tests.support import layouts
from tests.support.data import hours, store


def test_a_station_has_the_variables_of_which_any_file_gives_a_value(workspace):
    rows = hours(1, 2020, days=3)
    rain_only = {name: values if name == "rain" else values * np.nan for name, values in rows.columns.items()}
    store(workspace, replace(rows, columns=rain_only))
    assert stored_stations(workspace)["Z001"].variables == ("rain",)
    store(workspace, layouts.bdmep("Z001", FIRST, TMAX).encode())
    assert stored_stations(workspace)["Z001"].variables == ("rain", "tmax")
    store(workspace, hours(1, 2010, days=3))  # A sensor that has since died still counts.
    assert stored_stations(workspace)["Z001"].variables == tuple(DAILY)


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        (Site("A001", "BRASILIA"), ("inmet", "automatic")),
        (Site("83377"), ("inmet", "conventional")),
        (Site("89001", "Synthetic town"), ("synthetic", "conventional")),
    ],
)
def test_a_released_store_implies_the_provider_and_kind(workspace, site, expected):
    stored_by_version_one(workspace, "any", replace(EXPORT, site=site))
    station = stored_stations(workspace)[site.code]
    assert (station.provider, station.kind) == expected


def test_a_later_file_with_no_name_leaves_a_station_synthetic(workspace):
    store(workspace, hours(1, 2020, days=3))
    stored_by_version_one(workspace, "any", replace(EXPORT, site=Site("Z001")))
    assert stored_stations(workspace)["Z001"].synthetic
