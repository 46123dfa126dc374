"""A run fetches the stations around the chosen ones."""

import pytest

from pipeline.runs import stages
from pipeline.store.catalogue import stored_stations
from pipeline.synthetic.portal_files import portal_zip
from tests.support.data import daily_export, hours, quick_settings, site, store
from tests.support.portal import Portal

# In a line southward from Z001, 11 km apart. From the fifth on they are over a state's border.
LINE = [{"latitude": -22.5 - n / 10, "longitude": -53.4, "state": "PR" if n > 4 else "MS"} for n in range(45)]
FAR = [hours(n, days=20, latitude=-3.0, longitude=-60.0, state="AM") for n in range(50, 60)]
REAL = hours(70, days=20, name="A REAL ONE", **LINE[1])


@pytest.fixture(scope="module")
def files():
    return {"2020.zip": portal_zip([*(hours(n, days=20, **LINE[n]) for n in range(1, 45)), *FAR, REAL])}


def run(workspace, portal, **changes):
    chosen = {"source": portal.url, "years": "2020", "select": {"stations": ["Z001"]}, "variables": ["rain"]}
    return stages.run(quick_settings(**chosen | changes), workspace)


def test_the_nearest_are_fetched_by_range_named_and_get_no_pages(workspace, files):
    with Portal(files) as portal:
        outcome = run(workspace, portal, pooling={"max_distance_km": 100})
        assert portal.bytes_sent < len(files["2020.zip"]) / 3
        assert all(request.span for request in portal.requests if request.sent)
        sent = portal.bytes_sent
        again = run(workspace, portal, pooling={"max_distance_km": 100})
        assert (portal.bytes_sent, again.analysed) == (sent, ())
    assert list(stored_stations(workspace)) == [f"Z{n:03}" for n in range(1, 10)]
    assert outcome.notes[0].startswith("Also fetched 8 neighbours (Z002, ")
    assert ([change.code for change in outcome.changes], outcome.failures) == (["Z001"], ())
    assert [page.name for page in workspace.reports.glob("stations/*")] == ["Z001.html"]


def test_short_records_are_made_up_for_by_more_but_not_without_end(workspace, files):
    with Portal(files) as portal:
        settings = quick_settings(source=portal.url, years="2020", select={"stations": ["Z001"]})
        stages.refresh(settings, workspace, neighbours=True)
    assert list(stored_stations(workspace)) == [f"Z{n:03}" for n in range(1, 34)]


def test_a_station_that_the_source_lacks_is_placed_by_the_store(workspace, files):
    store(workspace, daily_export(site(99, latitude=-3.1, longitude=-60.0), [2020]))
    with Portal(files) as portal:
        run(workspace, portal, select={"stations": ["Z099"]})
    assert list(stored_stations(workspace)) == [*(rows.site.code for rows in FAR), "Z099"]


def test_the_setting_turns_it_off(workspace, files):
    with Portal(files) as portal:
        run(workspace, portal, pooling={"fetch_neighbours": False})
    assert list(stored_stations(workspace)) == ["Z001"]
